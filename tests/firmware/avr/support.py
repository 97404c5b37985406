"""The base class of the AVR tests: builds firmware with avr-gcc and runs it with lcdemu-avr."""
import itertools
import re
from pathlib import Path

from harness import ProgramTest, get_program, get_rows

FIRMWARE_DIRECTORY = Path(__file__).resolve().with_name("firmware")
WRITE_MAP = "rs=PB0,e=PB1,d4=PD4,d5=PD5,d6=PD6,d7=PD7"
READ_MAP = WRITE_MAP + ",rw=PB2"
PROBE_MAP = "rs=PB0,e=PB4,d=PD[7:4]"
HELLO_ROWS = ["Hello, AVR", ""]
READ_BACK_ROWS = ["Hello, AVR", "AVR"]


def format_hex_record(record_type, address, data):
    body = bytes([len(data), address >> 8, address & 0xFF, record_type]) + data
    return ":" + (body + bytes([-sum(body) % 256])).hex().upper() + "\n"


def format_hex_file(code):
    records = [format_hex_record(0, offset, code[offset:offset + 16]) for offset in range(0, len(code), 16)]
    return "".join(records) + format_hex_record(1, 0, b"")


def make_command(*arguments, clock="16MHz", duration="200ms"):
    return get_program("LCDEMU_AVR"), "--clock", clock, "--for", duration, *arguments


class AvrTest(ProgramTest):
    build_numbers = itertools.count()

    def compile_firmware(self, *arguments, mcu="atmega328p", hz=16000000):
        """Returns the path of a new ELF file. It never overwrites an earlier build."""
        path = self.directory / f"firmware-{next(self.build_numbers)}.elf"
        self.run_program("avr-gcc", "-Os", f"-mmcu={mcu}", f"-DF_CPU={hz}UL", *arguments, "-o", path,
                         status=0)
        return path

    def build_sketch(self, bus, *defines, **options):
        """Builds firmware/sketch.c with the driver firmware/`bus`.c."""
        sources = FIRMWARE_DIRECTORY / "sketch.c", FIRMWARE_DIRECTORY / f"{bus}.c"
        return self.compile_firmware("-std=gnu11", *(f"-D{name}" for name in defines), *sources, **options)

    def build_program(self, source, *flags, name="program.c", **options):
        """Builds the text `source`, which may use the helpers of firmware/probe.h."""
        return self.compile_firmware(f"-I{FIRMWARE_DIRECTORY}", "-include", "probe.h", "-include",
                                     "avr/wdt.h", *flags, self.write_file(name, source), **options)

    def convert_to_hex(self, elf):
        path = elf.with_suffix(".hex")
        self.run_program("avr-objcopy", "-O", "ihex", elf, path, status=0)
        return path

    def run_avr(self, *arguments, clock="16MHz", duration="200ms", **options):
        return self.run_program(*make_command(*arguments, clock=clock, duration=duration), **options)

    def run_avr_json(self, *arguments, clock="16MHz", duration="200ms", status=0, **options):
        command = make_command(*arguments, clock=clock, duration=duration)
        return self.run_json(*command, status=status, **options)

    def run_probe(self, body, prelude="", scenario="", mcu="atmega328p", pins=PROBE_MAP, arguments=(),
                  **options):
        """Runs `body` in main(). Returns the report and the numbers passed to print_number()."""
        source = f"{prelude}\nint main(void) {{ init_uart(); {body}; for (;;); }}"
        if scenario:
            arguments = "--scenario", self.write_file("s.lcd", scenario), *arguments
        report = self.run_avr_json(self.build_program(source, mcu=mcu), "--map", pins, "--allow",
                                   "no-strobe", *arguments, **options)
        return report, [int(number) for number in report["serial"].split()]

    def get_numbers(self, *arguments, **options):
        """Like run_probe(), but asserts that there is no finding and returns only the numbers."""
        report, numbers = self.run_probe(*arguments, **options)
        self.assertEqual(report["findings"], [])
        return numbers

    def measure_min_scl_period_ns(self, *arguments, skipped_edges=0, **options):
        path = self.directory / "pins.vcd"
        self.run_avr(*arguments, "--vcd", path, status=(0, 1), **options)
        text = path.read_text()
        rising_edge = "1" + re.search(r"\$var wire 1 (\S+) scl ", text)[1]
        times_ns = [int(sample.split()[0]) for sample in text.split("\n#")[2:]
                    if rising_edge in sample.split()[1:]][skipped_edges:]
        return min(end_ns - start_ns for start_ns, end_ns in itertools.pairwise(times_ns))

    def assert_rows(self, expected_rows, *arguments, **options):
        """Asserts the final rows and that there is no finding, not even a note. Returns the report."""
        report = self.run_avr_json(*arguments, **options)
        self.assertEqual((get_rows(report), report["findings"]), (expected_rows, []))
        return report

    def assert_error(self, rule, *arguments, **options):
        """Asserts that `rule` is reported as an error, and returns that finding."""
        findings = self.run_avr_json(*arguments, status=1, **options)["findings"]
        errors = {finding["rule"]: finding for finding in findings if finding["severity"] == "error"}
        self.assertIn(rule, errors)
        return errors[rule]

    def assert_run_rejected(self, message, *arguments, **options):
        self.assert_rejected(self.run_avr(*arguments, **options), message)

"""The base class of the Cortex-M tests: builds firmware with arm-none-eabi-gcc and runs it with lcdemu-arm."""
import itertools
from pathlib import Path

from harness import ProgramTest, get_program

FIRMWARE_DIRECTORY = Path(__file__).resolve().with_name("firmware")
EXAMPLE_DIRECTORY = Path(__file__).resolve().parents[3] / "scenarios" / "arm"
PIN_MAP = "rs=PB0,e=PB1,d=PB[15:12]"
F0, G0, F1, F4 = "stm32f030c8", "stm32g030c8", "stm32f103c8", "stm32f401cc"
CORE_FLAGS = {
    "f0": ["-mcpu=cortex-m0"],
    "g0": ["-mcpu=cortex-m0plus"],
    "f1": ["-mcpu=cortex-m3"],
    "f4": ["-mcpu=cortex-m4", "-mfloat-abi=hard"],
}


class ArmTest(ProgramTest):
    build_numbers = itertools.count()

    def compile_firmware(self, *arguments, mcu=F1, script=EXAMPLE_DIRECTORY / "link.ld"):
        """Returns the path of a new ELF file. It never overwrites an earlier build."""
        path = self.directory / f"firmware-{next(self.build_numbers)}.elf"
        self.run_program("arm-none-eabi-gcc", "-std=gnu2x", "-O2", "-g", "-ffreestanding", "-nostdlib",
                         *CORE_FLAGS[mcu[5:7]], f"-D{mcu[:7].upper()}", "-T", script, *arguments, "-lgcc", "-o", path,
                         status=0)
        return path

    def build_example(self, *flags, mcu=F1, **options):
        sources = [EXAMPLE_DIRECTORY / name for name in ("main.c", "startup.c", f"{mcu[5:7]}.c")]
        return self.compile_firmware(*flags, *sources, mcu=mcu, **options)

    def build_program(self, source, *flags, mcu=F1):
        """Builds `source`, a path or a text, with firmware/probe.h and firmware/startup.c."""
        path = source if isinstance(source, Path) else self.write_file("program.c", source)
        return self.compile_firmware("-include", FIRMWARE_DIRECTORY / "probe.h", *flags, path,
                                     FIRMWARE_DIRECTORY / "startup.c", mcu=mcu)

    def build_probe(self, body, prelude="", flags=(), mcu=F1):
        """Builds a main() that runs `body`, which starts on line 2 if `prelude` is one line."""
        source = f"{prelude}\nint main(void) {{ init_serial(); {body}; for (;;); }}"
        return self.build_program(source, *flags, mcu=mcu)

    def run_arm(self, *arguments, **options):
        return self.run_program(get_program("LCDEMU_ARM"), *arguments, **options)

    def run_arm_json(self, *arguments, status=0, **options):
        return self.run_json(get_program("LCDEMU_ARM"), *arguments, status=status, **options)

    def run_firmware(self, path, *arguments, mcu=F1, pins=PIN_MAP, duration="200ms", **options):
        """Runs firmware that need not use the display. Returns the report and the numbers of print_number()."""
        report = self.run_arm_json(path, "--mcu", mcu, "--map", pins, "--for", duration, "--allow", "no-strobe",
                                   *arguments, **options)
        return report, [int(number) for number in report["serial"].split()]

    def run_probe(self, body, prelude="", scenario="", flags=(), arguments=(), mcu=F1, **options):
        if scenario:
            arguments = "--scenario", self.write_file("s.lcd", scenario), *arguments
        return self.run_firmware(self.build_probe(body, prelude, flags, mcu), *arguments, mcu=mcu, **options)

    def get_numbers(self, *arguments, **options):
        """Like run_probe(), but asserts that there is no finding and returns only the numbers."""
        report, numbers = self.run_probe(*arguments, **options)
        self.assertEqual(report["findings"], [])
        return numbers

"""lcdemu-arm as a program: the examples, backtraces and file formats."""
import struct
import unittest

from harness import get_finding, get_rows
from support import EXAMPLE_DIRECTORY, F1, F4, PIN_MAP, ArmTest

SCENARIO = EXAMPLE_DIRECTORY / "counter.scenario"
FIRST_ROWS = ["Presses", "0"]


def find_example_line(text):
    lines = (EXAMPLE_DIRECTORY / "main.c").read_text().splitlines()
    return 1 + next(index for index, line in enumerate(lines) if text in line)


class Examples(ArmTest):
    def test_they_pass_as_written(self):
        for mcu in F1, F4:
            for level in "-O0", "-O2":
                with self.subTest(mcu=mcu, level=level):
                    report = self.run_arm_json(self.build_example(level, mcu=mcu), "--mcu", mcu, "--map", PIN_MAP,
                                               "--scenario", SCENARIO, "--corners", "--strict")
                    self.assert_clean(report, ["Presses", "2"])

    def test_a_short_wait_fails_at_the_next_write(self):
        for mcu in F1, F4:
            for level in "-O0", "-O2":
                with self.subTest(mcu=mcu, level=level):
                    report = self.run_arm_json(self.build_example(level, "-DCLEAR_WAIT_US=500", mcu=mcu), "--mcu", mcu,
                                               "--map", PIN_MAP, "--scenario", SCENARIO, status=1)
                    frames = get_finding(report, "write-while-busy")["where"]
                    self.assertEqual([frame["function"] for frame in frames[:5]],
                                     ["write_pins", "write_nibble", "write_byte", "print_text", "main"])
                    self.assertEqual(frames[4]["line"], find_example_line('print_text("Presses")'))

    def test_a_fault_shows_the_screen_so_far(self):
        source = (EXAMPLE_DIRECTORY / "f1.c").read_text().replace("!(GPIOA_IDR & 1)", "REGISTER(0x30000000)")
        path = self.compile_firmware(f"-I{EXAMPLE_DIRECTORY}", self.write_file("f1.c", source),
                                     EXAMPLE_DIRECTORY / "main.c", EXAMPLE_DIRECTORY / "startup.c")
        process = self.run_arm(path, "--mcu", F1, "--map", PIN_MAP, status=2)
        self.assertIn("Presses", process.stdout)
        self.assertIn("is_button_pressed", process.stderr)


class Backtraces(ArmTest):
    def get_frames(self, body, prelude, **options):
        prelude = "NOINLINE void touch(void) { REGISTER(0xE0002000) = 0; }" + prelude
        return get_finding(self.run_probe(body, prelude, status=(0, 1), **options)[0], "not-simulated")["where"]

    def test_through_tail_calls_and_an_interrupt(self):
        prelude = ("NOINLINE void forward(void) { touch(); } void SysTick_Handler(void) { forward(); }"
                   "NOINLINE void wait(void) { while (SYST_RVR); }")
        frames = self.get_frames("SYST_RVR = 9999; SYST_CSR = 7; wait()", prelude)
        self.assertEqual([frame["function"] for frame in frames][:5],
                         ["touch", "forward", "SysTick_Handler", "wait", "main"])

    def test_after_recursion_deeper_than_the_limit(self):
        prelude = 'NOINLINE void recurse(int depth) { if (depth) recurse(depth - 1); ASM("nop"); }'
        frames = self.get_frames("recurse(200); touch()", prelude)
        self.assertEqual([frame["function"] for frame in frames][:2], ["touch", "main"])
        self.assertNotIn("recurse", [frame["function"] for frame in frames])

    def test_unoptimised_pointer_chains_have_their_own_lines(self):
        prelude = "uint32_t word, *volatile pointers[] = {&word, (uint32_t *)0xE0002000};"
        body = "uint32_t *a = pointers[0], *b = pointers[1], sum;\nsum = *a;\nsum = *b"
        self.assertEqual(self.get_frames(body, prelude, flags=["-O0"])[0]["line"], 4)

    def test_windows_paths(self):
        frames = self.get_frames("touch()", "", flags=[rf"-fdebug-prefix-map={self.directory}=C:\Users\Ann\Core"])
        self.assertEqual(frames[0]["file"], "C:/Users/Ann/Core/program.c")


class Files(ArmTest):
    def convert(self, path, name, *flags):
        self.run_program("arm-none-eabi-objcopy", *flags, path, self.directory / name, status=0)
        return self.directory / name

    def assert_runs(self, path, *arguments):
        report = self.run_arm_json(path, "--map", PIN_MAP, "--for", "100ms", *arguments)
        self.assertEqual((get_rows(report), report["findings"]), (FIRST_ROWS, []))

    def test_hex_and_stripped_files(self):
        for mcu in F1, F4:
            path = self.build_example(mcu=mcu)
            self.assert_runs(self.convert(path, "a.hex", "-O", "ihex"), "--mcu", mcu)
            self.assert_runs(self.convert(path, "a.axf", "--strip-all"), "--mcu", mcu)

    def test_firmware_behind_a_boot_loader(self):
        script = (EXAMPLE_DIRECTORY / "link.ld").read_text().replace("0x08000000", "0x08002800")
        path = self.build_example("-Wl,-z,max-page-size=65536", script=self.write_file("offset.ld", script))
        self.assert_runs(path, "--mcu", F1)

    def test_one_segment_with_a_larger_memory_size_as_keil_writes_it(self):
        path = self.build_example()
        data = bytearray(path.read_bytes())
        header_offset, = struct.unpack_from("<I", data, 28)
        struct.pack_into("<H", data, 44, 1)
        struct.pack_into("<II", data, header_offset + 20, 0x20000, 0x80000007)
        self.assert_runs(self.write_file("keil.axf", bytes(data)), "--mcu", F1)

    def test_invalid_files(self):
        path = self.build_example()
        data = path.read_bytes()
        cases = [(b"", "empty"), (data[:200], "truncated"), (data[:18] + b"\x53" + data[19:], "another processor"),
                 (b":00000001FF\n", "no code"), (b":0100000000FF\n:00000001FF\n", "vector table"),
                 (b":020000040900F1\n:0100000000FF\n:00000001FF\n", "outside the flash"),
                 (b":020000041000EA\n:0100000000FF\n:00000001FF\n", "linked for 0x10000000")]
        for content, message in cases:
            with self.subTest(message):
                self.assert_rejected(self.run_arm(self.write_file("bad.elf", content), "--mcu", F1), message)

    def test_other_cores_are_refused_by_name(self):
        for core, name in ("cortex-m33", "Cortex-M33"), ("cortex-m7", "Cortex-M7"):
            self.assert_rejected(self.run_arm(self.build_example(f"-mcpu={core}", mcu=F4)), name)

    def test_the_core_clock_is_refused_as_a_crystal(self):
        self.assert_rejected(self.run_arm(self.build_example(), "--clock", "72MHz"), "crystal")


if __name__ == "__main__":
    unittest.main()

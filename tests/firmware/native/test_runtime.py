"""End-to-end tests of the native runtime: virtual time, blocking calls and failures. PROGRAMS is a directory."""
import json
import os
import re
import unittest
from pathlib import Path

from harness import ProgramTest, get_program, get_rows, get_rules

WIRING = {"arduino": ("--map", "rs=12,e=11,d4=4,d5=5,d6=6,d7=7"),
          "stm32": ("--map", "rs=PB0,e=PB1,d=PB[15:12]"),
          "pico": ("--map", "rs=GP0,e=GP1,d=GP[7:4]", "--allow", "no-strobe")}


class RuntimeTest(ProgramTest):
    def run_firmware(self, executable, program, *options, status=0):
        return self.run_program(Path(get_program("PROGRAMS")) / executable, *WIRING[executable.split("-")[0]],
                                "--json", *options, env=os.environ | {"PROGRAM": program}, status=status)

    def get_reports(self, sdk, program, *options, status=0):
        """Returns the reports of the builds at -O0 and -O2, with standard error as "stderr"."""
        processes = [self.run_firmware(f"{sdk}-O{level}", program, *options, status=status) for level in (0, 2)]
        return [json.loads(process.stdout) | {"stderr": process.stderr} for process in processes]

    def assert_location(self, report, expected_source):
        file, line = re.search(r"Location: .*, at (.*):(\d+)", report["stderr"]).groups()
        source = Path(__file__).with_name(Path(file).name).read_text("utf-8")
        self.assertIn(expected_source, source.split("\n")[int(line) - 1])

    def test_counting_delay_waits(self):
        for report in self.get_reports("arduino", "", "--strict"):
            self.assertEqual((get_rows(report), get_rules(report)), (["A", ""], set()))

    def test_register_store_takes_effect_before_a_counting_delay(self):
        for report in self.get_reports("stm32", "long-wait", "--strict"):
            self.assertEqual((get_rows(report), get_rules(report)), (["A", ""], set()))

    def test_wait_of_one_tick_is_too_short_for_clear_display(self):
        for report in self.get_reports("stm32", "short-wait", status=1):
            self.assertIn("write-while-busy", get_rules(report))

    def test_flag_from_a_handler_is_seen_within_microseconds(self):
        for report in self.get_reports("pico", "flag"):
            latencies_us = [int(time) - 10_000 * index for index, time in enumerate(report["serial"].split(), 1)]
            self.assertEqual(len(latencies_us), 199)
            self.assertLessEqual(set(latencies_us), set(range(6)))

    def test_counting_loop_of_polls_is_not_accelerated(self):
        # 200000 iterations of 1 to 25 cycles at 125 MHz.
        for report in self.get_reports("pico", "counting-polls"):
            self.assertIn(int(report["serial"]), range(1600, 40_000))

    def test_computation_takes_the_same_time_in_each_run(self):
        reports = self.get_reports("arduino", "compute")
        self.assertEqual(reports, self.get_reports("arduino", "compute"))
        for report in reports:
            # After about 90 ms, a million iterations of one or two blocks, each 9 cycles at 16 MHz.
            self.assertIn(int(report["serial"].split()[1]), range(650, 1230))

    def test_duration_ends_an_endless_wait(self):
        for program in "empty-loop", "pause", "input", "semaphore", "condition":
            for report in self.get_reports("arduino", program, "--for", "60s"):
                self.assertEqual(get_rows(report), ["A", ""])

    def test_interrupt_handler_runs_during_an_endless_wait(self):
        scenario = self.write_file("press.lcd", "wait 200ms\npress 2\npress 2\nwait 1ms\n")
        for program, expected in [("empty-loop", " pressed"), ("pause", " pressed resumed"), ("semaphore", " posted"),
                                  ("pin-poll", " pressed 0 1")]:
            for report in self.get_reports("arduino", program, "--scenario", scenario):
                self.assertEqual(report["serial"], "boot" + 2 * expected)

    def test_condition_variable_waits_on_the_virtual_clock(self):
        scenario = self.write_file("press.lcd", "wait 200ms\npress 2\npress 2\nwait 1ms\n")
        for report in self.get_reports("arduino", "condition", "--scenario", scenario):
            self.assertEqual(report["serial"], "boot 30 notified notified")

    def test_standard_input_blocks_until_the_scenario_sends(self):
        scenario = self.write_file("input.lcd", 'wait 500ms\nserial "xy"\nwait 10ms\n')
        for report in self.get_reports("arduino", "input", "--scenario", scenario):
            self.assertEqual(report["serial"], "boot select=0 poll=0 80 poll=1 read=1 xy")

    def test_files_are_flushed_at_the_end_of_the_run(self):
        self.run_firmware("arduino-O2", "files")
        self.assertEqual([(self.directory / name).read_text("utf-8") for name in ("file.txt", "stream.txt")],
                         ["C", "C++"])

    def test_failure_keeps_the_screen_and_output_and_names_its_line(self):
        for program, cause, source in [("null-data", "an access to address 0x0", "*null_data = 1"),
                                       ("null-function", "null function pointer", "null_function()"),
                                       ("stack-overflow", "stack overflow", ""),
                                       ("exception", "uncaught C++ exception", "throw 1"),
                                       ("exit", "exited with status 3", "exit(3)"),
                                       ("fork", "called fork()", "fork()"),
                                       ("immediate-exit", "exited with status 4", None),
                                       ("kill", "Killed", None),
                                       ("thread", "a second thread", None)]:
            with self.subTest(program):
                for report in self.get_reports("arduino", program, status=2):
                    self.assertEqual((get_rows(report), report["serial"]), (["A", ""], "boot"))
                    self.assertIn(cause, report["stderr"])
                    if source is not None:
                        self.assert_location(report, source)

    def test_register_access_names_its_address_and_the_binary_route(self):
        for report in self.get_reports("stm32", "register", status=2):
            self.assertRegex(report["stderr"], "register at 0x40023830.*lcdemu firmware FILE.elf")
            self.assert_location(report, "0x40023830")

    def test_delay_with_interrupts_disabled_hangs_and_names_its_line(self):
        for report in self.get_reports("stm32", "masked-delay", status=2):
            self.assertEqual(report["serial"], "")
            self.assertIn("the firmware hung at", report["stderr"])
            self.assert_location(report, "HAL_Delay(5)")

    def test_program_without_instrumentation_is_told_so(self):
        for executable, is_expected in ("pico-uninstrumented", True), ("pico-O2", False):
            self.assertEqual("-fsanitize-coverage=trace-pc" in self.run_firmware(executable, "").stdout, is_expected)


if __name__ == "__main__":
    unittest.main()

"""End-to-end tests of Pico firmware. FIRMWARE is the executable built from programs.c."""

import json
import os
import unittest

from harness import ROOT, ProgramTest, get_finding, get_program, get_rules


class PicoProgramTest(ProgramTest):
    def run_firmware(self, program, pin_map):
        return self.run_program(get_program("FIRMWARE"), "--map", pin_map, "--json",
                                env=os.environ | {"PROGRAM": program})

    def test_i2c1_cannot_use_the_pins_of_i2c0(self):
        report = json.loads(self.run_firmware("wrong-instance", "sda=GP4,scl=GP5").stdout)
        self.assertIn("GP2 and GP3 for i2c1", get_finding(report, "wiring")["message"])

    def test_pwm_warns_only_on_a_display_pin(self):
        for enable_pin, expects_warning in (("GP2", True), ("GP3", False)):
            report = json.loads(self.run_firmware("pwm", f"rs=GP0,e={enable_pin},d=GP[7:4]").stdout)
            self.assertEqual("not-simulated" in get_rules(report), expects_warning)

    def test_sleep_without_its_alarm_hangs_and_names_its_line(self):
        lines = (ROOT / "tests/firmware/pico/programs.c").read_text("utf-8").split("\n")
        for program, statement in ("callback-sleep", "sleep_ms(2);"), ("masked-sleep", "sleep_us(50);"):
            process = self.run_firmware(program, "sda=GP4,scl=GP5")
            line = next(index for index, text in enumerate(lines, 1) if statement in text)
            self.assertEqual(process.returncode, 2)
            self.assertIn("use busy_wait_us()", process.stderr)
            self.assertIn(f"programs.c:{line}", process.stderr)

    def test_panic_fails_the_run_with_its_message(self):
        process = self.run_firmware("panic", "sda=GP4,scl=GP5")
        self.assertEqual(process.returncode, 2)
        self.assertIn("panic: error -7", process.stderr)


if __name__ == "__main__":
    unittest.main()

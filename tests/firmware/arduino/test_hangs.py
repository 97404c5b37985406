"""Sketches that hang with the AVR core, and the boards that a native sketch accepts."""
import json
import os
import unittest

from harness import ROOT, ProgramTest, get_program

SOURCE_LINES = (ROOT / "tests/firmware/arduino/hangs.cpp").read_text("utf-8").split("\n")


class HangTest(ProgramTest):
    def run_sketch(self, name, *arguments, status):
        return self.run_program(get_program("FIRMWARE"), "--bus", "pcf8574", "--i2c-address", "0x27", "--json",
                                "--allow", "no-strobe", "--for", "400ms", *arguments, status=status,
                                env=os.environ | {"SKETCH": name})

    def test_hang_is_reported_with_its_line(self):
        for name, cause, statement in [("constructor-delay", "global constructor", "delay(50);"),
                                       ("handler-wire", "Wire waits", "Wire.endTransmission();"),
                                       ("masked-millis", "millis()", "millis() - start_ms")]:
            process = self.run_sketch(name, status=2)
            line = next(index for index, text in enumerate(SOURCE_LINES, 1) if statement in text)
            self.assertIn(cause, process.stderr)
            self.assertIn(f"hangs.cpp:{line}", process.stderr)
            self.assertNotIn("done", json.loads(process.stdout)["serial"])

    def test_hang_before_any_traffic_is_reported_without_wiring_options(self):
        process = self.run_program(get_program("FIRMWARE"), status=2, env=os.environ | {"SKETCH": "constructor-delay"})
        line = next(index for index, text in enumerate(SOURCE_LINES, 1) if "delay(50);" in text)
        self.assertIn("the firmware hung", process.stderr)
        self.assertIn(f"hangs.cpp:{line}", process.stderr)
        self.assertNotIn("no character display", process.stderr)

    def test_wire_works_in_a_handler_that_enables_interrupts(self):
        self.assertEqual(json.loads(self.run_sketch("nested-wire", status=0).stdout)["serial"], "0 done")

    def test_esp32_timer_runs_before_global_constructors(self):
        process = self.run_sketch("constructor-delay", "--mcu", "esp32", status=0)
        self.assertEqual(json.loads(process.stdout)["serial"], "55 done")

    def test_8_bit_boards_are_rejected_with_the_command_to_use(self):
        for name, board in ("uno", "uno"), ("nano", "nano"), ("mega", "mega"), ("ATmega328P", "uno"):
            process = self.run_sketch("none", "--mcu", name, status=2)
            self.assert_rejected(process, f"lcdemu firmware SKETCH.ino --mcu {board}")


if __name__ == "__main__":
    unittest.main()

"""Runs Debian's luma.lcd driver unmodified."""
import unittest

from support import PARALLEL, PythonFirmwareTest, find_interpreter

GPIO = """
from luma.core.interface.parallel import bitbang_6800
interface = bitbang_6800(RS=25, E=24, PINS=[23, 17, 18, 22])
"""
LCD = """
from luma.lcd.device import hd44780
lcd = hd44780(interface, {})
lcd.text = "Hello\\nworld"
"""


class LumaTest(PythonFirmwareTest):
    def run_luma(self, script, options):
        self.interpreter = find_interpreter("luma.lcd")
        return self.get_report(script, options + " --for 5s")

    def test_gpio_interface_on_a_fast_processor_reports_only_busy_margin(self):
        """The driver waits 1.5 ms after Clear Display, and a slow HD44780 needs over 2 ms."""
        report = self.run_luma(GPIO + LCD.format("gpio_LIGHT=12"), PARALLEL + " --call-cost 600ns")
        margin = report["findings"].pop(0)
        self.assert_clean(report, ["Hello", "world"])
        self.assertEqual(margin["rule"], "busy-margin")
        self.assertIn("Clear Display", margin["message"])
        self.assertIn("luma/core", margin["where"][0]["file"])

    def test_pcf8574_interface_has_no_findings(self):
        interface = "from luma.core.interface.serial import pcf8574\ninterface = pcf8574(address=0x27)"
        report = self.run_luma(interface + LCD.format("backpack_pin=3"), "--bus pcf8574")
        self.assert_clean(report, ["Hello", "world"])


if __name__ == "__main__":
    unittest.main()

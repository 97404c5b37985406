"""In a firmware run too, expectations are evaluated against the findings that the report shows."""

import unittest

from harness import get_program, get_rules
from support import ScenarioTest

CORRECT_MAP = "rs=2,e=3,d4=4,d5=5,d6=6,d7=7"
REVERSED_MAP = "rs=2,e=3,d4=7,d5=6,d6=5,d7=4"


class FirmwareResult(ScenarioTest):
    def assert_rule_is_visible(self, rule, *options):
        for option, text, failed_count in (
            ("--scenario", f"wait 1s\nexpect finding {rule}", 0),
            ("--scenario", f"wait 1s\nexpect no finding {rule}", 1),
            ("--scenario", f"until finding {rule} within 1s\nwait 1s", 0),
            ("--expect", f"expect finding {rule}", 0),
            ("--expect", f"expect no finding {rule}", 1),
        ):
            with self.subTest(option=option, text=text):
                report = self.run_json(
                    get_program("FIRMWARE"), option, self.write_file("s.lcd", text), *options
                )
                self.assertIn(rule, get_rules(report, "warning", "note"))
                self.assertEqual(report["expectations"]["failed"], failed_count)

    def test_expectation_sees_v0_option(self):
        self.assert_rule_is_visible("contrast", "--map", CORRECT_MAP, "--v0", "4V")

    def test_expectation_sees_miswiring(self):
        self.assert_rule_is_visible("wiring", "--map", REVERSED_MAP)

    def test_screen_expectations_and_snapshots(self):
        self.write_file("i.lcd", 'until row 1 contains "21.5 C"')
        text = 'include "i.lcd"\nuntil screen within 1s\n"Hello, world!"\n"Temp 21.5 C"\nend\n'
        path = self.write_file("s.lcd", text + 'expect snapshot "a.snap"')
        command = get_program("FIRMWARE"), "--map", CORRECT_MAP, "--scenario", path
        self.assertEqual(self.run_json(*command)["expectations"], {"met": 2, "failed": 1, "unchecked": 0})
        self.run_json(*command, "--update-snapshots", status=0)
        self.assertIn('row 1 "Temp 21.5 C     "', (self.directory / "a.snap").read_text())
        self.run_json(*command, status=0)

    def test_screens_and_gif(self):
        report = self.run_json(get_program("FIRMWARE"), "--map", CORRECT_MAP, "--screens", "--gif", "a.gif")
        self.assertEqual([screen["rows"] for screen in report["screens"]], [report["rows"]])
        self.assertEqual((self.directory / "a.gif").read_bytes()[:6], b"GIF89a")


if __name__ == "__main__":
    unittest.main()

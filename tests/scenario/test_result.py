"""Expectations are evaluated against the same findings that the report shows."""

import resource
import unittest

from harness import get_program, get_rules
from support import ScenarioTest

HELLO = 'init\nprint "Hi"\nwait 1s\n'
REVERSED_DATA_LINES = """low-pins open
wait 50ms
nibble cmd 12 wait 5ms
nibble cmd 12 12 4 wait 700us
nibble cmd 4 1 0 3 0 6 wait 100us
nibble cmd 0 8 wait 3ms
nibble data 2 1 6 10 6 3 6 3 6 15 4 3 4 0 14 14 6 15 14 4 6 3 6 2 4 8 wait 100us
nibble cmd 3 0 wait 100us
nibble data 10 2 6 10 6 11 14 0 4 0 12 4 12 8 4 7 12 10 4 0 2 12 wait 100us
"""


class Result(ScenarioTest):
    def run_and_replay(self, text, *options):
        """Returns the reports of `run`, of `run --vcd`, and of `replay --expect` on that recording."""
        return [
            self.run_scenario_json(text, *options),
            self.run_scenario_json(text, "--vcd", "c.vcd", *options),
            self.run_json(get_program(), "replay", "c.vcd", "--expect", "s.lcd", *options),
        ]

    def assert_rule_is_visible(self, text, rule, *options):
        for expectation, failed_count in (("finding", 0), ("no finding", 1)):
            for report in self.run_and_replay(f"{text}expect {expectation} {rule}", *options):
                self.assertIn(rule, get_rules(report, "warning", "note"))
                self.assertEqual(report["expectations"]["failed"], failed_count, expectation)

    def test_expectation_sees_v0_option(self):
        self.assert_rule_is_visible(HELLO, "contrast", "--v0", "4V")

    def test_expectation_sees_miswiring(self):
        self.assert_rule_is_visible(REVERSED_DATA_LINES, "wiring")

    def test_expectation_before_last_step_sees_v0_and_miswiring(self):
        for text, rule in ((HELLO, "contrast"), (REVERSED_DATA_LINES, "wiring")):
            for report in self.run_and_replay(f"{text}expect finding {rule}\nbacklight off", "--v0", "4V"):
                self.assertEqual(report["expectations"], {"met": 1, "failed": 0, "unchecked": 0}, rule)

    def test_expectation_in_repeat_sees_miswiring(self):
        text = REVERSED_DATA_LINES + "repeat 3\nexpect no finding wiring\nend"
        self.assertEqual(self.run_scenario_json(text)["expectations"]["failed"], 3)

    def test_expectations_do_not_change_the_report(self):
        checked = REVERSED_DATA_LINES.replace("\n", "\nexpect no finding data-hold\n")
        expected, actual = (self.run_scenario_json(text) for text in (REVERSED_DATA_LINES, checked))
        self.assertEqual((actual["findings"], actual["meant"]), (expected["findings"], expected["meant"]))

    def test_allowed_rule_meets_both_expectations(self):
        text = HELLO + "expect no finding contrast\nexpect finding contrast"
        for report in self.run_and_replay(text, "--v0", "4V", "--allow", "contrast"):
            self.assertEqual((report["expectations"]["met"], report["status"]), (2, 0))

    def test_repeat_does_not_search_for_miswiring_in_each_iteration(self):
        """For miswired traffic, one search takes much longer than the rest of an evaluation."""

        def measure_cpu_s(text):
            start_s = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
            self.run_scenario(REVERSED_DATA_LINES + text)
            return resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - start_s

        body = "pins rs=0\npins rs=1\nexpect no finding data-hold\n"
        self.assertLess(3 * measure_cpu_s(f"repeat 300\n{body}end"), measure_cpu_s(body * 300))


if __name__ == "__main__":
    unittest.main()

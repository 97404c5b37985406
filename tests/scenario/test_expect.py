"""`lcdemu replay --expect`: checks a capture against a scenario's expectations."""

import json
import unittest
from xml.etree import ElementTree

from support import ScenarioTest

MENU = 'init\nprint "Boot"\nclear\nprint "Temp 12"\nclear\nprint "Ready"\n'


class Expect(ScenarioTest):
    def check_recording(self, firmware, expectations, *options, status=0):
        self.run_scenario(firmware, "--vcd", "c.vcd", status=(0, 1))
        self.write_file("e.lcd", expectations)
        process = self.run_lcdemu("replay", "c.vcd", "--expect", "e.lcd", *options, status=status)
        return process.stderr if status == 2 else process.stdout

    def join_row_groups(self, *texts):
        return "wait 1s\n".join(f'expect row 0 "{text}"\n' for text in texts)

    def test_last_group_must_be_met_at_end(self):
        self.check_recording(MENU, 'expect row 0 "Ready"\nexpect address 5')
        self.assertIn("e.lcd:1: ", self.check_recording(MENU, 'expect row 0 "Boot"', status=1))
        self.check_recording(MENU, 'expect row 0 "Boot"\nwait 1s\nscreenshot a.png', status=1)
        self.check_recording(MENU, 'expect row 0 "Boot"\nclear')
        self.check_recording(MENU, 'expect row 0 "Boom"\nclear', status=1)

    def test_transient_state_before_final_wait_need_not_last(self):
        self.run_scenario(
            "init 4-bit\nbyte cmd 1 wait 1us\nexpect busy\nwait 3ms\n", "--vcd", "busy.vcd", status=0
        )
        self.run_lcdemu("replay", "busy.vcd", "--expect", "s.lcd", status=0)
        self.run_lcdemu(
            "replay", "busy.vcd", "--expect", self.write_file("end.lcd", "expect busy\n").name, status=1
        )

    def test_earlier_groups_must_be_met_in_order(self):
        self.check_recording(MENU, self.join_row_groups("Boot", "Temp 12", "Ready"))
        self.assertIn(
            "e.lcd:3: ",
            self.check_recording(MENU, self.join_row_groups("Temp 12", "Boot", "Ready"), status=1),
        )

    def test_group_must_be_met_simultaneously(self):
        self.check_recording(MENU, 'expect row 0 "Boot"\nexpect address 4\nclear')
        self.check_recording(MENU, 'expect row 0 "Boot"\nexpect address 7\nclear', status=1)

    def test_unmet_group_reports_closest_match(self):
        texts = self.join_row_groups("Temp 13", "Boot", "Ready")
        self.assertRegex(self.check_recording(MENU, texts, status=1), r'(?s)actual   "Temp 12".*│Temp 12 ')
        report = json.loads(self.check_recording(MENU, texts, "--json", status=1))
        self.assertEqual(report["expectations"], {"met": 1, "failed": 1, "unchecked": 1})

    def test_state_changes_between_edges_are_evaluated(self):
        blink = 'init\nprint "a"\nhome\ncmd 0x0D\nwait 1s\ncmd 0x0C\nclear'
        solid = "expect dots 0 0" + " #####" * 8
        self.check_recording(blink, solid + "\nexpect busy no\nclear")
        self.check_recording(blink.replace("0x0D", "0x0C"), solid + "\nclear", status=1)
        for bus in ("", "bus pcf8574\n"):
            self.check_recording(bus + "init\nbacklight off\nbacklight on", "expect backlight off\nclear")
            self.check_recording(bus + "init", "expect display on\nexpect backlight off\nclear", status=1)

    def test_expected_finding_does_not_fail_the_replay(self):
        lost = 'init\nbyte cmd 1\nbyte data "x"\nwait 3ms'
        self.check_recording(lost, 'expect row 0 ""', status=1)
        self.check_recording(lost, "expect finding write-while-busy\nexpect no finding")
        self.check_recording(MENU, "expect finding write-while-busy", status=1)

    def test_expect_read_excludes_polls(self):
        reads = MENU + "goto 0 0\nread data\npoll\nread data\npoll"
        self.check_recording(reads, 'expect read "Re"')
        self.check_recording(reads, 'expect read "Ra"', status=1)
        self.check_recording(reads, "read status\nexpect read 0x02")

    def test_options_override_display_settings(self):
        text = 'size 20x4\nbus pcf8574\nexpect row 3 ""'
        report = json.loads(self.check_recording(MENU, text, "--json"))
        self.assertEqual((report["size"], report["bus"]), ("20x4", "6800"))
        self.assertIn("e.lcd:3: ", self.check_recording(MENU, text, "--size", "20x2", status=2))

    def test_last_group_is_evaluated_at_stop_time(self):
        self.check_recording('init\nprint "a"\nwait 1s\nclear', 'expect row 0 "a"', "--at", "500ms")

    def test_file_without_expectations_or_with_typo_is_rejected(self):
        self.assertIn("no `expect`", self.check_recording(MENU, MENU, status=2))
        self.assertIn("did you mean row?", self.check_recording(MENU, 'expect rwo 0 ""', status=2))

    def test_junit_with_and_without_expectations(self):
        self.check_recording(MENU, 'expect row 0 "x"', "--junit", "j.xml", status=1)
        failure = ElementTree.parse(self.directory / "j.xml").find(".//failure")
        self.assertIn("e.lcd:1: ", failure.get("message"))
        self.run_lcdemu("replay", "c.vcd", "--junit", "j.xml", status=0)
        root = ElementTree.parse(self.directory / "j.xml").getroot()
        self.assertEqual((root.get("tests"), root.get("failures")), ("1", "0"))
        self.assertIn("input", self.check_recording(MENU, "expect busy", "--junit", "e.lcd", status=2))


if __name__ == "__main__":
    unittest.main()

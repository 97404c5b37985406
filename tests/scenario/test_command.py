"""`lcdemu run` as a command: several files, its options, and the files that it writes."""

import json
import os
import resource
import unittest
from xml.etree import ElementTree

from support import ScenarioTest

PASSING = 'init\nprint "<&>"\nexpect row 0 "<&>"\n'
FAILING = 'init\nprint "]]>"\nexpect row 0 "\\"&"\n'
LOST_WRITE = 'init\nbyte cmd 1\nbyte data "x"\n'


class Command(ScenarioTest):
    def test_each_file_gets_a_new_display_and_any_failure_fails_the_run(self):
        files = [
            self.write_file("bad.lcd", FAILING).name,
            self.write_file("dark.lcd", "expect display off").name,
        ]
        self.assertIn("2 scenarios: 1 passed, 1 failed.", self.run_lcdemu("run", *files, status=1).stdout)
        report = json.loads(self.run_lcdemu("run", *files, "--json", status=1).stdout)
        self.assertEqual([one["passed"] for one in report["scenarios"]], [False, True])
        self.assertIs(report["passed"], False)

    def test_json_has_a_log_for_each_file(self):
        files = [self.write_file("a.lcd", PASSING), self.write_file("[].lcd", "wait 1ms")]
        first, second = json.loads(self.run_lcdemu("run", *files, "--json", "--log").stdout)["scenarios"]
        self.assertEqual(([entry["byte"] for entry in first["log"][-3:]], second["log"]), (list(b"<&>"), []))

    def test_scenario_is_read_from_standard_input(self):
        out = self.run_lcdemu("run", "-", stdin_bytes=FAILING.encode("utf-16"), status=1).stdout
        self.assertIn("standard input:3: ", out)

    def test_at_stops_the_run_and_its_expectations(self):
        text = 'init\nprint "a"\nexpect row 0 "a"\nwait 1s\nprint "b"\nexpect row 0 "never"'
        report = self.run_scenario_json(text, "--at", "500ms", status=0)
        self.assertEqual((report["rows"][0].rstrip(), report["time_ns"]), ("a", 500_000_000))
        self.assertEqual(report["expectations"], {"met": 1, "failed": 0, "unchecked": 1})

    def test_power_on_offsets_all_timestamps(self):
        report = self.run_scenario_json("wait 1ms\nexpect display on", "--power-on", "2s", status=1)
        self.assertEqual((report["time_ns"], report["failures"][0]["time_ns"]), (2_001_000_000,) * 2)

    def test_log_and_margins_are_reported(self):
        self.assertIn("data '&'", self.run_scenario(PASSING, "--log", status=0).stdout)
        margins = self.run_scenario_json(PASSING, "--margins", status=0)["margins"]["parameters"]
        self.assertIn(500, [row["tightest_ns"] for row in margins])

    def test_corners_detect_wait_that_is_too_short_for_slow_chip(self):
        text = 'init\nbyte data "ab" wait %dus'
        self.run_scenario(text % 40, status=0)
        self.assertIn("write-while-busy", self.run_scenario(text % 40, "--corners", status=1).stdout)
        self.run_scenario(text % 53, "--corners", status=0)
        self.run_scenario('init\nbyte cmd 1\npoll\nbyte data "a"', "--corners", status=0)

    def test_inapplicable_options_are_rejected(self):
        name = self.write_file("s.lcd", PASSING).name
        for option in ("--vcd", "--png"):
            self.assertIn("one scenario", self.run_lcdemu("run", name, name, option, "o", status=2).stderr)
        self.assertIn("--map", self.run_lcdemu("run", name, "--map", "e=x", status=2).stderr)
        self.assertIn("SCENARIO", self.run_lcdemu("run", status=2).stderr)

    def test_junit_has_a_case_for_each_file(self):
        files = [
            self.write_file(f"{i}.lcd", text).name for i, text in enumerate((PASSING, FAILING, LOST_WRITE))
        ]
        self.run_lcdemu("run", *files, "--junit", "j.xml", status=1)
        suite = ElementTree.parse(self.directory / "j.xml").find("testsuite")
        self.assertEqual((suite.get("tests"), suite.get("failures")), ("3", "2"))
        good, bad, lost = suite.findall("testcase")
        self.assertEqual((good.get("name"), good.find("failure")), ("0.lcd", None))
        self.assertIn("│<&> ", good.findtext("system-out"))
        self.assertRegex(bad.find("failure").get("message"), r"^1\.lcd:3: .*column 0$")
        self.assertRegex(bad.findtext("failure"), r'(?s)expected ""&".*│\]\]> ')
        self.assertIn("write-while-busy", lost.find("failure").get("message"))

    def test_file_name_is_escaped_in_text_json_and_xml(self):
        name = self.write_file(os.fsdecode(b"<a b=\"&'\x1b[2J\n\xff\xef\xbf\xbe.lcd"), FAILING).name
        self.assertNotIn("\x1b", self.run_lcdemu("run", name, "--junit", "j.xml", status=1).stdout)
        case = ElementTree.parse(self.directory / "j.xml").find(".//testcase")
        self.assertEqual(case.get("name"), r"""<a b="&'\x1B[2J\x0A\xFF\xEF\xBF\xBE.lcd""")
        report = json.loads(self.run_lcdemu("run", name, "--json", status=1).stdout)
        self.assertTrue(report["failures"][0]["file"].startswith("<a b=\"&'"))
        self.assertNotIn("\x1b", self.run_scenario("\x1b[2J", status=2).stderr)

    def test_output_never_overwrites_an_input(self):
        self.write_file("s.lcd", PASSING)
        os.symlink("s.lcd", self.directory / "link.png")
        other = self.write_file("other.lcd", "init\nscreenshot link.png").name
        for arguments in (
            ["--junit", "s.lcd"],
            ["--vcd", "./s.lcd"],
            ["--png", "link.png"],
            [other],
        ):
            with self.subTest(arguments):
                self.assertIn("input", self.run_lcdemu("run", "s.lcd", *arguments, status=2).stderr)
                self.assertEqual((self.directory / "s.lcd").read_text(), PASSING)

    def test_failed_write_leaves_the_old_file(self):
        def limit_file_size():
            resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

        for name, text, arguments in (
            ("old.xml", PASSING, ["--junit", "old.xml"]),
            ("old.vcd", PASSING, ["--vcd", "old.vcd"]),
            ("old.gif", PASSING, ["--gif", "old.gif"]),
            ("old.png", PASSING + "screenshot old.png", []),
        ):
            with self.subTest(name):
                path = self.write_file(name, "old")
                message = self.run_scenario(text, *arguments, status=2, preexec_fn=limit_file_size).stderr
                self.assertIn(name, message)
                self.assertEqual(path.read_text(), "old")
                self.assertEqual(sorted(os.listdir(self.directory)), [name, "s.lcd"])
                path.unlink()

    def test_screenshot_error_includes_line_number(self):
        self.assertIn(
            "s.lcd:2: cannot write no/a.png", self.run_scenario("init\nscreenshot no/a.png", status=2).stderr
        )


if __name__ == "__main__":
    unittest.main()

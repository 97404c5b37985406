"""A command that exits with status 2 replaces the JUnit report of an earlier run."""
import unittest
from xml.etree import ElementTree

from harness import ProgramTest

SCENARIO = 'init\nprint "Hi"\nexpect row 0 "Hi"\n'


class JunitErrors(ProgramTest):
    def assert_error_is_reported(self, fragment, *arguments, **options):
        self.run_scenario(SCENARIO, "--junit", "r.xml", status=0)
        self.run_lcdemu(*arguments, "--junit", "r.xml", status=2, **options)
        suites = ElementTree.parse(self.directory / "r.xml").getroot()
        self.assertEqual(suites.attrib, {"tests": "1", "failures": "0", "errors": "1"})
        self.assertIn(fragment, suites.find(".//error").text)

    def test_missing_capture(self):
        self.assert_error_is_reported("absent.vcd", "replay", "absent.vcd")

    def test_invalid_scenario(self):
        self.assert_error_is_reported("bad.lcd:1", "run", self.write_file("bad.lcd", "<&>\n"))

    def test_invalid_option_before_the_junit_option(self):
        self.assert_error_is_reported("--size", "run", "s.lcd", "--size", "large")

    def test_unwritable_standard_output(self):
        with open("/dev/full", "wb") as device:
            self.assert_error_is_reported("without a result", "run", "s.lcd", stdout=device)

    def test_file_that_is_not_a_report_is_kept(self):
        path = self.write_file("s.lcd", SCENARIO)
        self.run_lcdemu("run", "--junit", path, status=2)
        self.assertEqual(path.read_text(), SCENARIO)


if __name__ == "__main__":
    unittest.main()

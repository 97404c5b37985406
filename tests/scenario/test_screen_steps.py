"""`expect screen`, `contains`, the display control steps, and literals from C."""

import unittest

from harness import get_rows
from support import BUSES, ScenarioTest

TWO_ROWS = 'init\nprint "Temp 21°C"\ngoto 1 0\nprint "OK #1"\n'


class ScreenExpectations(ScenarioTest):
    def test_same_outcome_in_a_run_and_for_a_capture(self):
        self.run_scenario(TWO_ROWS, "--vcd", "c.vcd", status=0)
        for text, status in (
            ('expect screen\n  "Temp 21°C"  # comment\n\n  "OK #1  "\nend', 0),
            ('expect screen\n"Temp 21°C"\n"OK #2"\nend', 1),
            ('expect screen\n"Temp 21°C"\nend', 1),
            ('expect row 0 contains "21°"', 0),
            ('expect row 0 contains "\\xDFC       "', 0),
            ('expect row 0 contains "C        "', 1),
            ('expect row 1 contains "21"', 1),
        ):
            with self.subTest(text):
                self.run_scenario(TWO_ROWS + text, status=status)
                self.run_lcdemu("replay", "c.vcd", "--expect", self.write_file("e.lcd", text), status=status)

    def test_failure_shows_each_wrong_row(self):
        (failure,) = self.run_scenario_json(TWO_ROWS + 'expect screen\n"Tamp"\n"No"\nend')["failures"]
        self.assertRegex(failure["message"], r"(?s)row 0 differs at column 1.*\nrow 1 differs at column 0")

    def test_invalid_expectations(self):
        for text, fragment in (
            ('expect screen\n"a"', "s.lcd:1: the screen has no `end`"),
            ('expect screen\n"a"\nclear', "s.lcd:3: "),
            ('expect screen\n""\n""\n""\nend', "the screen has 3 rows, but the display has 2"),
            ('expect row 0 contains ""', "empty"),
            ('expect row 2 contains "a"', "no row 2"),
        ):
            self.assert_rejected(self.run_scenario(text), fragment)


class DisplayControl(ScenarioTest):
    def test_each_step_preserves_the_other_flags(self):
        steps = "init\ncursor on\nblink on\ndisplay off\ncursor off\ndisplay on\nshift left 2\nshift right"
        for bus in BUSES:
            report = self.run_scenario_json(bus + steps, "--log", "--strict", "--timing", "worst", status=0)
            commands = [entry["byte"] for entry in report["log"]][-8:]
            self.assertEqual(commands, [0x0E, 0x0F, 0x0B, 0x09, 0x0D, 0x18, 0x18, 0x1C])  # HD44780U table 6

    def test_two_controllers_shift_together_and_have_one_cursor(self):
        text = 'size 40x4\ninit\nprint "  a"\ngoto 3 2\ncursor on\nshift left 2\nprint "b"\n'
        report = self.run_scenario_json(text)
        self.assert_clean(report, ["a", "", "", "b"])
        self.assertEqual([report["dots"][y].count("#") for y in (7, 31)], [0, 5])
        self.assertEqual(get_rows(self.run_scenario_json(text + "display off")), [""] * 4)

    def test_invalid_arguments(self):
        for text, fragment in ("cursor 1 0", "did you mean goto?"), ("shift left 81", "from 1 to 80"):
            self.assert_rejected(self.run_scenario(text), fragment)


class Literals(ScenarioTest):
    def test_glyph_rows_from_c(self):
        for rows in (
            "{0x04, 0x0E}",
            "B00100, B01110",
            "byte arrow[8] = { 0b00100, /* tip */ 14, }; // up",
            "{\n  B00100, // ..#..\n  B01110\n};",
            "\nuint8_t arrow[] = {0x04,\n0x0E};\nend",
            "\nB00100, // tip\nB01110,\nend",
        ):
            with self.subTest(rows):
                self.run_scenario(f"init\nglyph 0 {rows}\ndata 0\nexpect dots 0 0 ..#.. .###.", status=0)

    def test_invalid_initializers(self):
        for rows, fragment in ("{4,\n4", "no `}`"), ("{}", "no rows"), ("{B00200}", "B00200"), ("{4} 4", "'4'"):
            self.assert_rejected(self.run_scenario("glyph 0 " + rows), "s.lcd:1: ", fragment)

    def test_character_literals(self):
        text = "init\ndata 'A', ' ', '#', ',', '\"', '\\'', '°', '\\x42'\ncmd 'A'\nexpect address 1"
        self.assertEqual(get_rows(report := self.run_scenario_json(text))[0], "A #,\"'°B")
        self.assertEqual(report["expectations"]["met"], 1)


if __name__ == "__main__":
    unittest.main()

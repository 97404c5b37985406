"""An invalid scenario is rejected with exit status 2, the file and the line, before anything runs."""

import os
import random
import resource
import unittest

from harness import get_rows
from support import OLED, SCENARIOS, ScenarioTest


def limit_memory():
    if not os.environ.get("SANITIZED"):
        resource.setrlimit(resource.RLIMIT_AS, (256 << 20, 256 << 20))


class Errors(ScenarioTest):
    def assert_error(self, text, line, *fragments):
        with self.subTest(text[:60]):
            message = self.run_scenario(text, status=2, preexec_fn=limit_memory).stderr
            self.assertIn(f"s.lcd:{line}: " if line else "s.lcd:", message)
            self.assertEqual(message.count("\n"), 1)
            self.assertLess(len(message), 500)
            for fragment in fragments:
                self.assertIn(fragment, message)

    def test_typo_suggests_closest_keyword(self):
        for text, nearest in (
            ('prnit "a"', "print"),
            ("expcet busy", "expect"),
            ("command 1", "cmd"),
            ("delay 1ms", "wait"),
            ("modul NHD-0208AZ-FL-YBW", "module"),
            ("oscilator 270kHz", "oscillator"),
            ("module NHD-0208AZ", "NHD-0208AZ-FL-YBW"),
            ("bus serail", "serial"),
            ("init 4bit", "4-bit"),
            ("expect adress 1", "address"),
            ("expect finding write-when-busy", "write-while-busy"),
            ("read stauts", "status"),
            ("pins en=1", "e"),
            ("power cylce", "cycle"),
        ):
            self.assert_error("\n# two lines\n" + text, 3, f"did you mean {nearest}?")

    def test_arguments_are_checked(self):
        for text, fragment in (
            ("cmd", "missing a number from 0 to 255; example: cmd 0x"),
            ("cmd 256", "from 0 to 255"),
            ("cmd C0", "invalid value 'C0'; expected a number"),
            ("cmd -1", "from 0 to 255"),
            ("nibble cmd 16", "from 0 to 15"),
            ("nibble 3", "cmd or data"),
            ("print Hello", "double quotes"),
            ("print “Hello”", "curly"),
            ('print "Hello', "closing quote"),
            ('print "Hello\\"', "closing quote"),
            ('print "a\\n"', "goto"),
            ('print "\\x4"', "invalid escape"),
            ('print "a\tb"', "tab"),
            ("wait 5", "unit"),
            ("wait -1ms", "from 0"),
            ("wait 1,5ms", "'1,5ms'"),
            ("clear screen", "unexpected argument"),
            ("repeat 1,000", "unexpected argument"),
            ("pins e=2", "from 0 to 1"),
            ("pins e=1 e=0", "twice"),
            ("expect address 0x80", "from 0 to 127"),
            ('expect read ""', "from 1"),
            ("glyph 8 #####", "from 0 to 7"),
            ("glyph 0 ####", "5 dots wide"),
            ("glyph 0 " + "##### " * 9, "maximum is 8"),
            ("glyph 0\n#####", "no `end`"),
            ("contrast 11V", "-10V to 10V"),
            ("screenshot notes.txt", ".png"),
            ("// a comment", "begins with #"),
            ("end", "no `repeat`"),
            ("repeat 2\nrepeat 2\nend", "no `end`"),
            ("supply 3.3V", "before line 1"),
        ):
            self.assert_error("init\n" + text, 2, fragment)

    def test_dots_are_checked_row_by_row(self):
        self.assert_error("glyph 0\n##### #####\n#####\nend", 3, "as wide as")
        self.assert_error("glyph 7\n##### #####\nend", 3, "exceed the last")
        self.assert_error('glyph 0\n#####\nprint "a"', 3, "`end`")
        self.assert_error("glyph 0\nend", 2, "no rows")

    def test_step_is_validated_against_display(self):
        for text, fragment in (
            ("size 8x2\nsize 8x2", "line 1"),
            ("supply 5V\nbus serial", "ws0010"),
            ("size 8x2\ngoto 2 0", "no row 2"),
            ("size 8x2\ngoto 1 8", "no column 8"),
            ('size 8x2\nexpect row 2 ""', "no row 2"),
            ("size 8x2\nexpect dots 0 7\n##### #####\nend", "no column 8"),
            ("size 20x4\nenable e2", "no pin E2"),
            ("bus 6800\npins cs=0", "no pin /CS"),
            ("bus 6800\nport 1", "bus pcf8574"),
            ("bus pcf8574\ninit 8-bit", "init 4-bit"),
        ):
            self.assert_error(text, 2, fragment)
        self.assert_error(OLED + "bus serial\nnibble cmd 3", 3, "no nibbles")
        self.assert_error("bus pcf8574\nbackpack adafruit\npoll", 3, "R/W")

    def test_missing_character_suggests_another_rom(self):
        self.assert_error('controller hd44780\nprint "Ж"', 2, "hd44780-a00 has no 'Ж'", "hd44780-a02 has")
        self.assert_error('init\nexpect row 0 "é"', 2, "st7066-0b has it")
        self.assert_error(OLED + 'init\nprint "Я"', 3, "ws0010-ft10 has it")
        self.assert_error('print "Привет"', 1, "splc780d-002 has it")
        self.assert_error('print "u\u0308"', 1, "NFC")
        self.assert_error('print "🙂"', 1, "nor has any other")
        self.assertEqual(
            get_rows(self.run_scenario_json('rom hd44780-a02\ninit\nprint "Ж"', status=0))[0], "Ж"
        )

    def test_invalid_utf8_is_rejected_with_line(self):
        self.assert_error('init\nprint "9°C"'.encode("cp1252"), 2, "0xB0", "save the file as UTF-8")
        self.assert_error(b"# caf\xe9\ninit", 1, "0xE9", "save the file as UTF-8")
        self.assert_error(b"glyph 0\r#####\xa0\rend", 2, "0xA0", "save the file as UTF-8")

    def test_unsupported_unicode_encoding_is_rejected(self):
        for encoding in ("utf-16-be", "utf-32"):
            self.assert_error('init\nprint "Hi"\n'.encode(encoding), 0, "save the file as UTF-8")

    def test_errors_of_all_files_are_reported_before_any_run(self):
        good = self.write_file("good.lcd", "init\nscreenshot a.png").name
        bad = [
            self.write_file("b.lcd", "init\nclaer").name,
            self.write_file("c.lcd", OLED + 'print "Я"').name,
        ]
        message = self.run_lcdemu("run", good, *bad, "--junit", "j.xml", status=2).stderr
        self.assertRegex(message, r"b\.lcd:2: .*\n.*c\.lcd:2: ")
        self.assertEqual(sorted(os.listdir(self.directory)), ["b.lcd", "c.lcd", "good.lcd", "j.xml"])

    def test_empty_binary_and_missing_files_are_rejected(self):
        for text in ("", "\n\n", "# only a comment\n", b"\xef\xbb\xbf"):
            self.assert_error(text, 0, "empty")
        for seed in range(20):
            self.assert_error(random.Random(seed).randbytes(5000), 0)
        self.assert_error(b"init\n\0", 2, "NUL byte")
        self.assertIn("lcdemu replay", self.run_lcdemu("run", SCENARIOS / "traces/demo.vcd", status=2).stderr)
        self.assertIn("lcdemu run", self.run_lcdemu("replay", SCENARIOS / "demo.lcd", status=2).stderr)
        self.assertIn("absent.lcd", self.run_lcdemu("run", "absent.lcd", status=2).stderr)
        self.assertIn("directory", self.run_lcdemu("run", ".", status=2).stderr)

    def test_each_limit_is_enforced_at_its_boundary(self):
        def nest_repeats(depth):
            return "repeat 1\n" * depth + "end\n" * depth

        rounds = "repeat 999999\n" + "wait 0\n" * 9 + "end\n"  # 9,999,991 steps
        for within, past, line, fragment in (
            ("init #".ljust(4096, "x"), "init #".ljust(4097, "x"), 1, "4096"),
            ("init".ljust(8 << 20, "\n"), "init".ljust((8 << 20) + 1, "\n"), 0, "8388608"),
            (nest_repeats(16), nest_repeats(17), 17, "16"),
            ("repeat 1000000\nend", "repeat 1000001\nend", 1, "1000000"),
            ("repeat 1\nend", "repeat 0\nend", 1, "from 1"),
            (rounds + "wait 0\n" * 9, rounds + "wait 0\n" * 10, 21, "10000000"),
            ("wait 300000000s", "wait 300000000s\nwait 1ns", 2, "300000000"),
            ("init\nread data 256", "init\nread data 257", 2, "256"),
        ):
            self.run_scenario(within, preexec_fn=limit_memory, status=0)
            self.assert_error(past, line, fragment)

    def test_limits_do_not_overflow(self):
        self.assert_error("repeat 1000000\n" * 16 + "end\n" * 16, 3, "10000000")
        self.assert_error("repeat 1000000\nwait 1000000000s\nend", 2, "300000000")
        self.assert_error("repeat 1000\nbyte cmd 1 1 1 wait 100001s\nend", 2, "300000000")
        self.assert_error("wait 99999999999999999999s", 1, "300000000")
        self.assert_error("repeat 1000\nscreenshot a.png\nend", 2, "10000000")
        self.assert_error("home\n" * ((8 << 20) // 5 - 1) + "?", (8 << 20) // 5, "unknown keyword")


if __name__ == "__main__":
    unittest.main()

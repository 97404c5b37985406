"""The statements that refer to files: `include`, `expect snapshot`, and `screenshot` in a `repeat`."""

import os
import unittest

from harness import get_program, get_rows
from support import ScenarioTest

MENU = 'size 8x2\ninit\nglyph 1 0x04 0x0E\nprint "\\x01 \\"#1\\""\ngoto 1 2\ncursor on\n'
EXPECTATION = 'expect snapshot "menu.snap"\n'
SNAPSHOT = r"""lcdemu snapshot 1
size 8x2
display on
row 0 "₁ \"#1\"  "
row 1 "        "
cursor 1 2 underline
glyph 1
|..#..|
|.###.|
|.....|
|.....|
|.....|
|.....|
|.....|
|.....|
"""


class Include(ScenarioTest):
    def test_path_is_relative_to_the_including_file(self):
        self.write_file("lib/setup.lcd", 'size 8x1\ninit\nrepeat 2\ninclude "word.lcd"\nend')
        self.write_file("lib/word.lcd", 'print "ab"')
        self.assert_clean(self.run_scenario_json('include "lib/setup.lcd"\ninclude "lib/word.lcd"'), ["ababab"])

    def test_failure_names_its_file_and_line(self):
        self.write_file("i.lcd", 'init\nexpect row 0 "x"')
        text = 'include "i.lcd"\nexpect row 0 "y"'
        failures = self.run_scenario_json(text)["failures"]
        self.assertEqual([(item["file"], item["line"]) for item in failures], [("i.lcd", 2), ("s.lcd", 2)])
        self.assertIn("i.lcd:2: at ", self.run_scenario(text, status=1).stdout)

    def test_finding_names_its_file_and_line(self):
        self.write_file("i.lcd", 'byte cmd 0x01\nbyte data "xy"')
        report = self.run_scenario_json('init\ninclude "i.lcd"')
        self.assertEqual((report["finding_files"][0], report["finding_lines"][0]), ("i.lcd", 2))
        self.assertIn("(i.lcd:2)", self.run_lcdemu("run", "s.lcd", status=1).stdout)

    def test_error_names_its_file_and_line(self):
        for line in "prnt 1", "goto 3 0", "repeat 2", "end", "size 8x1", 'include "missing.lcd"':
            self.write_file("i.lcd", "\n\n" + line)
            self.assert_rejected(self.run_scenario('repeat 2\ninclude "i.lcd"\nend'), "i.lcd:3: ")

    def test_cycle_is_an_error(self):
        self.write_file("lib/i.lcd", 'include "../s.lcd"')
        self.assert_rejected(self.run_scenario('include "lib/i.lcd"'), "lib/i.lcd:1: ", "cycle")

    def test_limits(self):
        for depth in range(16):
            self.write_file(f"{depth}.lcd", f'include "{depth + 1}.lcd"')
        self.write_file("16.lcd", "wait 1us")
        self.run_scenario('include "1.lcd"', status=0)
        self.assert_rejected(self.run_scenario('include "0.lcd"'), "limit of 16")
        self.run_scenario('include "16.lcd"\n' * 1000, status=0)
        self.assert_rejected(self.run_scenario('include "16.lcd"\n' * 1001), "limit of 1000")
        self.write_file("large.lcd", ("#" * 1023 + "\n") * 5000)
        self.assert_rejected(self.run_scenario('include "large.lcd"\n' * 2), "limit of 8388608")

    def test_pipe_is_refused(self):
        os.mkfifo(self.directory / "pipe")
        for statement in "include", "expect snapshot":
            self.assert_rejected(self.run_scenario(statement + ' "pipe"'), "not a regular file")

    def test_output_does_not_overwrite_an_included_file(self):
        path = self.write_file("setup", "init")
        self.run_scenario('include "setup"', "--vcd", "setup", status=2)
        self.assertEqual(path.read_text(), "init")


class Snapshot(ScenarioTest):
    def read_snapshot(self, name="menu.snap"):
        return (self.directory / name).read_text("utf-8")

    def test_update_creates_the_file_beside_the_scenario(self):
        self.write_file("lib/s.lcd", MENU + 'expect snapshot "new/menu.snap"')
        self.assertIn("--update-snapshots", self.run_lcdemu("run", "lib/s.lcd", status=1).stdout)
        for expected_count in 1, 0:
            report = self.run_json(get_program(), "run", "lib/s.lcd", "--update-snapshots", status=0)
            self.assertEqual(report["updated_snapshots"], expected_count)
        self.assertEqual(self.read_snapshot("lib/new/menu.snap"), SNAPSHOT)

    def test_version_1_is_read_as_editors_save_it(self):
        for content in SNAPSHOT, "\ufeff" + SNAPSHOT.replace("\n", " \r\n"), "# Menu\n\n" + SNAPSHOT.rstrip():
            self.write_file("menu.snap", content)
            self.run_scenario(MENU + EXPECTATION, status=0)

    def test_row_glyph_and_cursor_are_compared(self):
        self.write_file("menu.snap", SNAPSHOT)
        for step, actual in (
            ('print "x"', 'row 1 "  x     "'),
            ("glyph 1 0x04 0x1F", "|#####|"),
            ("blink on", "cursor 1 2 underline blink"),
        ):
            self.assertIn("actual   " + actual, self.run_scenario(f"{MENU}{step}\n{EXPECTATION}", status=1).stdout)
        self.assertEqual(self.read_snapshot(), SNAPSHOT)

    def test_update_never_overwrites_another_file(self):
        for content in "", "notes\n", "lcdemu snapshot 2\n", SNAPSHOT + "\0", SNAPSHOT + "#" * 65536:
            self.write_file("menu.snap", content)
            self.assert_rejected(self.run_scenario(EXPECTATION, "--update-snapshots"), "s.lcd:1: menu.snap")
            self.assertEqual(self.read_snapshot(), content)

    def test_update_never_overwrites_a_file_that_the_run_created(self):
        self.run_scenario('screenshot "a.png"\nexpect snapshot "a.png"', "--update-snapshots", status=2)
        self.assertEqual((self.directory / "a.png").read_bytes()[:4], b"\x89PNG")

    def test_update_fails_for_two_screens_in_one_file(self):
        self.run_scenario(MENU + EXPECTATION + "clear\n" + EXPECTATION, "--update-snapshots", status=1)
        self.assertEqual(self.read_snapshot(), SNAPSHOT)

    def test_snapshot_count_is_limited(self):
        text = "".join(f'expect snapshot "{index}.snap"\n' for index in range(1001))
        self.assert_rejected(self.run_scenario(text), "s.lcd:1001: ", "limit of 1000")

    def test_capture_updates_only_the_last_group(self):
        self.run_scenario(MENU, "--vcd", "c.vcd", status=0)
        self.write_file("menu.snap", SNAPSHOT.replace("underline", "blink"))
        replay = "replay", "c.vcd", "--expect", self.write_file("e.lcd", EXPECTATION)
        self.run_lcdemu(*replay, status=1)
        self.run_lcdemu(*replay, "--update-snapshots", status=0)
        self.assertEqual(self.read_snapshot(), SNAPSHOT)
        self.write_file("e.lcd", EXPECTATION + "clear\nexpect display on")
        self.run_lcdemu(*replay, status=0)
        self.assert_rejected(self.run_lcdemu(*replay, "--update-snapshots"), "last group")


class Screenshot(ScenarioTest):
    def test_each_iteration_has_its_own_file(self):
        text = 'init\nrepeat 2\nrepeat 5\nprint "x"\nscreenshot "f.png"\nend\nend\nscreenshot "end.png"'
        self.assertEqual(get_rows(self.run_scenario_json(text, "--bare"))[0], "x" * 10)
        images = {path.name: path.read_bytes() for path in self.directory.glob("f*.png")}
        self.assertEqual(sorted(images), [f"f-{number:02}.png" for number in range(1, 11)])
        self.assertEqual(len(set(images.values())), 10)
        self.assertEqual(images["f-10.png"], (self.directory / "end.png").read_bytes())


if __name__ == "__main__":
    unittest.main()

"""A recording with any backpack replays, without options, to the same result as its run."""

import random
import re
import unittest

from harness import ROOT, ProgramTest

COMPARED_KEYS = ("bus", "size", "rows", "dots", "address", "backlight", "findings")
START_STATES = ("power-on", "cold", "8-bit", "4-bit", "mid-byte")
PORT_WIDTHS = {"pcf8574": 8, "mcp23008": 8, "mcp23017": 16, "74hc595": 8}
MANUAL = (ROOT / "docs/boards.md").read_text(encoding="utf-8")


class BackpackRecordingTest(ProgramTest):
    def assert_replay_matches_run(self, board, start, size="16x2", has_reads=False, options=()):
        """Returns the recording."""
        last_row = int(size[-1]) - 1
        expected = self.run_scenario_json(
            f'bus pcf8574\nbackpack {board}\nsize {size}\nstart {start}\n'
            f'init\nprint "Top"\ngoto {last_row} 0\nprint "Low"\nbacklight off\n'
            + (f'goto {last_row} 1\nread data\nexpect read "o"\npoll\n' if has_reads else "")
            + f'expect row 0 "Top"\nexpect row {last_row} "Low"\nexpect backlight off\n',
            "--strict", "--vcd", "a.vcd", *options, status=0)
        recording = (self.directory / "a.vcd").read_bytes()
        actual = self.run_replay_json(recording)
        for key in COMPARED_KEYS:
            self.assertEqual(actual[key], expected[key], key)
        return recording

    def test_every_documented_board_replays(self):
        boards = re.findall(r"^\| `([a-z0-9-]+)` \|.*\| (?:PCF|MCP|74HC)\d+ \|", MANUAL, re.M)
        choices = self.run_lcdemu("run", "a.lcd", "--backpack", "?").stderr.split("boards ")[1]
        self.assertEqual(boards, re.findall(r"[a-z0-9-]{3,}", choices))
        for index, board in enumerate(boards):
            with self.subTest(board):
                self.assert_replay_matches_run(board, START_STATES[index % len(START_STATES)])

    def test_recorded_i2c_address_overrides_the_default(self):
        """Stored recordings of formats 1 and 2 have adafruit at 0x27."""
        recording = self.assert_replay_matches_run("adafruit", "power-on",
                                                   options=("--i2c-address", "0x27"))
        self.assertIn(b" backpack=adafruit i2c-address=0x27 ", recording)
        format_1 = recording.replace(b"lcdemu format 2", b"lcdemu format 1")
        self.assert_clean(self.run_replay_json(format_1), ["Top", "Low"])

    def test_random_wirings_replay(self):
        generator = random.Random(1)
        for index in range(40):
            chip = list(PORT_WIDTHS)[index % 4]
            has_e2 = generator.random() < 0.5
            lines = ["rs", "e", "d4", "d5", "d6", "d7", "light", "e2" if has_e2 else "rw"]
            bits = generator.sample(range(PORT_WIDTHS[chip]), 8)
            polarity = generator.choice(["", "!"])
            wiring = ",".join(f"{line}={polarity if line == 'light' else ''}{bit}"
                              for line, bit in zip(lines, bits))
            start = generator.choice(START_STATES)
            with self.subTest(f"{chip}:{wiring}", start=start):
                self.assert_replay_matches_run(f"{chip}:{wiring}", start,
                                               "40x4" if has_e2 else "16x2",
                                               has_reads=not has_e2 and chip != "74hc595")


if __name__ == "__main__":
    unittest.main()

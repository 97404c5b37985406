"""`lcdemu diff` on scenarios and captures."""

import unittest

from harness import ProgramTest, get_program

HELLO_TEMPLATE = 'init\nbyte cmd 0x01 wait {}\nbyte data "Hello" wait 1ms\n'


class Diff(ProgramTest):
    def compare_texts(self, first, second, *options):
        paths = self.write_file("a.lcd", first).name, self.write_file("b.lcd", second).name
        return self.run_json(get_program(), "diff", *paths, *options)

    def test_scenario_equals_its_recording(self):
        self.run_scenario(HELLO_TEMPLATE.format("2ms"), "--vcd", "c.vcd", status=0)
        report = self.run_json(get_program(), "diff", "s.lcd", "c.vcd", status=0)
        self.assertEqual((report["equal"], report["first_difference"], report["waits"]), (True, None, []))

    def test_changed_wait_alone_is_equal(self):
        report = self.compare_texts(HELLO_TEMPLATE.format("2ms"), HELLO_TEMPLATE.format("5ms"))
        (wait,) = report["waits"]
        self.assertEqual((report["status"], wait["after"]["byte"], wait["count"]), (0, 1, 1))
        self.assertEqual(wait["b_ns"] - wait["a_ns"], 3_000_000)

    def test_jitter_and_polls_are_ignored(self):
        report = self.compare_texts(HELLO_TEMPLATE.format("2ms"), HELLO_TEMPLATE.format("2.1ms") + "poll")
        self.assertEqual((report["status"], report["waits"]), (0, []))

    def test_lost_write_shows_the_wait_before_it(self):
        report = self.compare_texts(HELLO_TEMPLATE.format("2ms"), HELLO_TEMPLATE.format("1ms"))
        difference = report["first_difference"]
        self.assertEqual([difference[run]["instruction"]["lost"] for run in "ab"], [False, True])
        self.assertEqual([difference[run]["rows"][0].rstrip() for run in "ab"], ["H", ""])
        output = self.run_lcdemu("diff", "a.lcd", "b.lcd", status=1).stdout
        self.assertRegex(output, r"2\.\d+ ms -> 1\.\d+ ms after Clear Display")
        self.assertIn("A │Hello           │  B │ello            │", output)

    def test_late_difference_has_the_screens_at_that_moment(self):
        text = 'init\nrepeat 3000\ngoto 0 0\nprint "Temp"\nend\nprint "{}"\nclear'
        report = self.compare_texts(text.format("12"), text.format("13"))
        difference = report["first_difference"]
        self.assertEqual([difference[run]["rows"][0].rstrip() for run in "ab"], ["Temp12", "Temp13"])
        self.assertEqual((report["status"], difference["index"]), (1, report["a"]["instruction_count"] - 2))

    def test_runs_realign_after_an_insertion(self):
        report = self.compare_texts(
            'init\nprint "abcdef"\nhome\nwait 1s\nprint "x"',
            'init\ncmd 0x06 0x06\nprint "abcdef"\nhome\nwait 2s\nprint "x"',
        )
        self.assertEqual([report[run]["unmatched_count"] for run in "ab"], [0, 2])
        self.assertEqual([wait["after"]["byte"] for wait in report["waits"]], [0x02])

    def test_runs_realign_after_a_long_insertion(self):
        ending = 'print "The quick brown fox"'
        report = self.compare_texts("init\nrepeat 4000\ncmd 0x06\nend\n" + ending, "init\n" + ending)
        self.assertEqual([report[run]["unmatched_count"] for run in "ab"], [4000, 0])

    def test_unrelated_runs_have_no_match(self):
        report = self.compare_texts(*(f'init\nrepeat 9000\nprint "{text}"\nend' for text in ("a", "bc")))
        self.assertEqual([report[run]["unmatched_count"] for run in "ab"], [9000, 18000])

    def test_shorter_run_differs(self):
        report = self.compare_texts('init\nprint "ab"', 'init\nprint "a"')
        self.assertEqual((report["status"], report["first_difference"]["b"]["instruction"]), (1, None))

    def test_final_screen_alone_differs(self):
        report = self.compare_texts('init\nprint "a"', 'init\nprint "a"\npower off')
        self.assertEqual((report["status"], report["first_difference"]), (1, None))

    def test_invalid_operands_are_rejected(self):
        self.write_file("a.lcd", "init")
        self.assert_rejected(self.run_lcdemu("diff", "a.lcd"), "missing file operand")
        self.assert_rejected(self.run_lcdemu("diff", "a.lcd", "missing.vcd"), "missing.vcd")


if __name__ == "__main__":
    unittest.main()

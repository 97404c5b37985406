"""lcdemu-view without a display server."""

import pathlib
import unittest

from support import COUNTER, DEMO, LCDEMU, VIEWER, ViewerTest


class HeadlessTest(ViewerTest):
    def get_error_message(self, *command):
        process = self.run_program(*command)
        self.assert_rejected(process)
        return process.stderr

    def test_missing_display_error_suggests_png(self):
        for command in [VIEWER], [LCDEMU, "view"]:
            self.assertRegex(self.get_error_message(*command, DEMO), r"\Alcdemu: .*no display.*--png.*\n\Z")

    def test_invalid_input_gives_same_error_as_replay(self):
        valid = pathlib.Path(DEMO).read_bytes()
        files = {"empty": b"", "junk": bytes(range(256)), "late.vcd": valid + b"#5\n#4\n"}
        for name, content in files.items():
            self.write_file(name, content)
        cases = [[name] for name in [*files, "absent", "."]]
        cases += [[DEMO, option] for option in ("--at=-1s", "--map=e=nowhere", "--profile=fstn")]
        for arguments in cases:
            with self.subTest(arguments):
                expected = self.get_error_message(LCDEMU, "replay", *arguments)
                self.assertEqual(self.get_error_message(VIEWER, *arguments), expected)

    def test_file_argument_count_is_validated(self):
        self.assertIn("missing file argument", self.get_error_message(VIEWER, "--png", "a.png"))
        self.assertIn("no display", self.get_error_message(VIEWER))
        self.assertIn("unexpected argument", self.get_error_message(VIEWER, DEMO, DEMO))

    def test_firmware_reports_missing_window(self):
        self.assertRegex(self.get_error_message(COUNTER), r"no display.*\n.*without --view")

    def test_firmware_version_mismatch_is_rejected(self):
        self.assertIn("version mismatch", self.get_error_message(VIEWER, "--live-link=0.0.1"))

    def test_help_needs_no_display(self):
        self.assertIn("Usage: lcdemu view", self.run_program(VIEWER, "--help").stdout)

    def test_strict_is_undocumented_and_ignored(self):
        self.assertNotIn("--strict", self.run_program(VIEWER, "--help").stdout)
        self.run_program(VIEWER, DEMO, "--strict", "--png", "view.png", status=0)

    def test_png_matches_replay(self):
        images = set()
        for options in [], ["--at=700ms"], ["--backlight=off"], ["--v0=1V"], ["--profile=oled-green"]:
            arguments = [DEMO, "--width=400", *options]
            self.assertEqual(self.run_program(VIEWER, *arguments, "--png", "view.png", status=0).stderr, "")
            image = (self.directory / "view.png").read_bytes()
            self.assertEqual(image, self.render_with_replay(*arguments))
            self.assertEqual(int.from_bytes(image[16:20], "big"), 400)
            images.add(image)
        self.assertEqual(len(images), 5)

    def test_report_shows_graphics_ram_and_names_its_commands(self):
        self.write_file("a.lcd", "controller ws0010\ninit 8-bit\ncmd 0x1F 0x01 0x82 0x41\ndata 0x01 0x02 0x03\n")
        report = self.run_lcdemu("run", "a.lcd", "--log").stdout
        self.assertIn("0x82  Set Graphics X Address: column 0x02\n", report)
        self.assertIn("0x41  Set Graphics Y Address: page 1\n", report)
        rows = report.split("Graphics RAM, 100 by 16 dots:\n")[1].splitlines()[:8]
        self.assertEqual([row[1:-1].rstrip() for row in rows], ["", "", "", "", "  ▀▄█", "", "", ""])

    def test_png_dash_writes_to_standard_output(self):
        process = self.run_program(VIEWER, DEMO, "--width=400", "--png", "-", status=0, text=False)
        self.assertEqual(process.stdout, self.render_with_replay(DEMO, "--width=400"))

    def test_png_does_not_overwrite_input(self):
        path = self.write_file("a.lcd", "init\n")
        self.assertIn("input", self.get_error_message(VIEWER, "a.lcd", "--png", "a.lcd"))
        self.assertEqual(path.read_text(), "init\n")


if __name__ == "__main__":
    unittest.main()

"""Command-line errors, escaping of names, and outputs that cannot be written."""

import os
import re
import resource
import signal
import subprocess
import unittest
from xml.etree import ElementTree

from harness import ROOT, ProgramTest, get_program
from traffic import ParallelDriver, encode_vcd

TRACE = ParallelDriver().initialize_display().write_row(0, "Hello").write_row(1, "world").trace
CAPTURE = encode_vcd(TRACE)


class Usage(ProgramTest):
    def test_each_usage_error_states_its_fix(self):
        for arguments, fragments in [
            ([], ["Usage"]),
            (["repaly"], ["did you mean replay"]),
            (["replay"], ["missing file operand"]),
            (["replay", "a", "b"], ["unexpected argument 'b'"]),
            (["replay", "absent.vcd"], ["absent.vcd", "No such file"]),
            (["replay", "."], ["."]),
            (["replay", "-", "--modul", "x"], ["did you mean --module"]),
            (["replay", "-", "--js"], ["unknown option"]),
            (["replay", "-", "-x"], ["'-x'"]),
            (["replay", "-", "--size"], ["needs a value"]),
            (["replay", "-", "--json=1"], ["takes no value"]),
            (["replay", "-", "--mcu", "x"], ["does not apply"]),
            (["replay", "-", "--module", "NHD-0420DZ-FSW-FB"], ["NHD-0420DZ-FSW-FBW"]),
            (["replay", "-", "--at", "5"], ["a unit"]),
            (
                ["replay", "-", "--vdd", "9x"],
                ["--vdd: invalid value '9x'; expected a voltage from 2.7V to 5.5V"],
            ),
            (["replay", "-", "--allow", "enable-widht"], ["did you mean enable-width"]),
            (["replay", "-", "--profile", "pink"], ["pink"]),
            (["replay", "-", "--module", "NHD-0208AZ-FL-YBW", "--size", "20x4"], ["size"]),
            (["replay", "-", "--power-on", "0", "--start", "running"], ["mutually exclusive"]),
            (["replay", "-", "--map", "rs"], ["ROLE=NAME"]),
            (["replay", "-", "--map", "en=e"], ["no role 'en'"]),
            (["replay", "-", "--map", "rs=PB0"], ["no such signal", "The capture's signals are: rs, e, d4"]),
            (["replay", "-", "--map", "rs=e,e=e"], ["another role"]),
            (["replay", "-", "--expect", "-"], ["only once"]),
            (["run", "-", "-"], ["only once"]),
            (["explain", "busy"], ["busy"]),
        ]:
            with self.subTest(arguments):
                self.assert_rejected(self.run_lcdemu(*arguments, stdin_bytes=CAPTURE), *fragments)

    def test_option_limits_are_enforced_at_their_boundaries(self):
        for option, good, bad in [
            ("--size", "8x1", "7x1"),
            ("--size", "40x2", "41x2"),
            ("--size", "20x4", "20x5"),
            ("--vdd", "2.7", "2.69"),
            ("--vdd", "5.5V", "5.51V"),
            ("--osc", "10kHz", "9999"),
            ("--osc", "2MHz", "2000001"),
            ("--width", "64", "63"),
            ("--width", "8192", "8193"),
            ("--v0", "-10V", "-10.01V"),
            ("--at", "1000000000s", "1000000001s"),
        ]:
            with self.subTest(f"{option} {bad}"):
                self.assertEqual(self.run_replay(CAPTURE, option, good).stderr, "")
                self.assert_rejected(self.run_replay(CAPTURE, option, bad), option)

    def test_range_error_states_limit_and_syntax_error_states_format(self):
        for option, value, fragments in [
            ("--at", "1000000001s", "31 years"),
            ("--at", "5", "with a unit"),
            ("--sample-rate", "1001GHz", "to 1000GHz"),
            ("--sample-rate", "5x", "such as"),
        ]:
            self.assert_rejected(self.run_replay(CAPTURE, option, value), fragments)

    def test_help_and_version_are_printed(self):
        self.assertRegex(self.run_lcdemu("--version").stdout, r"^lcdemu \d+\.\d+\.\d+\n$")
        self.assertIn("replay CAPTURE", self.run_lcdemu("--help").stdout)
        self.assertLessEqual(max(map(len, self.run_lcdemu("replay", "--help").stdout.splitlines())), 90)

    def test_list_of_rules_is_in_columns_with_the_errors_first(self):
        rows = list(
            re.finditer(r"^(\S+ +)(error|warning|note) ", self.run_lcdemu("explain").stdout, re.MULTILINE)
        )
        severities = [row[2] for row in rows]
        self.assertEqual(len(rows), (ROOT / "docs/rules.md").read_text(encoding="utf-8").count("\n### "))
        self.assertEqual(severities, sorted(severities, key=["error", "warning", "note"].index))
        self.assertEqual(len({len(row[1]) for row in rows}), 1)

    def test_manual_has_every_option(self):
        helps = "".join(self.run_lcdemu(command, "--help").stdout for command in ("replay", "run"))
        options = set(re.findall(r"^  (--[a-z0-9-]+)", helps, re.MULTILINE))
        self.assertGreater(len(options), 25)
        for page in ("docs/cli.md", "docs/lcdemu.1"):
            text = (ROOT / page).read_text(encoding="utf-8").replace("\\-", "-")
            self.assertEqual({option for option in options if option not in text}, set(), page)


class Escaping(ProgramTest):
    NAME = 'a"b<c>\x1b[31m\u202e'

    def assert_escaped(self, text):
        self.assertIsNone(re.search("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202e]", text))

    def test_file_name_is_escaped(self):
        name = os.fsdecode(self.NAME.encode() + b"\xff.vcd")
        self.assert_escaped(self.run_lcdemu("replay", name).stderr)
        (self.directory / name).write_bytes(CAPTURE)
        process = self.run_lcdemu("replay", name, "--json")
        self.assert_escaped(process.stdout)
        self.assertIn('"file": "a\\"b<c>', process.stdout)

    def test_signal_name_is_escaped(self):
        names = {name: f"{self.NAME}'{index}" for index, name in enumerate(TRACE.names)}
        data = encode_vcd(TRACE.rename_lines(names))
        self.assert_escaped(self.run_replay(data).stdout)
        self.assert_escaped(self.run_replay(data, "--json").stdout)
        self.assertIn(f"rs={self.NAME}'0", self.run_replay_json(data)["map"])
        self.assert_escaped(self.run_replay(data, "--map", "rs=absent").stderr)

    def test_invalid_utf8_in_signal_name_is_escaped(self):
        names = {name: f"wire@{index}" for index, name in enumerate(TRACE.names)}
        capture = encode_vcd(TRACE.rename_lines(names)).replace(b"@", b"\xe9")
        self.assert_clean(self.run_replay_json(capture, "--junit", "j.xml"), ["Hello", "world"])
        self.assertEqual(ElementTree.parse(self.directory / "j.xml").getroot().get("failures"), "0")
        self.assert_rejected(self.run_replay(capture, "--map", "rs=absent"), "wire\\xE90")


class Outputs(ProgramTest):
    def setUp(self):
        super().setUp()
        (self.directory / "in.vcd").write_bytes(CAPTURE)
        (self.directory / "old.out").write_bytes(b"old")

    def assert_files_unchanged(self):
        self.assertEqual(
            {path.name: path.read_bytes() for path in self.directory.iterdir()},
            {"in.vcd": CAPTURE, "old.out": b"old"},
        )

    def test_png_replaces_symlink_target(self):
        (self.directory / "link.png").symlink_to("old.out")
        self.run_lcdemu("replay", "in.vcd", "--png", "link.png")
        self.assertEqual((self.directory / "old.out").read_bytes()[:4], b"\x89PNG")
        self.assertTrue((self.directory / "link.png").is_symlink())

    def test_input_is_never_overwritten(self):
        for option in ("--png", "--junit"):
            self.assert_rejected(self.run_lcdemu("replay", "in.vcd", option, "./in.vcd"), "is an input")
        self.assert_files_unchanged()

    def test_two_outputs_cannot_share_a_name(self):
        process = self.run_lcdemu("replay", "in.vcd", "--png", "old.out", "--junit", "./old.out")
        self.assert_rejected(process, "both")
        self.assertEqual(
            self.run_lcdemu("replay", "in.vcd", "--png", "/dev/null", "--junit", "/dev/null").stderr, ""
        )
        self.assert_files_unchanged()

    def test_output_cannot_share_a_file_with_the_report(self):
        with open(self.directory / "old.out", "ab") as report:
            self.assert_rejected(
                self.run_lcdemu("replay", "in.vcd", "--junit", "old.out", stdout=report), "shell"
            )
        self.assert_files_unchanged()

    def test_closed_standard_output_does_not_put_the_log_into_an_output(self):
        process = self.run_lcdemu(
            "replay", "in.vcd", "--log", "--junit", "old.out", preexec_fn=lambda: os.close(1)
        )
        self.assert_rejected(process, "standard output")
        self.assert_files_unchanged()

    def test_dash_selects_stdout_and_report_goes_to_stderr(self):
        scenario = b'init 4-bit\nprint "Hello"\n'
        for option, start in (("--vcd", b"$comment lcdemu"), ("--png", b"\x89PNG"), ("--junit", b"<?xml")):
            process = self.run_lcdemu("run", "-", option, "-", stdin_bytes=scenario, text=False)
            self.assertEqual((process.returncode, process.stdout[: len(start)]), (0, start))
            self.assertIn("│Hello".encode(), process.stderr)
            self.assertNotIn(b"passed", process.stdout)
        recording = self.run_lcdemu("run", "-", "--vcd", "-", stdin_bytes=scenario).stdout.encode()
        self.assertEqual(self.run_replay_json(recording)["rows"][0].rstrip(), "Hello")
        self.assert_rejected(
            self.run_lcdemu("run", "-", "--vcd", "-", "--junit", "-", stdin_bytes=scenario), "both"
        )

    def test_hard_links_are_preserved(self):
        os.link(self.directory / "old.out", self.directory / "other")
        for option, start, end in (
            ("--png", b"\x89PNG", b"IEND\xaeB`\x82"),
            ("--junit", b"<?xml", b"</testsuites>\n"),
        ):
            self.run_lcdemu("replay", "in.vcd", option, "old.out")
            written = (self.directory / "other").read_bytes()
            self.assertTrue(written.startswith(start) and written.endswith(end), option)
        self.assertEqual(len(list(self.directory.iterdir())), 3)

    @unittest.skipUnless(os.geteuid() == 0, "needs to change owners")
    def test_file_keeps_its_owner(self):
        os.chown(self.directory / "old.out", 1234, 1234)
        self.run_lcdemu("replay", "in.vcd", "--png", "old.out")
        status = (self.directory / "old.out").stat()
        self.assertEqual((status.st_uid, status.st_gid, status.st_size > 3), (1234, 1234, True))

    def test_writable_file_in_read_only_directory_is_replaced(self):
        (self.directory / "old.out").chmod(0o666)
        self.directory.chmod(0o555)
        self.addCleanup(self.directory.chmod, 0o755)
        # Root may write anywhere, so it runs the program as another user, from a descriptor.
        with open(get_program(), "rb") as program:
            as_nobody = {
                "user": 65534,
                "executable": f"/dev/fd/{program.fileno()}",
                "pass_fds": [program.fileno()],
            }
            process = self.run_lcdemu(
                "replay", "in.vcd", "--png", "old.out", **(as_nobody if os.geteuid() == 0 else {})
            )
        self.assertEqual((process.returncode, (self.directory / "old.out").read_bytes()[:4]), (0, b"\x89PNG"))

    def test_symlink_loop_is_rejected(self):
        (self.directory / "loop").symlink_to("loop")
        self.assert_rejected(self.run_lcdemu("replay", "in.vcd", "--png", "loop"), "cannot write loop")
        self.assertTrue((self.directory / "loop").is_symlink())

    def test_descriptor_is_written_and_not_replaced(self):
        with open(self.directory / "old.out", "w+b") as file:
            self.run_lcdemu("replay", "in.vcd", "--png", f"/dev/fd/{file.fileno()}", pass_fds=[file.fileno()])
            self.assertEqual(file.read(4), b"\x89PNG")

    def test_descriptor_must_be_inherited_and_writable(self):
        for number in range(3, 8):  # some are the program's own files by then
            self.assert_rejected(
                self.run_lcdemu("replay", "in.vcd", "--junit", "/dev/null", "--png", f"/dev/fd/{number}")
            )
        with open(self.directory / "old.out", "rb") as file:
            process = self.run_lcdemu(
                "replay", "in.vcd", "--png", f"/dev/fd/{file.fileno()}", pass_fds=[file.fileno()]
            )
        self.assert_rejected(process, "not open for writing")
        self.assert_rejected(
            self.run_lcdemu("replay", "in.vcd", "--png", "-", preexec_fn=lambda: os.close(1)),
            "not open for writing",
        )
        self.assert_rejected(
            self.run_lcdemu("replay", "in.vcd", "--junit", "-", "--png", "/dev/stdout"), "its own file"
        )
        self.assert_files_unchanged()

    def test_png_is_not_written_to_terminal(self):
        reader, terminal = os.openpty()
        self.addCleanup(os.close, reader)
        self.addCleanup(os.close, terminal)
        self.assert_rejected(self.run_lcdemu("replay", "in.vcd", "--png", "-", stdout=terminal), "terminal")

    def test_unwritable_path_is_rejected(self):
        self.assert_rejected(self.run_lcdemu("replay", "in.vcd", "--png", "absent/x.png"), "absent/x.png")

    def test_full_disk_leaves_the_old_file(self):
        def limit_file_size():
            resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

        self.assert_rejected(
            self.run_lcdemu("replay", "in.vcd", "--png", "old.out", preexec_fn=limit_file_size), "old.out"
        )
        self.assert_files_unchanged()

    def test_bad_input_leaves_the_old_file(self):
        self.assert_rejected(self.run_replay(CAPTURE + b"#1\n", "--png", "old.out"))
        self.assert_files_unchanged()

    @unittest.skipUnless(os.path.exists("/dev/full"), "needs /dev/full")
    def test_report_write_error_gives_status_2(self):
        with open("/dev/full", "wb") as full:
            self.assert_rejected(self.run_lcdemu("replay", "in.vcd", stdout=full), "standard output")

    def test_interrupt_leaves_the_old_file(self):
        scenario = 'init 4-bit\nrepeat 100000\nprint "0123456789"\nend\n'
        with subprocess.Popen(
            [get_program(), "run", "-", "--log", "--vcd", "old.out"],
            cwd=self.directory,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as run:
            run.stdin.write(scenario.encode())
            run.stdin.close()
            self.assertTrue(run.stdout.readline())
            self.assertEqual(len(list(self.directory.iterdir())), 3)
            run.send_signal(signal.SIGINT)
            self.assertEqual(run.wait(), -signal.SIGINT)
        self.assert_files_unchanged()


if __name__ == "__main__":
    unittest.main()

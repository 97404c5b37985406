"""The base class of every Python test that runs a program. Meson sets the programs' paths."""

import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
TIMEOUT_S = 120


def get_program(variable="LCDEMU"):
    """Returns the absolute path in an environment variable, such as LCDEMU_AVR."""
    return os.path.abspath(os.environ[variable])


def get_rows(report):
    """Returns the rows of a JSON report without trailing spaces."""
    return [row.rstrip() for row in report["rows"]]


def get_rules(report, *severities):
    """Returns the set of reported rules with these severities; by default, errors and warnings."""
    severities = severities or ("error", "warning")
    return {finding["rule"] for finding in report["findings"] if finding["severity"] in severities}


def get_assumptions(report):
    """Returns the assumptions, without the one that every capture with an unknown power-on time has."""
    return [text for text in report["assumptions"] if "power-on wait was not checked" not in text]


def get_finding(report, rule):
    return next(finding for finding in report["findings"] if finding["rule"] == rule)


class ProgramTest(unittest.TestCase):
    """Each test runs its programs in a new temporary directory, `self.directory`."""

    maxDiff = None

    def setUp(self):
        self.directory = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def write_file(self, name, content):
        """Writes text as UTF-8, or bytes, and returns the absolute path."""
        path = self.directory / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def run_program(self, *command, status=(0, 1, 2), stdin_bytes=b"", text=True, **options):
        """Returns the CompletedProcess, whose exit status must be `status` or one of them.

        With `text`, the output must be UTF-8, and is decoded. `options` go to subprocess.run().
        """
        defaults = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "cwd": self.directory}
        if "stdin" not in options:
            defaults["input"] = stdin_bytes
        process = subprocess.run(command, timeout=TIMEOUT_S, check=False, **defaults | options)
        if text:
            process.stdout = (process.stdout or b"").decode()
            process.stderr = (process.stderr or b"").decode()
        statuses = [status] if isinstance(status, int) else status
        self.assertIn(process.returncode, statuses, f"{process.stdout}\n{process.stderr}"[-4000:])
        return process

    def run_json(self, *command, status=(0, 1), **options):
        """Adds --json to the command, and returns the report with the exit status as "status"."""
        process = self.run_program(*command, "--json", status=status, **options)
        self.assertEqual(process.stderr, "")
        return {**json.loads(process.stdout), "status": process.returncode}

    def run_lcdemu(self, *arguments, **options):
        return self.run_program(get_program(), *arguments, **options)

    def run_replay(self, capture, *arguments, **options):
        return self.run_lcdemu("replay", "-", *arguments, stdin_bytes=capture, **options)

    def run_replay_json(self, capture, *arguments, **options):
        command = get_program(), "replay", "-", *arguments
        return self.run_json(*command, stdin_bytes=capture, **options)

    def run_scenario(self, text, *arguments, **options):
        return self.run_lcdemu("run", self.write_file("s.lcd", text).name, *arguments, **options)

    def run_scenario_json(self, text, *arguments, **options):
        name = self.write_file("s.lcd", text).name
        return self.run_json(get_program(), "run", name, *arguments, **options)

    def assert_rejected(self, process, *fragments):
        """Exit status 2, no report, and an error message that contains each fragment."""
        self.assertEqual((process.returncode, process.stdout), (2, ""), process.stderr)
        for fragment in fragments:
            self.assertIn(fragment, process.stderr)

    def assert_clean(self, report, rows):
        """Exit status 0, no error or warning, and these rows, ignoring trailing spaces."""
        actual = get_rows(report), get_rules(report), report["status"]
        self.assertEqual(actual, ([row.rstrip() for row in rows], set(), 0))

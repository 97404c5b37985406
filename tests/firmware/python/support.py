"""Runs Python firmware in a separate interpreter process."""
import json
import os
import subprocess
import sys
import textwrap
import unittest

from harness import ROOT, ProgramTest

EXAMPLE = ROOT / "scenarios/python"
PARALLEL = "--map rs=25,e=24,d4=23,d5=17,d6=18,d7=22"
# For the scripts that do not initialize the display.
NO_DISPLAY = PARALLEL + " --allow no-strobe"


def find_interpreter(module):
    """Returns a Python that can import `module`. Debian's packages need Debian's interpreter."""
    for python in filter(os.path.exists, [sys.executable, "/usr/bin/python3"]):
        if subprocess.run([python, "-c", "import " + module], capture_output=True).returncode == 0:
            return python
    raise unittest.SkipTest(module + " is not installed")


class PythonFirmwareTest(ProgramTest):
    interpreter = sys.executable

    def run_python(self, *arguments, status=0, **variables):
        """Runs the interpreter, with `variables` added to its environment."""
        path = [ROOT / "emu/firmware/sdk/python", self.directory / "installed", EXAMPLE]
        variables["PYTHONPATH"] = os.pathsep.join(map(str, path))
        if os.environ.get("PRELOAD"):
            variables.update(LD_PRELOAD=os.environ["PRELOAD"], ASAN_OPTIONS="detect_leaks=0")
        return self.run_program(self.interpreter, *arguments, status=status, env=os.environ | variables)

    def run_script(self, script, options=NO_DISPLAY, scenario=None, status=0):
        self.write_file("main.py", textwrap.dedent(script).lstrip("\n"))
        arguments = options.split()
        if scenario:
            arguments += ["--scenario", self.write_file("test.scenario", scenario)]
        return self.run_python("-m", "lcdemu", "main.py", "--json", *arguments, status=status)

    def get_report(self, *arguments, **keywords):
        process = self.run_script(*arguments, **keywords)
        return {**json.loads(process.stdout), "status": process.returncode}

    def get_serial_lines(self, *arguments, **keywords):
        return self.get_report(*arguments, **keywords)["serial"].splitlines()

    def get_error_output(self, script):
        return self.run_script(script, status=2).stderr

"""Paths, display settings and the base class of the scenario tests."""

from harness import ROOT, ProgramTest

DATA_DIRECTORY = ROOT / "tests/scenario"
SCENARIOS = ROOT / "scenarios"
OLED = "module NHD-0420DZW-AB5\n"
BUSES = ["bus 6800\n", "bus pcf8574\n", OLED + "bus 8080\n", OLED + "bus serial\n"]


class ScenarioTest(ProgramTest):
    """Also checks that a run writes to standard error only if its exit status is 2."""

    def run_program(self, *command, **options):
        process = super().run_program(*command, **options)
        if process.returncode != 2:
            self.assertEqual(process.stderr, "")
        return process

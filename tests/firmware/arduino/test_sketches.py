"""End-to-end tests of Arduino sketches, and of the native runtime that all SDKs share."""
import json
import os
import unittest
from pathlib import Path
from xml.etree import ElementTree

from harness import ROOT, ProgramTest, get_program, get_rows

SCENARIOS = ROOT / "scenarios"
WIRING = "--map", "rs=12,e=11,d4=5,d5=4,d6=3,d7=2"
THERMOMETER = *WIRING, "--scenario", SCENARIOS / "arduino" / "thermometer.scenario"


def list_rules(report):
    """Returns the rule of every finding, notes included, in the report's order."""
    return [finding["rule"] for finding in report["findings"]]


def read_source_line(frame):
    return Path(frame["file"]).read_text("utf-8").split("\n")[frame["line"] - 1].strip()


class SketchTest(ProgramTest):
    def run_sketch(self, name, *arguments, **options):
        """Runs the executable `name`, or else the sketch `name` of sketches.cpp."""
        program = Path(get_program("SKETCHES")) / name
        return self.run_program(program if program.is_file() else program.with_name("sketches"), *arguments,
                                env=os.environ | {"SKETCH": name}, **options)

    def get_report(self, name, *arguments, status=0, stderr=""):
        process = self.run_sketch(name, "--json", *arguments, status=status)
        self.assertEqual(process.stderr, stderr)
        return json.loads(process.stdout)

    def test_avr_menu_scenario_passes(self):
        scenario = SCENARIOS / "menu" / "menu.scenario"
        report = self.get_report("menu", *WIRING, "--scenario", scenario, "--strict")
        self.assertEqual(report["expectations"], {"met": 7, "failed": 0, "unchecked": 0})
        self.assertEqual(report["serial"], "Ready\r\nSensor\r\nClock\r\n")

    def test_example_passes_in_every_corner(self):
        for name in "thermometer", "mega":
            report = self.get_report(name, *THERMOMETER, "--strict", "--corners")
            self.assertEqual((get_rows(report), list_rules(report)), (["Temperature", "35°C"], []))
            self.assertNotIn("delay loop", json.dumps(report))

    def test_short_clear_delay_is_reported_with_its_backtrace(self):
        report = self.get_report("short_clear", *THERMOMETER, status=1)
        self.assertEqual(list_rules(report)[0], "write-while-busy")
        backtrace = report["findings"][0]["where"]
        self.assertEqual([(frame["function"], read_source_line(frame)) for frame in backtrace],
                         [("sendNibble", "digitalWrite(E, LOW);"), ("sendByte", "sendNibble(code >> 4);"),
                          ("print", "sendByte(HIGH, c);"), ("drawTemperature", 'print("Temperature");'),
                          ("loop", "drawTemperature(displayed = degrees);")])
        self.assertIn("a counting delay loop is an estimate", json.dumps(report))

    def test_low_call_cost_violates_address_setup_time(self):
        # RS is set five calls and up to ten blocks before E rises, and needs 40 ns at 5 V
        # (HD44780U, table "Bus Timing").
        arguments = *THERMOMETER, "--controller", "hd44780", "--call-cost"
        for cost, expected_rules in ("8ns", []), ("2ns", ["address-setup"]):
            report = self.get_report("thermometer", *arguments, cost, status=(0, 1))
            self.assertEqual(list_rules(report), expected_rules)

    def test_global_constructor_can_drive_the_display(self):
        report = self.get_report("constructor", *WIRING)
        self.assertEqual((get_rows(report), list_rules(report)), (["Early", ""], []))

    def test_backtrace_of_a_global_constructor_ends_at_its_variable(self):
        report = self.get_report("constructor", *WIRING, "--osc", "100kHz", status=1)
        constructor, variable = report["findings"][0]["where"][-2:]
        self.assertEqual((constructor["function"], variable["function"]),
                         ("GlobalObject::GlobalObject", "the set-up of a global variable"))
        self.assertEqual(read_source_line(variable), "} global_object;")

    def test_time_advances_after_a_busy_loop_or_exit(self):
        for name in "spin", "exit":
            report = self.get_report(name, *WIRING, "--for", "10s")
            self.assertEqual(get_rows(report), ["Hello", ""])
            self.assertEqual("The firmware exited at" in json.dumps(report), name == "exit")

    def test_c_library_sleeps_and_clocks_use_virtual_time(self):
        report = self.get_report("sleep", *WIRING, "--for", "8000s", "--allow", "no-strobe")
        self.assertEqual(report["serial"], "3600255 7202000 7202 7202")

    def test_interrupt_ends_a_busy_loop(self):
        scenario = self.write_file("presses.lcd", "wait 10ms\npress 2\npress 2\n"
                                                  'until serial "12" within 1s\n')
        report = self.get_report("interrupt", "--bus", "pcf8574", "--i2c-address", "0x27",
                                 "--allow", "no-strobe", "--scenario", scenario)
        self.assertEqual(report["serial"], "12")

    def test_firmware_output_is_redirected_from_stdout(self):
        self.assertEqual(self.get_report("printf", *WIRING, stderr="raw")["serial"], "by printf\n")

    def test_backpack_inference_runs_the_sketch_once(self):
        report = self.get_report("backpack", "--bus", "pcf8574", stderr="once\n")
        self.assertEqual((get_rows(report), list_rules(report)), (["1", ""], []))
        self.assertIn("Assuming a backpack at 0x3F", json.dumps(report))

    def test_tone_on_a_display_pin_is_not_simulated(self):
        finding, = self.get_report("tone", *WIRING)["findings"]
        self.assertEqual((finding["rule"], finding["where"][0]["function"]), ("not-simulated", "setup"))

    def test_crash_reports_its_source_location(self):
        process = self.run_sketch("crash", *WIRING)
        self.assertEqual(process.returncode, 2)
        self.assertRegex(process.stderr,
                         r"the firmware crashed at .* Location: abort_firmware, at .*sketches\.cpp:\d+")

    def test_vcd_and_junit_outputs_record_the_failure(self):
        vcd, junit = self.directory / "pins.vcd", self.directory / "junit.xml"
        self.get_report("short_clear", *THERMOMETER, "--vcd", vcd, "--junit", junit, status=1)
        self.assertEqual(list_rules(self.run_json(get_program(), "replay", vcd))[0], "write-while-busy")
        self.assertIsNotNone(ElementTree.parse(junit).find(".//failure"))

    def test_invalid_options_are_rejected(self):
        for arguments, message in [(("--map", "rs=54"), "an Arduino pin such as"),
                                   (("--mcu", "due"), "uno"),
                                   (("--call-cost", "0ns"), "above zero"),
                                   (("--call-cost", "2s"), "at most 1s"),
                                   (("--clock", "1Hz"), "1kHz"),
                                   (("sketch.elf",), "unexpected argument 'sketch.elf'"),
                                   (("--eeprom", "x"), "does not apply")]:
            self.assert_rejected(self.run_sketch("thermometer", *arguments), message)


if __name__ == "__main__":
    unittest.main()

"""Tests of a script's start-up, virtual time and termination."""
import gzip
import json
import unittest
from xml.etree import ElementTree

from harness import get_rows
from support import EXAMPLE, NO_DISPLAY, PARALLEL, PythonFirmwareTest


class ExampleTest(PythonFirmwareTest):
    def run_example(self, *arguments, **options):
        process = self.run_python("-m", "lcdemu", EXAMPLE / "counter.py", *PARALLEL.split(), "--json",
                                  "--scenario", EXAMPLE / "counter.scenario", *arguments, **options)
        return {**json.loads(process.stdout), "status": process.returncode}

    def test_example_passes_in_every_corner(self):
        self.assert_clean(self.run_example("--corners"), ["Presses", "2"])

    def test_short_clear_delay_is_reported_with_its_backtrace(self):
        finding = self.run_example(status=1, CLEAR_US="500")["findings"][0]
        lines = (EXAMPLE / "counter.py").read_text().splitlines()
        self.assertEqual(finding["rule"], "write-while-busy")
        self.assertEqual([call["function"] for call in finding["where"]],
                         ["_send_nibble", "_send_byte", "write", "<module>"])
        self.assertEqual(lines[finding["where"][-1]["line"] - 1], 'lcd.write("Presses")')

    def test_backtrace_paths_are_relative_to_the_working_directory(self):
        self.write_file("lib/driver.py", (EXAMPLE / "display.py").read_text())
        script = "import driver\ndriver.CLEAR_US = 500\nlcd = driver.Display()\nlcd.clear()\nlcd.write('Hi')"
        finding = self.get_report(script, status=1)["findings"][0]
        self.assertEqual({call["file"] for call in finding["where"]}, {"lib/driver.py", "main.py"})

    def test_low_call_cost_violates_enable_width(self):
        findings = self.run_example("--call-cost", "50ns", status=1)["findings"]
        self.assertIn("enable-width", [finding["rule"] for finding in findings])


class TerminationTest(PythonFirmwareTest):
    def test_traceback_has_only_firmware_frames(self):
        text = self.get_error_output("import RPi.GPIO as GPIO\nGPIO.setmode(GPIO.BCM)\nGPIO.output(4, 1)")
        self.assertIn('Traceback (most recent call last):\n  File "main.py", line 3', text)
        self.assertEqual(text.count('  File "'), 1)
        self.assertIn("RuntimeError: channel 4 needs GPIO.setup()", text)

    def test_exception_in_a_handler_fails_the_run(self):
        self.assertIn("ZeroDivisionError", self.get_error_output(
            "import machine, time\nmachine.Timer(period=5, callback=lambda t: 1 / 0)\ntime.sleep(9)"))

    def test_syntax_error_reports_its_line(self):
        self.assertIn('"main.py", line 2', self.get_error_output("pass\nif\n"))

    def test_only_exit_status_zero_succeeds(self):
        self.assertEqual(self.get_serial_lines("import sys\nprint(1)\nsys.exit(0)\nprint(2)"), ["1"])
        self.assertIn("sys.exit(3)", self.get_error_output("import sys\nsys.exit(3)"))

    def test_open_file_is_flushed_at_exit(self):
        self.get_report("log = open('log', 'w')\nlog.write('kept')")
        self.assertEqual((self.directory / "log").read_text(), "kept")

    def test_open_files_are_closed_and_finally_does_not_run_when_time_expires(self):
        report = self.get_report("""
            import display, gzip, time
            lcd = display.Display()
            lcd.write("Logging")
            try:
                with open("log", "w") as log, gzip.open("log.gz", "wt") as archive:
                    while True:
                        log.write("line\\n")
                        archive.write("line\\n")
                        time.sleep(0.1)
            finally:
                lcd.clear()
            """, PARALLEL + " --for 1s")
        self.assert_clean(report, ["Logging", ""])
        self.assertEqual((self.directory / "log").read_text(), "line\n" * 10)
        self.assertEqual(gzip.decompress((self.directory / "log.gz").read_bytes()), b"line\n" * 10)

    def test_failure_keeps_the_screen_and_output_and_writes_a_junit_error(self):
        for ending in ("1 / 0", "raise SystemExit(3)", "import os; os._exit(3)"):
            with self.subTest(ending):
                self.write_file("report.xml", "<testsuites/>")
                report = self.get_report(f"import display\ndisplay.Display().write('Hi')\nprint('out')\n{ending}",
                                         PARALLEL + " --junit report.xml", status=2)
                self.assertEqual((get_rows(report)[0], report["serial"]), ("Hi", "out\n"))
                self.assertIsNotNone(ElementTree.parse(self.directory / "report.xml").find(".//error"))

    def test_for_option_ends_every_blocking_call(self):
        for wait in ("while True: pass", "while True: time.sleep(0)", "signal.pause()", "input()",
                     "threading.Event().wait()", "time.sleep(1e9)"):
            with self.subTest(wait):
                script = f"import signal, threading, time\nprint('in')\n{wait}\nprint('out')"
                self.assertEqual(self.get_serial_lines(script, NO_DISPLAY + " --for 20ms"), ["in"])

    def test_long_computation_is_not_an_idle_loop(self):
        self.assertEqual(self.get_serial_lines("n = 0\nwhile n < 1000000: n += 1\nprint(n)"), ["1000000"])

    def test_interrupt_ends_an_idle_loop(self):
        self.assertEqual(self.get_serial_lines("""
            import machine, time
            done = []
            machine.Timer(mode=machine.Timer.ONE_SHOT, period=300, callback=done.append)
            start = time.ticks_ms()
            while not done:
                pass
            print(round(time.ticks_diff(time.ticks_ms(), start), -1))
            """), ["300"])

    def test_unsupported_feature_is_named_in_the_error(self):
        for script, name in [("from machine import I2S", "I2S"), ("import board\nboard.X", "board.X"),
                             ("import micropython\nmicropython.viper", "micropython.viper")]:
            self.assertIn(name, self.get_error_output(script).strip().splitlines()[-1])

    def test_missing_script_is_named_in_the_error(self):
        for arguments, message in [(["none.py"], "cannot open none.py: No such file or directory"),
                                   (["-m", "none"], "no module named none")]:
            result = self.run_python("-m", "lcdemu", *arguments, *PARALLEL.split(), status=2)
            self.assertIn(message, result.stderr)


class CommandLineTest(PythonFirmwareTest):
    def get_serial_output(self, *arguments, script_arguments=()):
        result = self.run_python("-m", "lcdemu", *arguments, "--json", *NO_DISPLAY.split(), *script_arguments)
        return json.loads(result.stdout)["serial"]

    def test_arguments_after_the_separator_go_to_the_script(self):
        self.write_file("main.py", "import sys\nprint(sys.argv)")
        self.assertEqual(self.get_serial_output("main.py", script_arguments=["--", "--help", "a b", "--"]),
                         "['main.py', '--help', 'a b', '--']\n")

    def test_module_option_runs_a_module_or_a_package(self):
        self.write_file("app/__init__.py", "NAME = 'app'")
        for name in ("__main__", "tool"):
            self.write_file(f"app/{name}.py", "from . import NAME\nprint(NAME, __name__, __spec__.name)")
        self.assertEqual(self.get_serial_output("-m", "app"), "app __main__ app.__main__\n")
        self.assertEqual(self.get_serial_output("-m", "app.tool"), "app __main__ app.tool\n")

    def test_micropython_root_is_the_directory_of_the_script(self):
        self.write_file("src/data/name.txt", "text")
        self.write_file("src/main.py", "import machine, os\n"
                        "print(sorted(os.listdir('/')), os.listdir('') == os.listdir('/..'), os.getcwd())\n"
                        "os.chdir('/data')\nos.rename('name.txt', '/moved.txt')\n"
                        "print(os.getcwd(), open('/moved.txt').read(), [entry[:2] for entry in os.ilistdir('/')][0])")
        self.assertEqual(self.get_serial_output("src/main.py"),
                         "['data', 'main.py'] True /\n/data text ('data', 16384)\n")
        self.assertTrue((self.directory / "src/moved.txt").exists())


class ImportTest(PythonFirmwareTest):
    def test_local_modules_import_and_sdk_modules_shadow_installed_ones(self):
        self.write_file("installed/smbus2.py", "raise SystemExit('the installed one')")
        self.write_file("src/beside.py", "NAME = 'beside'")
        self.write_file("src/lib/below.py", "NAME = 'below'")
        self.write_file("src/app.py",
                        "import beside, below, smbus2\nprint(beside.NAME, below.NAME, __name__)")
        result = self.run_python("-m", "lcdemu", "src/app.py", "--json", *NO_DISPLAY.split())
        self.assertEqual(json.loads(result.stdout)["serial"], "beside below __main__\n")

    def test_imports_of_a_local_module_select_the_board(self):
        self.write_file("driver.py", "import os, machine as m")
        script = "import driver, time\nprint(len(time.localtime()))"
        self.assertEqual(self.get_serial_lines(script), ["8"])
        self.assertEqual(self.get_serial_lines(script, NO_DISPLAY + " --mcu raspberry-pi"), ["9"])


class VirtualTimeTest(PythonFirmwareTest):
    def test_sleep_overshoots_only_on_raspberry_pi(self):
        script = """
            import time
            start = time.monotonic_ns()
            time.sleep(0.001)
            print(time.monotonic_ns() - start)
            """
        for board, ns in [("raspberry-pi", 1_063_800), ("micropython", 1_016_000)]:
            self.assertEqual(self.get_serial_lines(script, f"{NO_DISPLAY} --mcu {board}"), [str(ns)])

    def test_date_follows_the_virtual_clock(self):
        self.assertEqual(self.get_serial_lines("""
            import time
            from datetime import datetime
            time.sleep(61)
            print(time.strftime("%F %T"), f"{datetime.now():%T}", sep="\\n")
            """, NO_DISPLAY + " --for 100s"), ["2025-01-01 12:01:01", "12:01:01"])

    def test_asyncio_runs_in_virtual_time(self):
        self.assertEqual(self.get_serial_lines("""
            import uasyncio, utime
            async def sleep_and_print(ms):
                await uasyncio.sleep_ms(ms)
                print(ms, utime.ticks_diff(utime.ticks_ms(), start) // 100)
            async def main():
                await uasyncio.gather(sleep_and_print(700), sleep_and_print(200))
            start = utime.ticks_ms()
            uasyncio.run(main())
            """), ["200 2", "700 7"])

    def test_circuitpython_time_is_an_integer(self):
        self.assertEqual(self.get_serial_lines(
            "import board, time\nstart = time.time()\ntime.sleep(1)\n"
            "print(time.time() - start, time.mktime(time.localtime()) - start)"), ["1 1"])

    def test_ticks_wrap_around(self):
        self.assertEqual(self.get_serial_lines(
            "from utime import *\nprint(ticks_add(0, -1), ticks_diff(1, ticks_add(0, -1)))"),
            [f"{2**30 - 1} 2"])

    def test_input_reads_scenario_serial_lines(self):
        lines = self.get_serial_lines("print(input('? ').upper())", scenario='serial "abé\\n"\nwait 10ms')
        self.assertEqual(lines, ["? ABÉ"])


if __name__ == "__main__":
    unittest.main()

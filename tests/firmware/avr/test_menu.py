"""The manual's menu example, built with the Arduino core and driven by its scenario and by X11 keys."""

import json
import os
import shutil
import signal
import subprocess
import tempfile
import time
import unittest
from pathlib import Path

from harness import TIMEOUT_S, get_program, get_rows
from support import AvrTest

MENU = Path(__file__).resolve().parents[3] / "scenarios" / "menu"
WIRING = "--map", "rs=12,e=11,d4=5,d5=4,d6=3,d7=2"


class Menu(AvrTest):
    @classmethod
    def setUpClass(cls):
        cls.menu = Path(cls.enterClassContext(tempfile.TemporaryDirectory())) / "menu.elf"
        subprocess.run([MENU / "compile", MENU / "menu.ino", cls.menu], check=True)

    def test_menu_scenario_passes(self):
        report = self.run_avr_json(self.menu, *WIRING, "--scenario", MENU / "menu.scenario", "--strict")
        self.assertEqual(report["expectations"], {"met": 7, "failed": 0, "unchecked": 0})
        self.assertEqual(report["serial"], "Ready\r\nSensor\r\nClock\r\n")

    def test_part_clock_and_wiring_of_a_hex_file_are_inferred(self):
        command = get_program("LCDEMU_AVR"), self.convert_to_hex(self.menu), "--scenario", MENU / "menu.scenario"
        report = self.run_json(*command, "--strict", status=0)
        self.assertEqual(report["map"], "rs=PB4,e=PB3,d4=PD5,d5=PD4,d6=PD3,d7=PD2")
        self.assertRegex(report["assumptions"][0], "atmega328p.*16 MHz, the F_CPU")

    def test_skipping_in_delay_changes_no_cycle(self):
        self.write_file("other.cpp", "")
        sketch = self.write_file("blink.ino", """
            void setup() { pinMode(12, OUTPUT); tone(8, 700, 150); }
            void loop() {
                static byte count;
                if (++count == 40) TCCR0A &= ~_BV(WGM01);  // phase-correct, in which micros() also runs backwards
                delay(count % 7);
                PINB = _BV(PB4);
            }""")
        self.run_program(MENU / "compile", sketch, "blink.elf", status=0)
        recordings = []
        for environment in {}, {"LCDEMU_AVR_NO_SKIP": "1"}:
            self.run_avr("blink.elf", *WIRING, "--vcd", "pins.vcd", env=os.environ | environment, duration="400ms")
            recordings.append((self.directory / "pins.vcd").read_text())
        self.assertGreater(recordings[0].count("\n#"), 40)
        self.assertEqual(*recordings)

    def test_backtrace_lists_driver_lines_before_sketch_lines(self):
        # At twice its F_CPU, the firmware waits only 1.25 ms after Clear Display.
        where = self.assert_error("write-while-busy", self.menu, *WIRING, clock="32MHz")["where"]
        lines = [
            Path(frame["file"]).read_text().split("\n")[frame["line"] - 1].strip()
            for frame in where
            if Path(frame["file"]).resolve().parent == MENU
        ]
        self.assertEqual(lines[:2], ["digitalWrite(e, LOW);", "sendNibble(byte >> 4);"])
        self.assertEqual(
            [(Path(frame["file"]).name, frame["function"]) for frame in where[-2:]],
            [("menu.ino", "setup"), ("main.cpp", "main")],
        )

    def start_process(self, *arguments, **options):
        process = subprocess.Popen(arguments, stdout=subprocess.PIPE, start_new_session=True, **options)
        self.addCleanup(process.communicate)
        self.addCleanup(lambda: process.poll() is None and os.killpg(process.pid, signal.SIGTERM))
        return process

    @unittest.skipUnless(
        os.environ.get("LCDEMU_VIEW") and shutil.which("Xvfb") and shutil.which("xdotool"),
        "requires the viewer, Xvfb and xdotool",
    )
    def test_viewer_keys_drive_the_pins(self):
        server = self.start_process(
            "Xvfb",
            "-displayfd",
            "1",
            "-screen",
            "0",
            "1600x1000x24",
            "-noreset",
            "-nolisten",
            "tcp",
            stderr=subprocess.DEVNULL,
        )
        # Xlib and SDL do not free their allocations before exit.
        env = {
            **os.environ,
            "DISPLAY": f":{int(server.stdout.readline())}",
            "SDL_VIDEODRIVER": "x11",
            "ASAN_OPTIONS": "detect_leaks=0",
        }

        def run_xdotool(*arguments):
            return subprocess.run(
                ["xdotool", *arguments], env=env, capture_output=True, text=True
            ).stdout.strip()

        def wait_until(predicate, description):
            deadline = time.monotonic() + TIMEOUT_S
            while not (found := predicate()):
                self.assertIsNone(program.poll(), f"lcdemu-avr exited while waiting for {description}")
                self.assertLess(time.monotonic(), deadline, f"timed out waiting for {description}")
                time.sleep(0.05)
            return found

        # A scenario runs concurrently, and each screenshot signals that the firmware is ready for a key.
        steps = {"Return": 'until row 1 "> Sensor"', "q": 'until row 1 "1.00 V"'}
        scenario = self.write_file(
            "s.lcd",
            'analog A0 1.003V\nuntil serial "Ready"\nscreenshot "Down.png"\n'
            + "".join(f'{until} within 100s\nscreenshot "{key}.png"\n' for key, until in steps.items()),
        )
        program = self.start_process(
            get_program("LCDEMU_AVR"),
            self.menu,
            "--clock",
            "16MHz",
            *WIRING,
            "--view",
            "--json",
            "--key",
            "down=6,enter=7",
            "--scenario",
            scenario,
            env=env,
            cwd=self.directory,
        )
        run_xdotool(
            "windowfocus",
            "--sync",
            wait_until(lambda: run_xdotool("search", "--onlyvisible", "--name", "live"), "window"),
        )
        for key in "Down", *steps:
            wait_until((self.directory / f"{key}.png").exists, f"{key}.png")
            run_xdotool("key", key)
        report = json.loads(program.communicate(timeout=TIMEOUT_S)[0])
        self.assertEqual((program.returncode, get_rows(report)), (0, ["Sensor", "1.00 V"]))
        self.assertEqual(report["serial"], "Ready\r\nSensor\r\n")


if __name__ == "__main__":
    unittest.main()

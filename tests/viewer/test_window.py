"""The real window on a private X server, with synthetic key and mouse events.

The window's title contains the playhead's time, so each step waits for a title or for pixels.
"""

import contextlib
import os
import pathlib
import re
import shutil
import signal
import struct
import subprocess
import sys
import tempfile
import time
import unittest

from harness import TIMEOUT_S
from support import COUNTER, DEMO, LCDEMU, MISSING_WAIT, VIEWER, ViewerTest

WIDTH, HEIGHT = 1360, 880
TRACK_Y = HEIGHT - 47
GLASS = (440, 180)
UP_BUTTON = (390, 327)
BAR_COLOUR = (0x0E, 0x10, 0x14)
SEPARATOR_COLOUR = (0x2C, 0x33, 0x3F)
CURSOR_COLOUR = (0xF4, 0xBC, 0x52)


def kill_group(leader):
    """Kills the process group, since the viewer may be the child of a firmware program."""
    with contextlib.suppress(ProcessLookupError):
        os.killpg(leader, signal.SIGKILL)


class WindowTest(ViewerTest):
    @classmethod
    def setUpClass(cls):
        directory = tempfile.TemporaryDirectory()
        cls.addClassCleanup(directory.cleanup)
        cls.screen = pathlib.Path(directory.name) / "Xvfb_screen0"
        server = subprocess.Popen(
            ["Xvfb", "-displayfd", "1", "-screen", "0", "1600x1000x24", "-fbdir", directory.name]
            + ["-noreset", "-nolisten", "tcp"],
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        cls.addClassCleanup(server.communicate)
        cls.addClassCleanup(server.terminate)
        cls.env = {**os.environ, "DISPLAY": ":%d" % int(server.stdout.readline())}
        # Xlib and SDL never free some allocations. The other suites check our code for leaks.
        cls.env["ASAN_OPTIONS"] = cls.env.get("ASAN_OPTIONS", "") + ":detect_leaks=0"

    def run_xdotool(self, *arguments):
        return self.run_program("xdotool", *map(str, arguments), env=self.env).stdout.strip()

    def wait_until(self, poll, description):
        deadline = time.monotonic() + TIMEOUT_S
        while not (match := poll()):
            self.assertIsNone(self.viewer.poll(), f"the viewer exited while waiting for {description}")
            self.assertLess(time.monotonic(), deadline, f"timed out waiting for {description}")
            time.sleep(0.02)
        return match

    def wait_for_title(self, pattern):
        return self.wait_until(
            lambda: re.search(pattern, self.run_xdotool("getwindowname", self.window)), pattern
        )

    def wait_until_paused(self, predicate=lambda ns: True):
        def poll():
            match = self.wait_for_title(r"paused at (\d+)\.(\d+)")
            return predicate(int(match[1] + match[2])) and match

        match = self.wait_until(poll, "a matching playhead time")
        return int(match[1] + match[2])

    def start_viewer(self, *arguments, **options):
        self.viewer = subprocess.Popen(
            arguments, cwd=self.directory, env=self.env, stderr=subprocess.PIPE, start_new_session=True,
            **options
        )
        self.addCleanup(self.viewer.communicate)
        self.addCleanup(kill_group, self.viewer.pid)
        self.window = self.wait_until(
            lambda: self.run_xdotool("search", "--onlyvisible", "--name", " - lcdemu$"), "window"
        )
        self.run_xdotool("windowmove", "--sync", self.window, 0, 0, "mousemove", 1590, 990)
        self.run_xdotool("windowfocus", "--sync", self.window)

    def quit_viewer(self, key="q"):
        self.run_xdotool("key", key)
        self.assertEqual((self.viewer.wait(TIMEOUT_S), self.viewer.stderr.read()), (0, b""))

    def read_pixels(self, x, y, count=1):
        """Returns the (red, green, blue) of `count` pixels from (x, y) in the server's framebuffer."""
        with open(self.screen, "rb") as file:
            header = struct.unpack(">25I", file.read(100))
            file.seek(header[0] + 12 * header[19] + y * header[12] + 4 * x)
            values = struct.unpack(f"{'>' if header[7] else '<'}{count}I", file.read(4 * count))
        return [(value >> 16 & 255, value >> 8 & 255, value & 255) for value in values]

    def wait_for_glass(self, predicate, description):
        self.wait_until(lambda: predicate(*max(self.read_pixels(*GLASS, 40), key=sum)), description)

    def wait_for_file(self, name):
        self.wait_until((self.directory / name).exists, name)
        return (self.directory / name).read_bytes()

    def test_screenshot_at_end_matches_replay(self):
        self.start_viewer(LCDEMU, "view", MISSING_WAIT)
        self.wait_for_title(r"^missing-wait\.vcd \(ended")
        self.run_xdotool("key", "End", "s")
        self.assertEqual(self.wait_for_file("missing-wait-1.png"), self.render_with_replay(MISSING_WAIT))
        self.run_xdotool("key", *["Down"] * 7, "space")
        self.wait_for_title("playing, 1000x slower")
        self.quit_viewer()

    def test_keys_seek_to_finding_and_step_around_it(self):
        report = self.run_json(LCDEMU, "replay", MISSING_WAIT)
        finding_ns = report["findings"][0]["time_ns"]
        self.start_viewer(VIEWER, MISSING_WAIT, "--at=0")
        self.run_xdotool("key", "n")
        self.assertEqual(self.wait_until_paused(lambda ns: ns > 0), finding_ns)
        self.run_xdotool("key", "shift+Left")
        self.wait_until_paused(lambda ns: 0 < finding_ns - ns < 2000)
        self.run_xdotool("key", "period")
        self.wait_until_paused(lambda ns: ns == finding_ns)
        self.run_xdotool("key", "Left")
        self.wait_until_paused(lambda ns: 750_000 <= finding_ns - ns < 760_000)  # Clear Display
        self.quit_viewer("Escape")

    def test_mouse_seeks_through_timeline_and_log(self):
        self.start_viewer(VIEWER, DEMO, "--at=0")
        self.run_xdotool("key", "End")
        end_ns = int(self.wait_for_title(r"ended at (\d+)\.(\d+)").expand(r"\1\2"))
        self.run_xdotool("mousemove", WIDTH // 2, TRACK_Y, "mousedown", 1)
        self.wait_until_paused(lambda ns: abs(ns / end_ns - 0.5) < 0.01)
        self.run_xdotool("mousemove", WIDTH // 4, 300)
        self.wait_until_paused(lambda ns: abs(ns / end_ns - 0.25) < 0.01)
        self.run_xdotool("mousemove", 0, TRACK_Y, "mouseup", 1)
        self.wait_until_paused(lambda ns: ns == 0)

        self.run_xdotool("key", "Right")
        first_ns = self.wait_until_paused(lambda ns: ns > 0)
        self.run_xdotool("mousemove", WIDTH - 200, 300, "click", 1)
        self.wait_until_paused(lambda ns: ns > first_ns)
        self.run_xdotool("mousemove", WIDTH - 200, 103, "click", 1)
        self.wait_until_paused(lambda ns: ns == first_ns)
        self.quit_viewer()

    def submit_prompt(self, key, text):
        self.run_xdotool("key", key, "type", text)
        self.run_xdotool("key", "Return")

    def open_two_screens(self):
        self.write_file("a.lcd", 'init\nprint "One"\nwait 1s\nclear\nprint "Two, q"\nwait 1s\nexpect row 0 "x"\n')
        report = self.run_json(LCDEMU, "run", "a.lcd", "--log")
        self.start_viewer(VIEWER, "a.lcd", "--at=0")
        return {chr(entry["byte"]): entry["time_ns"] for entry in report["log"] if entry["access"] == "data"}

    def test_prompts_search_filter_and_go_to_time(self):
        times_ns = self.open_two_screens()
        self.submit_prompt("slash", "two, q")
        self.wait_until_paused(lambda ns: ns == times_ns["q"])
        self.submit_prompt("j", "500ms")
        self.wait_until_paused(lambda ns: ns == 500_000_000)
        self.submit_prompt("l", "'w'")
        self.run_xdotool("key", "Right")
        self.wait_until_paused(lambda ns: ns == times_ns["w"])
        self.run_xdotool("key", "ctrl+Left")
        self.wait_until_paused(lambda ns: ns == times_ns["e"])
        self.run_xdotool("key", "e")  # the failed expectation
        self.wait_until_paused(lambda ns: ns > 2_000_000_000)
        self.quit_viewer()

    def test_size_prompt_replays_and_paused_screen_is_settled(self):
        self.write_file("a.lcd", 'init\nprint "Hello"\nwait 1ms\n')
        self.start_viewer(VIEWER, "a.lcd")
        self.wait_for_title("ended")
        self.submit_prompt("z", "20x4")
        expected = self.run_lcdemu("run", "a.lcd", "--size=20x4", "--png", "-", text=False).stdout
        numbers = iter(range(1, 1000))

        def poll():
            self.run_xdotool("key", "End", "Left", "s")
            return self.wait_for_file(f"a-{next(numbers)}.png") == expected

        self.wait_until(poll, "the 20x4 screen")
        self.quit_viewer()

    def test_mouse_selects_cell_measures_and_resizes_pane(self):
        times_ns = self.open_two_screens()
        self.run_xdotool("key", "End", "mousemove", *GLASS, "click", 1)  # a cell that only Clear Display wrote
        self.wait_until_paused(lambda ns: times_ns["e"] < ns <= times_ns["q"])
        pins_y = max(y for y in range(HEIGHT - 130) if self.read_pixels(2, y) == [SEPARATOR_COLOUR])
        self.run_xdotool("mousemove", 300, pins_y + 35, "mousedown", 1, "mousemove", 600, pins_y + 35, "mouseup", 1)
        self.wait_until(lambda: self.read_pixels(80, pins_y + 60, 780).count(CURSOR_COLOUR) == 2, "two cursors")

        def find_cursors():
            row = self.read_pixels(0, pins_y + 60, 870)
            return [x for x, pixel in enumerate(row) if pixel == CURSOR_COLOUR]

        x, y = find_cursors()
        self.run_xdotool("mousemove", x, pins_y + 35, "click", 5, "click", 5)  # halves the scale about X
        self.wait_until(
            lambda: len(now := find_cursors()) == 2 and abs(now[0] - x) + abs(now[1] - (x + y) / 2) < 4, "the zoom"
        )
        self.run_xdotool("mousemove", 200, pins_y + 125)  # the lane of E
        self.wait_until(
            lambda: any(b > 200 and r < 120 for r, _, b in self.read_pixels(100, pins_y + 15, 500)), "the width"
        )
        side_x = self.read_pixels(0, 40, WIDTH).index(SEPARATOR_COLOUR)
        self.run_xdotool("mousemove", side_x, 400, "mousedown", 1, "mousemove", side_x - 200, 400, "mouseup", 1)
        self.wait_until(lambda: self.read_pixels(side_x - 200, 40) == [SEPARATOR_COLOUR], "the moved splitter")
        self.quit_viewer()

    def test_window_shows_backlight_profile_and_help(self):
        self.start_viewer(VIEWER, MISSING_WAIT, "--at=1s")
        self.wait_for_glass(lambda r, g, b: g > 200 and g > r > 2 * b, "yellow-green glass")
        self.run_xdotool("key", "b")
        self.wait_for_glass(lambda r, g, b: 100 < g < 160, "unlit glass")
        self.run_xdotool("key", "b", "shift+p")
        self.wait_for_glass(lambda r, g, b: min(r, g, b) > 170, "grey glass")
        self.run_xdotool("key", "question")
        self.wait_for_glass(lambda r, g, b: max(r, g, b) < 100, "help over the glass")
        self.quit_viewer()

    def test_canvas_matches_window_size_after_resize(self):
        self.start_viewer(VIEWER, DEMO, "--at=1s")
        self.run_xdotool("windowsize", "--sync", self.window, 1500, 950)
        self.wait_until(
            lambda: self.read_pixels(1499, 949) == self.read_pixels(2, 2) != [(0, 0, 0)], "the resize"
        )
        self.run_xdotool("key", "shift+s")
        self.assertEqual(struct.unpack(">II", self.wait_for_file("demo-1.png")[16:24]), (1500, 950))
        self.quit_viewer()

    def test_scenario_is_reloaded_when_saved(self):
        self.write_file("a.lcd", "wait 10ms\n")
        self.start_viewer(VIEWER, "a.lcd")
        self.wait_for_title(r"ended at 10\.0")
        self.write_file("a.lcd", "wait 200ms\n")
        self.wait_for_title(r"ended at 200\.0")
        self.quit_viewer()

    def test_idle_pipe_does_not_block_event_loop(self):
        self.start_viewer(VIEWER, "-", stdin=subprocess.PIPE)
        self.wait_for_title("waiting")
        self.viewer.stdin.write(pathlib.Path(MISSING_WAIT).read_bytes())
        self.viewer.stdin.flush()
        self.wait_for_title(r"\(live\)")
        self.run_xdotool("key", "Home")
        self.wait_until_paused(lambda ns: ns == 0)
        self.quit_viewer()

    def test_sigint_cancels_long_load(self):
        text = 'bus pcf8574\ninit 4-bit\nrepeat 800000\nprint "0123456789"\nend\n'
        self.write_file("long.lcd", text)
        self.start_viewer(VIEWER, "long.lcd")
        self.wait_for_title("loading")
        self.viewer.send_signal(signal.SIGINT)
        self.assertEqual(self.viewer.wait(TIMEOUT_S), 0)

    def test_window_opens_without_file(self):
        self.start_viewer(LCDEMU, "view")
        self.wait_for_title("^No file - lcdemu$")
        self.quit_viewer()

    def test_q_key_quits_on_non_latin_layouts(self):
        self.addCleanup(self.run_program, "setxkbmap", "us", env=self.env)
        for layout in "gr", "il", "ru":
            self.run_program("setxkbmap", layout, env=self.env, status=0)
            self.start_viewer(VIEWER, DEMO)
            self.quit_viewer("24")  # the X keycode of the key beside Tab

    def test_xft_dpi_sets_scale(self):
        def measure_header_height():
            self.start_viewer(VIEWER, DEMO, "--at=1s")
            self.wait_until(lambda: self.read_pixels(2, 2) == [BAR_COLOUR], "header")
            height = next(y for y in range(200) if self.read_pixels(2, y) != [BAR_COLOUR])
            self.quit_viewer()
            return height

        default_height = measure_header_height()
        # Xlib reads this file after the server's resources, which xrdb would set.
        self.write_file("resources", "Xft.dpi: 144\n")
        self.env = {**self.env, "XENVIRONMENT": str(self.directory / "resources")}
        self.assertEqual(measure_header_height(), default_height * 3 // 2)

    def start_counter(self):
        self.start_viewer(COUNTER, stdout=subprocess.PIPE)
        os.set_blocking(self.viewer.stdout.fileno(), False)
        self.output = ""
        self.wait_for_title(r"^counter \(live\)")

    def find_output(self, pattern):
        self.output += (self.viewer.stdout.read() or b"").decode()
        return re.findall(pattern, self.output)

    def test_firmware_receives_each_key_press_for_minimum_time(self):
        self.start_counter()
        self.run_xdotool("key", "Up", "Up", "Return")
        self.wait_until(lambda: len(self.find_output("keys")) == 6, "three taps")
        self.run_xdotool("mousemove", *UP_BUTTON, "click", 1)
        self.wait_until(lambda: len(self.find_output("keys")) == 8, "click")
        keys, times_ns = zip(*self.find_output(r"keys (\d) at (\d+)"))
        self.assertEqual("".join(keys), "10102010")
        for before, after in zip(times_ns, times_ns[1:]):
            self.assertGreater(int(after) - int(before), 95_000_000)

        self.run_xdotool("key", "e")  # seeks to the finding that the firmware sent
        self.assertEqual(self.wait_until_paused(), int(times_ns[4]))
        self.run_xdotool("key", "Up", "Left")  # while paused, the viewer handles them
        self.wait_until_paused(lambda ns: ns < int(times_ns[4]))
        self.quit_viewer()
        self.assertEqual((len(self.find_output("keys")), self.find_output("closed")), (8, ["closed"]))

    def test_firmware_follows_wall_clock_and_blocks_while_paused(self):
        start_s = time.monotonic()
        self.start_counter()
        self.wait_until(lambda: len(self.find_output("tick")) >= 3, "three ticks")
        self.assertLess(len(self.find_output("tick")) / 2, time.monotonic() - start_s + 0.3)
        self.run_xdotool("key", "space")
        paused_ns = self.wait_until_paused()
        time.sleep(1.5)
        ticks = len(self.find_output("tick"))
        self.assertLess(ticks / 2, paused_ns / 1e9 + 0.3)
        self.run_xdotool("key", "Home", "End")
        self.wait_until(lambda: len(self.find_output("tick")) > ticks, "another tick")
        self.quit_viewer()

    def test_invalid_file_gives_same_error_as_replay(self):
        self.write_file("bad.vcd", pathlib.Path(DEMO).read_bytes() + b"#5\n#4\n")
        process = self.run_program(VIEWER, "bad.vcd", env=self.env, status=2)
        self.assertEqual(process.stderr, self.run_lcdemu("replay", "bad.vcd").stderr)


if __name__ == "__main__":
    if not (shutil.which("Xvfb") and shutil.which("xdotool")):
        print("skipped: Xvfb and xdotool are required")
        sys.exit(77)
    unittest.main()

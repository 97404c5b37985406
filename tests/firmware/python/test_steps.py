"""Tests that firmware code takes virtual time, and that the results are deterministic."""
import unittest

from support import EXAMPLE, NO_DISPLAY, PARALLEL, PythonFirmwareTest

# The step of `--mcu micropython` in docs/python.md.
PICO, PICO_STEP_NS = NO_DISPLAY + " --mcu micropython", 2000
BUTTON = "import RPi.GPIO as G, time\nG.setmode(G.BCM)\nG.setup(5, G.IN, G.PUD_UP)\n"


class StepTimeTest(PythonFirmwareTest):
    def test_each_line_costs_one_step(self):
        lines = self.get_serial_lines("""
            import time
            def measure_loop(count):
                start = time.monotonic_ns()
                for _ in range(count):
                    pass
                return time.monotonic_ns() - start
            print(measure_loop(50_001) - measure_loop(1))
            """, PICO)
        self.assertEqual(lines, [str(50_000 * 2 * PICO_STEP_NS)])

    def test_counting_delay_waits_for_clear_display(self):
        script = ("import display\ndisplay.CLEAR_US = 0\nlcd = display.Display()\nlcd.clear()\n"
                  "for _ in range({}):\n    pass\nlcd.write('Hi')")
        self.assert_clean(self.get_report(script.format(4000), PARALLEL), ["Hi", ""])
        self.assertEqual(self.get_report(script.format(400), PARALLEL, status=1)["findings"][0]["rule"],
                         "write-while-busy")

    def test_loop_with_hidden_state_is_not_skipped(self):
        for setup, loop in [("", "for _ in bytes(20_000): pass"),
                            ("items = iter([1] * 20_000)", "while next(items, 0): pass"),
                            ("items = [1] * 5000", "while items: del items[0]"),
                            ("data = bytearray(2)", "while data[1] < 50: data[data[0] // 255] += 1; data[0] %= 256"),
                            ("class A: n = 0\ndef count(): A.n += 1; return A.n", "while count() < 9000: pass"),
                            ("def zeros():\n while True: yield 0", "for _ in zip(bytes(9000), zeros()): pass")]:
            with self.subTest(loop):
                self.assertEqual(self.get_serial_lines(f"{setup}\n{loop}\nprint('end')"), ["end"])

    def test_skipping_an_idle_loop_changes_no_time(self):
        """`count` makes the second loop not idle, with the same number of steps."""
        script = BUTTON + "count = 0\nwhile G.input(5):\n    count += {}\nprint(time.monotonic_ns())"
        idle, busy = (self.get_serial_lines(script.format(increment), scenario="wait 30ms\npress 5")
                      for increment in (0, 1))
        self.assertEqual(idle, busy)
        self.assertAlmostEqual(int(idle[0]), 1_030_000_000, delta=10_000)

    def test_for_option_ends_every_loop(self):
        for loop, duration in [("while True: pass", "100s"), ("while G.input(5): pass", "100s"),
                               ("while True:\n if not G.input(5): print('x')", "100s"),
                               ("while True: time.time()", "200ms"), ("exec('while 1: pass')", "20ms"),
                               ("[0 for _ in iter(int, 1) if 0]", "20ms"),
                               ("while True:\n try:\n  while True: pass\n except BaseException: pass", "100s")]:
            with self.subTest(loop):
                script = f"{BUTTON}print('in')\n{loop}\nprint('out')"
                self.assertEqual(self.get_serial_lines(script, f"{NO_DISPLAY} --for {duration}"), ["in"])

    def test_caught_recursion_error_fails_the_run(self):
        self.assertIn("RecursionError", self.get_error_output(
            "def recurse(): recurse()\nwhile True:\n try: recurse()\n except BaseException: pass"))


class HandlerTest(PythonFirmwareTest):
    def test_flag_from_a_callback_is_seen_within_microseconds(self):
        lines = self.get_serial_lines(BUTTON + """
def wait_for_press():
    is_pressed = False
    def on_edge(channel):
        nonlocal is_pressed
        is_pressed = True
    G.add_event_detect(5, G.FALLING, on_edge)
    while True:
        if is_pressed:
            return time.monotonic_ns()
print(wait_for_press())
""", scenario="wait 200ms\npress 5")
        self.assertAlmostEqual(int(lines[0]), 1_200_000_000, delta=10_000)

    def test_loop_sees_every_timer_tick(self):
        self.assertEqual(self.get_serial_lines("""
            from machine import Timer
            def main():
                has_ticked, count = False, 0
                def on_tick(timer):
                    nonlocal has_ticked
                    has_ticked = True
                Timer(period=100, callback=on_tick)
                while True:
                    if has_ticked:
                        has_ticked = False
                        count += 1
                        print(count)
            main()
            """), [str(count) for count in range(1, 20)])

    def test_handler_code_takes_time_and_cannot_block_the_end(self):
        self.assertEqual(self.get_serial_lines("""
            from machine import Timer
            def on_tick(timer):
                print("in")
                while True: pass
            Timer(period=1, callback=on_tick)
            while True: pass
            """), ["in"])


class DeterminismTest(PythonFirmwareTest):
    def test_report_is_independent_of_the_hash_seed_and_cached_bytecode(self):
        self.write_file("driver.py", (EXAMPLE / "display.py").read_text())
        self.write_file("main.py", "import driver, json, machine, time\ndriver.Display().write('Hi')\n"
                                   "print(set('abcdefghijkl'), machine.I2C(0), time.monotonic_ns())")
        outputs = {self.run_python("-m", "lcdemu", "main.py", "--json", *PARALLEL.split(), PYTHONHASHSEED=seed,
                                   PYTHONDONTWRITEBYTECODE="", PYTHONPYCACHEPREFIX=str(self.directory / "cache")).stdout
                   for seed in ("1", "2", "random")}
        self.assertEqual(len(outputs), 1)

    def test_child_process_takes_no_virtual_time(self):
        self.assertEqual(self.get_serial_lines("""
            import subprocess, time
            start = time.monotonic()
            output = subprocess.check_output("sleep 0.05; echo text", shell=True, text=True, timeout=60)
            print(output.strip(), time.monotonic() - start < 0.001)
            """), ["text True"])


if __name__ == "__main__":
    unittest.main()

"""Tests of threads and of the standard library's blocking calls."""
import unittest

from support import NO_DISPLAY, PythonFirmwareTest

PROLOGUE = """
import asyncio, queue, select, sys, threading, time
import RPi.GPIO as G
G.setmode(G.BCM)
G.setup(5, G.IN, G.PUD_UP)
def print_ms(*values):
    print(*values, int((time.monotonic() - 1) * 1000))
"""


class BlockingCallTest(PythonFirmwareTest):
    def test_callback_ends_a_wait(self):
        for setup, wake, wait in [("q = queue.Queue()", "q.put(0)", "q.get()"),
                                  ("q = queue.SimpleQueue()", "q.put(0)", "q.get(timeout=9)"),
                                  ("e = threading.Event()", "e.set()", "e.wait()"),
                                  ("s = threading.Semaphore(0)", "s.release()", "s.acquire()"),
                                  ("k = threading.Lock(); k.acquire()", "k.release()", "k.acquire()")]:
            with self.subTest(wait):
                script = f"{PROLOGUE}{setup}\nG.add_event_detect(5, G.FALLING, lambda _: {wake})\n{wait}\nprint_ms()"
                self.assertEqual(self.get_serial_lines(script, scenario="wait 200ms\npress 5"), ["200"])

    def test_timeouts_are_virtual(self):
        waits = ["threading.Event().wait(100)", "k = threading.Lock(); k.acquire(); k.acquire(timeout=100)",
                 "c = threading.Condition(); c.acquire(); c.wait(100)",
                 "try: queue.Queue().get(timeout=100)\nexcept queue.Empty: pass",
                 "select.select([sys.stdin], [], [], 1)", "select.poll().poll(1000)", "asyncio.run(asyncio.sleep(1))"]
        script = PROLOGUE + "".join(f"{wait}\nprint_ms()\n" for wait in waits)
        self.assertEqual(self.get_serial_lines(script, NO_DISPLAY + " --for 500s"),
                         [f"{seconds}000" for seconds in (100, 200, 300, 400, 401, 402, 403)])

    def test_select_reports_serial_input(self):
        script = PROLOGUE + "select.select([sys.stdin], [], [])\nprint(input(), round(time.monotonic(), 2))"
        self.assertEqual(self.get_serial_lines(script, scenario='wait 50ms\nserial "a\\n"\nwait 9ms'), ["a 1.05"])

    def test_callback_waits_for_a_lock_of_the_main_thread(self):
        self.assertEqual(self.get_serial_lines(PROLOGUE + """
lock = threading.Lock()
def on_edge(channel):
    with lock:
        print_ms("callback")
G.add_event_detect(5, G.FALLING, on_edge)
with lock:
    time.sleep(0.05)
time.sleep(1)
""", scenario="wait 10ms\npress 5"), ["callback 50"])

    def test_real_time_signals_and_fork_are_rejected(self):
        for call in ("signal.alarm(1)", "os.fork()"):
            self.assertIn("does not simulate " + call.split("(")[0],
                          self.get_error_output(f"import os, signal\ntry: {call}\nexcept Exception: pass"))


class ThreadTest(PythonFirmwareTest):
    def test_threads_sleep_concurrently_and_outlive_the_main_thread(self):
        self.assertEqual(self.get_serial_lines(PROLOGUE + """
def report_twice(seconds):
    for _ in range(2):
        time.sleep(seconds)
        print_ms(threading.current_thread().name)
threads = [threading.Thread(target=report_twice, args=[s], name=n) for n, s in [("a", 0.03), ("b", 0.02)]]
for thread in threads:
    thread.start()
threading.Timer(0.1, print_ms, ["timer"]).start()
threading.Thread(target=report_twice, args=[0.5], daemon=True).start()
threads[1].join()
print([thread.is_alive() for thread in threads])
"""), ["b 20", "a 30", "b 40", "[True, False]", "a 60", "timer 100"])

    def test_busy_threads_share_the_processor(self):
        self.assertEqual(self.get_serial_lines("""
            import _thread
            turn = 0
            def play(player):
                global turn
                for _ in range(2):
                    while turn != player: pass
                    print(player)
                    turn = 1 - player
            _thread.start_new_thread(play, (1,))
            play(0)
            while True: pass
            """), ["0", "1", "0", "1"])

    def test_executor_runs_in_virtual_time(self):
        script = PROLOGUE + "asyncio.run(asyncio.to_thread(time.sleep, 0.3))\nprint_ms()"
        self.assertEqual(self.get_serial_lines(script), ["300"])

    def test_exception_in_a_thread_fails_the_run(self):
        self.assertIn("ZeroDivisionError", self.get_error_output(
            "import threading\nthreading.Thread(target=lambda: 1 / 0).start()"))


if __name__ == "__main__":
    unittest.main()

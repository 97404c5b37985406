"""Runs the firmware's threads one at a time, in an order that depends only on the virtual clock.

Each has an operating-system thread, which is blocked on its `semaphore` unless it is the current one.
"""
from __future__ import annotations

import _thread
from typing import Callable

from lcdemu._library import NEVER_NS, lib

TIME_SLICE_NS = 1_000_000
MAX_ADVANCE_NS = 3600 * 10**9

_allocate_real_lock, _start_real_thread = _thread.allocate_lock, _thread.start_new_thread


class Thread:
    def __init__(self, is_daemon: bool) -> None:
        self.is_daemon = is_daemon
        self.semaphore = _allocate_real_lock()
        self.semaphore.acquire()
        # While the thread waits: what it waits for, and the time at which it resumes in any case.
        self.condition: Callable[[], object] | None = None
        self.deadline_ns = NEVER_NS

    def is_runnable(self, now_ns: int) -> bool:
        return not self.condition or now_ns >= self.deadline_ns or bool(self.condition())


class Scheduler:
    def __init__(self, advance_clock: Callable[[int], None]) -> None:
        self.current = Thread(is_daemon=False)
        self.threads = [self.current]  # in round-robin order; the current thread is last
        self._advance_clock = advance_clock
        self._slice_end_ns = 0

    def get_next_event_ns(self) -> int:
        """Returns the earliest time at which an input can change, or a handler or another thread can run."""
        event_ns: int = lib.lcdemu_pc_get_next_event_ns()
        for thread in self.threads[:-1]:
            is_waiting = thread.condition and not thread.condition()
            event_ns = min(event_ns, thread.deadline_ns if is_waiting else self._slice_end_ns)
        return event_ns

    def _resume_thread(self, thread: Thread) -> None:
        self.threads.remove(thread)
        self.threads.append(thread)
        self.current, self._slice_end_ns = thread, lib.lcdemu_pc_get_time_ns() + TIME_SLICE_NS
        thread.semaphore.release()

    def _switch_thread(self, thread: Thread) -> None:
        previous = self.current
        self._resume_thread(thread)
        previous.semaphore.acquire()

    def _wait_for_runnable_thread(self) -> Thread:
        while True:
            now_ns = lib.lcdemu_pc_get_time_ns()
            for thread in self.threads:
                if thread.is_runnable(now_ns):
                    return thread
            event_ns = min(lib.lcdemu_pc_get_next_event_ns(), *(thread.deadline_ns for thread in self.threads))
            self._advance_clock(max(1, min(event_ns - now_ns, MAX_ADVANCE_NS)))

    def preempt_thread(self) -> bool:
        """Runs another thread if its wait has ended, or if the time slice has. Returns whether it did."""
        now_ns = lib.lcdemu_pc_get_time_ns()
        for thread in self.threads[:-1]:
            if (thread.condition or now_ns >= self._slice_end_ns) and thread.is_runnable(now_ns):
                self._switch_thread(thread)
                return True
        return False

    def block_thread(self, condition: Callable[[], object], deadline_ns: int) -> None:
        """Runs other threads, or advances the clock, until `condition` is true or until `deadline_ns`."""
        thread = self.current
        outer_wait = thread.condition, thread.deadline_ns  # an interrupt handler may wait during a wait
        thread.condition, thread.deadline_ns = condition, deadline_ns
        try:
            self._switch_thread(self._wait_for_runnable_thread())
        finally:
            thread.condition, thread.deadline_ns = outer_wait

    def start_thread(self, function: Callable[[], None], is_daemon: bool) -> int:
        """Makes `function`, which must not raise, runnable in a new thread. Returns the thread's identifier."""
        thread = Thread(is_daemon)

        def run_thread() -> None:
            thread.semaphore.acquire()
            function()
            thread.condition, thread.is_daemon = lambda: False, True
            successor = self._wait_for_runnable_thread()
            self.threads.remove(thread)
            self._resume_thread(successor)

        identifier = _start_real_thread(run_thread, ())
        self.threads.insert(-1, thread)
        return identifier

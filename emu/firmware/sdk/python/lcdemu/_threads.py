"""Makes `threading`, `_thread` and `queue` use the scheduler and the virtual clock."""
from __future__ import annotations

import _thread
import collections
import queue
import threading
import time
from typing import Any, Callable

from lcdemu import _boards, _runtime, _steps
from lcdemu._library import consume_steps


class Lock:
    """The lock that Condition, Event, Semaphore, Barrier and Queue are built on."""

    def __init__(self) -> None:
        self._is_locked = False

    def acquire(self, blocking: bool = True, timeout: float = -1) -> bool:
        if self._is_locked and not (blocking and _runtime.wait_until(
                lambda: not self._is_locked, None if timeout < 0 else timeout * 1e9)):
            return False
        self._is_locked = True
        return True

    def release(self) -> None:
        if not self._is_locked:
            raise RuntimeError("release unlocked lock")
        self._is_locked = False
        consume_steps()  # the next step may then run a waiting thread

    def locked(self) -> bool:
        return self._is_locked

    def _at_fork_reinit(self) -> None:
        self._is_locked = False

    __enter__ = acquire

    def __exit__(self, *exception: object) -> None:
        self.release()


def start_thread(function: Callable[[], object], is_daemon: bool) -> int:
    """Runs `function` in a new thread. An exception in it fails the run."""
    def run_thread() -> None:
        tracer = _steps.start_tracing(board)
        try:
            function()
        except SystemExit:
            pass
        except BaseException as error:
            assert board.on_error
            board.on_error(error)
        tracer.close_probe()
        consume_steps()

    board = _runtime.begin_call()
    return board.scheduler.start_thread(run_thread, is_daemon)


def wait_for_threads() -> None:
    """Waits as the interpreter does at exit: until all other threads that are not daemons have ended."""
    scheduler = _runtime.get_state().scheduler
    scheduler.current.is_daemon = True
    _runtime.wait_until(lambda: all(thread.is_daemon for thread in scheduler.threads))


class CallbackThread:
    """Runs callbacks in order in one thread. In a unit test, which has no threads, it runs them at once."""

    def __init__(self) -> None:
        self._callbacks: collections.deque[Callable[[], object]] = collections.deque()
        self._has_thread = _runtime.get_state().on_error is not None
        if self._has_thread:
            start_thread(self._run_callbacks, is_daemon=True)

    def _run_callbacks(self) -> None:
        while _runtime.wait_until(lambda: self._callbacks):
            self._callbacks.popleft()()

    def submit_callback(self, callback: Callable[[], object]) -> None:
        if self._has_thread:
            self._callbacks.append(callback)
        else:
            callback()


def _start_new_thread(function: Callable[..., object], arguments: tuple[object, ...],
                      keywords: dict[str, object] | None = None) -> int:
    # On a microcontroller, a thread continues after the main script has ended.
    return start_thread(lambda: function(*arguments, **keywords or {}),
                        is_daemon=_runtime.get_state().profile is _boards.RASPBERRY_PI)


def _start_thread_object(thread: Any) -> None:
    def run_thread() -> None:
        try:
            thread.run()
        finally:
            thread._lcdemu_has_ended = True
            del running_threads[thread.ident]

    if thread.ident is not None:
        raise RuntimeError("threads can only be started once")
    running_threads = vars(threading)["_active"]  # for current_thread() and enumerate()
    thread._ident = start_thread(run_thread, thread.daemon)
    running_threads[thread.ident] = thread
    thread._started.set()


def _is_thread_alive(thread: threading.Thread) -> bool:
    return thread.ident is not None and not hasattr(thread, "_lcdemu_has_ended")


def _join_thread(thread: threading.Thread, timeout: float | None = None) -> None:
    if thread.ident is None:
        raise RuntimeError("cannot join thread before it is started")
    if thread is threading.current_thread():
        raise RuntimeError("cannot join current thread")
    _runtime.begin_call()
    _runtime.wait_until(lambda: not _is_thread_alive(thread), None if timeout is None else timeout * 1e9)


def patch_thread_modules() -> None:
    """Patches the modules for the whole process, so unit tests do not call it."""
    vars(_thread).update(allocate_lock=Lock, allocate=Lock, LockType=Lock, start_new_thread=_start_new_thread,
                         start_new=_start_new_thread)
    # Without their C implementations, RLock and SimpleQueue are built on Lock.
    vars(threading).update(Lock=Lock, _allocate_lock=Lock, _CRLock=None, _time=time.monotonic)
    vars(queue).update(SimpleQueue=vars(queue)["_PySimpleQueue"], time=time.monotonic)
    for name, method in [("start", _start_thread_object), ("is_alive", _is_thread_alive), ("join", _join_thread)]:
        setattr(threading.Thread, name, method)

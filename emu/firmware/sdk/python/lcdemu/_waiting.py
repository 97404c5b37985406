"""Makes the standard library's blocking calls and dates use the virtual clock. _threads.py has the locks."""
from __future__ import annotations

import datetime
import os
import select
import selectors
import signal
import socket
import subprocess
import time
from types import SimpleNamespace
from typing import Any, Callable, Iterable, NoReturn

from lcdemu import _clock, _console, _runtime

_real_select, _real_accept = select.select, socket.socket.accept


def _get_descriptor(file: Any) -> int:
    return file if isinstance(file, int) else int(file.fileno())


def _select_files(readers: Iterable[Any], writers: Iterable[Any], others: Iterable[Any],
                  timeout: float | None = None) -> tuple[list[Any], ...]:
    """select.select() with a virtual timeout. Standard input is the scenario's `serial` input."""
    def find_ready_files() -> tuple[list[Any], ...]:
        readable, writable, exceptional = _real_select(real_readers, writers, others, 0)
        return readable + (consoles if consoles and _console.has_input() else []), writable, exceptional

    readers, writers, others = list(readers), list(writers), list(others)
    consoles = [file for file in readers if _get_descriptor(file) == _console.INPUT_DESCRIPTOR]
    real_readers = [file for file in readers if file not in consoles]
    _runtime.begin_timed_poll()
    _runtime.poll_until(lambda: any(find_ready_files()), None if timeout is None else timeout * 1e9)
    return find_ready_files()


class _Poll:
    """select.poll(). As on MicroPython, a board's poll() returns the registered objects, not descriptors."""

    def __init__(self) -> None:
        self._registrations: dict[int, tuple[Any, int]] = {}

    def register(self, file: Any, eventmask: int = select.POLLIN | select.POLLPRI | select.POLLOUT) -> None:
        descriptor = _get_descriptor(file)
        self._registrations[descriptor] = (file if _runtime.is_microcontroller() else descriptor, eventmask)

    modify = register

    def unregister(self, file: Any) -> None:
        del self._registrations[_get_descriptor(file)]

    def poll(self, timeout: float | None = None) -> list[tuple[Any, int]]:
        events = (select.POLLIN, select.POLLOUT, select.POLLPRI)
        readers, writers, others = ([descriptor for descriptor, (_, mask) in self._registrations.items()
                                     if mask & event] for event in events)
        ready = _select_files(readers, writers, others, None if timeout is None or timeout < 0 else timeout / 1000)
        return [(file, mask) for descriptor, (file, _) in self._registrations.items()
                if (mask := sum(event for event, descriptors in zip(events, ready) if descriptor in descriptors))]


def _accept_connection(listener: socket.socket) -> Any:
    timeout = listener.gettimeout()
    if timeout != 0 and not _select_files([listener], [], [], timeout)[0]:
        raise socket.timeout("timed out")
    return _real_accept(listener)


class _DateMeta(type):
    """Makes isinstance() accept the instances that C code creates, which are of the original class."""

    def __instancecheck__(cls, instance: object) -> bool:
        return type.__instancecheck__(cls.__mro__[1] if cls.__module__ == __name__ else cls, instance)


class _VirtualDate(datetime.date, metaclass=_DateMeta):
    """The today() of a subclass calls time.time()."""


class _VirtualDatetime(datetime.datetime, metaclass=_DateMeta):
    @classmethod
    def now(cls, tz: datetime.tzinfo | None = None) -> Any:
        return cls.fromtimestamp(_clock.get_date_ns() / 1e9, tz)

    @classmethod
    def utcnow(cls) -> Any:
        return cls.now(datetime.timezone.utc).replace(tzinfo=None)


def _wait_forever(*arguments: object) -> None:
    _runtime.begin_call()
    _runtime.wait_until(lambda: False)


def _make_unsupported_function(name: str) -> Callable[..., NoReturn]:
    def fail_run(*arguments: object) -> NoReturn:
        _runtime.reject_call(f"lcdemu does not simulate {name}()")
    return fail_run


def patch_standard_library(uses_asyncio: bool) -> None:
    """Patches the standard library for the whole process, so unit tests do not call it."""
    vars(select).update(select=_select_files, poll=_Poll)
    setattr(selectors.SelectSelector, "_select", staticmethod(_select_files))
    vars(selectors).update(dict.fromkeys(["DefaultSelector", "PollSelector", "EpollSelector"],
                                         selectors.SelectSelector))
    setattr(socket.socket, "accept", _accept_connection)
    vars(datetime).update(date=_VirtualDate, datetime=_VirtualDatetime)
    vars(signal).update(pause=_wait_forever, sigwait=_wait_forever)
    # A child process runs in real time and takes no virtual time, so its timeout must be real too.
    real_time = SimpleNamespace(**_clock.REAL_FUNCTIONS)
    vars(subprocess).update(time=real_time, _time=real_time.monotonic)
    vars(time).update(process_time=time.monotonic, process_time_ns=time.monotonic_ns,
                      thread_time=time.monotonic, thread_time_ns=time.monotonic_ns,
                      clock_gettime_ns=_clock.read_clock_ns,
                      clock_gettime=lambda clock_id: _clock.read_clock_ns(clock_id) / 1e9)
    for module, name in [(os, "fork"), (signal, "alarm"), (signal, "setitimer")]:
        setattr(module, name, _make_unsupported_function(f"{module.__name__}.{name}"))
    if uses_asyncio:
        import asyncio

        setattr(asyncio, "sleep_ms", lambda ms: asyncio.sleep(ms / 1000))

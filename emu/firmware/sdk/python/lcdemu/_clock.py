"""Makes `time` use the virtual clock while a board exists, and adds MicroPython's functions."""
from __future__ import annotations

import functools
import sys
import time
from ctypes import c_float
from typing import Any, Callable

from lcdemu import _boards, _runtime

# Every run starts at the same local time, so that it is reproducible.
START_OF_RUN_S = int(time.mktime((2025, 1, 1, 12, 0, 0, 0, 0, -1)))
TICKS_PERIOD = 2**30  # as on MicroPython's 32-bit ports

REAL_FUNCTIONS: dict[str, Any] = dict(vars(time))


def _get_uptime_ns() -> int:
    return _runtime.begin_timed_poll().profile.boot_ms * 1_000_000 + _runtime.get_time_ns()


def get_date_ns() -> int:
    _runtime.begin_timed_poll()
    return START_OF_RUN_S * 10**9 + _runtime.get_time_ns()


def read_clock_ns(clock_id: int) -> int:
    return get_date_ns() if clock_id == time.CLOCK_REALTIME else _get_uptime_ns()


def _is_micropython() -> bool:
    return _runtime.get_state().profile is _boards.MICROPYTHON


def _sleep_seconds(seconds: float) -> None:
    if seconds < 0:
        raise ValueError("sleep length must be non-negative")
    profile = _runtime.begin_call().profile
    if profile is _boards.RASPBERRY_PI:
        _runtime.advance_time(round(seconds * 1e9) + (profile.overshoot_ns if seconds else 0))
        return
    # Both compute whole milliseconds in single precision. MicroPython rounds down (extmod/modtime.c), and
    # CircuitPython to the nearest (shared-bindings/time/__init__.c).
    ms = c_float(1000 * c_float(seconds).value).value
    _runtime.advance_time(int(ms if profile is _boards.MICROPYTHON else ms + 0.5) * 1_000_000)


def _make_date_converter(name: str) -> Callable[..., Any]:
    def convert_date(seconds: float | None = None) -> Any:
        result = REAL_FUNCTIONS[name](get_date_ns() // 10**9 if seconds is None else seconds)
        return result[:8] if name != "ctime" and _is_micropython() else result
    return convert_date


def _add_dst_field(date: Any) -> Any:
    """MicroPython's dates have no field for daylight saving time."""
    date = time.localtime() if date is None else date
    return (*date, -1) if len(date) == 8 else date


def _make_sleep_function(unit_ns: int) -> Callable[[int], None]:
    def sleep(count: int) -> None:
        if not isinstance(count, int):
            raise TypeError(f"can't convert {type(count).__name__} to int")
        _runtime.begin_call()
        _runtime.advance_time(count * unit_ns)
    return sleep


_VIRTUAL_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "sleep": _sleep_seconds,
    "time": lambda: get_date_ns() // 10**9 if _runtime.is_microcontroller() else get_date_ns() / 1e9,
    "time_ns": get_date_ns,
    "monotonic": lambda: _get_uptime_ns() / 1e9,
    "monotonic_ns": _get_uptime_ns,
    "perf_counter": lambda: _get_uptime_ns() / 1e9,
    "perf_counter_ns": _get_uptime_ns,
    "localtime": _make_date_converter("localtime"),
    "gmtime": _make_date_converter("gmtime"),
    "ctime": _make_date_converter("ctime"),
    "asctime": lambda date=None: REAL_FUNCTIONS["asctime"](_add_dst_field(date)),
    "strftime": lambda pattern, date=None: REAL_FUNCTIONS["strftime"](pattern, _add_dst_field(date)),
    "mktime": lambda date: (int if _runtime.is_microcontroller() else float)(
        REAL_FUNCTIONS["mktime"](_add_dst_field(date))),
}
_MICROPYTHON_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "sleep_ms": _make_sleep_function(1_000_000),
    "sleep_us": _make_sleep_function(1000),
    "ticks_ms": lambda: _get_uptime_ns() // 1_000_000 % TICKS_PERIOD,
    "ticks_us": lambda: _get_uptime_ns() // 1000 % TICKS_PERIOD,
    "ticks_add": lambda ticks, delta: (ticks + delta) % TICKS_PERIOD,
    "ticks_diff": lambda new, old: (new - old + TICKS_PERIOD // 2) % TICKS_PERIOD - TICKS_PERIOD // 2,
}


class _ClockFunction:
    """Calls the virtual or the real function. Like a built-in, it never binds as a method."""

    def __init__(self, name: str) -> None:
        self._real, self._virtual = REAL_FUNCTIONS[name], _VIRTUAL_FUNCTIONS[name]
        functools.update_wrapper(self, self._real)

    def __call__(self, *arguments: Any) -> Any:
        return (self._virtual if _runtime.current_state else self._real)(*arguments)


def patch_time_module() -> None:
    vars(time).update({name: _ClockFunction(name) for name in _VIRTUAL_FUNCTIONS}, **_MICROPYTHON_FUNCTIONS)


def rebind_imported_sleep() -> None:
    """Rebinds `sleep` in modules that ran `from time import sleep` before this package's import."""
    for module in list(sys.modules.values()):
        names = getattr(module, "__dict__", {})
        if names.get("sleep") is REAL_FUNCTIONS["sleep"]:
            names["sleep"] = time.sleep

"""lcdemu.Board, the API for unit tests."""
from __future__ import annotations

import ctypes
import itertools
import sys
from typing import Any

from lcdemu import _boards, _clock, _runtime, _steps
from lcdemu._library import consume_steps, encode, lib

_libc = ctypes.CDLL(None)
_libc.open_memstream.restype = ctypes.c_void_p


def _find_rule(name: str) -> int:
    names = list(itertools.takewhile(bool, map(lib.lcdemu_rule_name, itertools.count())))
    if encode(name) not in names:
        raise ValueError(f"unknown rule {name!r}")
    return names.index(encode(name))


def _check_accepted(is_accepted: object, argument: object) -> None:
    if not is_accepted:
        raise ValueError(f"lcdemu rejected the argument {argument!r}; see standard error for the reason")


class Board:
    """A new board and display, for the duration of a `with` block. `time` is virtual inside it.

    `options` are the command-line options that describe them: --map, --size, --bus, --mcu...
    """

    def __init__(self, options: str) -> None:
        self._options = options
        self._host: int | None = None
        self._tracer: _steps.Tracer | None = None

    def __enter__(self) -> Board:
        if _runtime.current_state:
            raise RuntimeError("only one lcdemu.Board can be active at a time")
        _runtime.start_runtime(_boards.RASPBERRY_PI, None)
        self._host = lib.lcdemu_board_begin(encode(self._options))
        _check_accepted(self._host, self._options)
        _runtime.current_state = _runtime.State(on_error=None)
        _clock.rebind_imported_sleep()
        if not sys.gettrace():  # a debugger or a coverage tool keeps the trace hook
            self._tracer = _steps.start_tracing(_runtime.current_state, sys._getframe(1))
        return self

    def __exit__(self, *exception: object) -> None:
        if self._tracer:
            sys.settrace(None)
            self._tracer.close_probe()
        _runtime.current_state = self._host = self._tracer = None

    def _get_host(self) -> int:
        if not self._host:
            raise RuntimeError("use the board inside `with lcdemu.Board(...) as board`")
        board = _runtime.get_state()
        consume_steps()
        board.is_idle = False
        return self._host

    def row(self, row: int) -> str:
        """Returns the visible text of `row`, without trailing spaces."""
        return str(lib.lcdemu_host_row(self._get_host(), row), "utf-8")

    def dots(self, row: int, column: int) -> list[str]:
        """Returns the dot rows of one cell, from the top: [".###.", "#...#", ...]."""
        return str(lib.lcdemu_host_dots(self._get_host(), row, column), "utf-8").split()

    def serial(self) -> str:
        """Returns all UART output so far."""
        self._get_host()
        return str(lib.lcdemu_board_serial() or b"", "utf-8", "replace")

    def _assert_expectation(self, expect: Any, *arguments: object) -> None:
        __tracebackhide__ = True  # for pytest
        host, text, size = self._get_host(), ctypes.c_char_p(), ctypes.c_size_t()
        file = ctypes.c_void_p(_libc.open_memstream(ctypes.byref(text), ctypes.byref(size)))
        lib.lcdemu_host_report_to(host, file)
        passed = expect(host, *arguments)
        lib.lcdemu_host_report_to(host, None)
        _libc.fclose(file)
        report = str(text.value or b"", "utf-8", "replace")
        _libc.free(text)
        if not passed:
            raise AssertionError(report)

    def assert_row(self, row: int, text: str) -> None:
        """Asserts that `row` shows `text`. A failure prints the screen and the findings."""
        __tracebackhide__ = True
        self._assert_expectation(lib.lcdemu_expect_row, row, encode(text))

    def assert_finding(self, rule: str) -> None:
        __tracebackhide__ = True
        self._assert_expectation(lib.lcdemu_expect_finding, _find_rule(rule))

    def assert_no_findings(self) -> None:
        """Asserts that there is no error or warning, except for the rules passed to allow()."""
        __tracebackhide__ = True
        self._assert_expectation(lib.lcdemu_expect_no_findings)

    def allow(self, rule: str) -> None:
        lib.lcdemu_host_allow(self._get_host(), _find_rule(rule))

    def set_pin(self, pin: int | str, level: int | None) -> None:
        """Drives `pin` to `level` 0 or 1. With None, `pin` has only a pull-up."""
        self._get_host()
        _check_accepted(lib.lcdemu_board_set_pin(encode(str(pin)), -1 if level is None else level), pin)
        _runtime.advance_time(0)  # raises the exception of an interrupt handler

    def set_analog(self, pin: int | str, volts: float) -> None:
        self._get_host()
        _check_accepted(lib.lcdemu_board_set_analog(encode(str(pin)), round(volts * 1000)), pin)

    def set_device(self, address: int, registers: bytes) -> None:
        """Adds an I2C device at `address`, with the values `registers` from register 0."""
        self._get_host()
        _check_accepted(lib.lcdemu_board_set_device(address, bytes(registers), len(registers)), address)

    def send_serial(self, text: str) -> None:
        self._get_host()
        lib.lcdemu_board_send_serial(encode(text))

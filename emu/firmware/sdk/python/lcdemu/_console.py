"""A script's standard streams: print() adds to the report's `serial`, and input() reads the scenario's."""
from __future__ import annotations

import functools
import io
import sys
from typing import Any

from lcdemu import _buses, _runtime
from lcdemu._library import lib

BAUD = 115200
INPUT_DESCRIPTOR = 0


@functools.lru_cache(maxsize=None)
def _get_uart() -> _buses.Uart:
    return _buses.Uart(BAUD)


def has_input() -> bool:
    return _get_uart().count_received() > 0


class _Input(io.RawIOBase):
    def readable(self) -> bool:
        return True

    def fileno(self) -> int:
        return INPUT_DESCRIPTOR

    def readinto(self, buffer: Any) -> int:
        _runtime.begin_call()
        buffer[:1] = _get_uart().read(1, None, 0)
        return 1


class _Output(io.RawIOBase):
    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        data = bytes(data)
        _runtime.begin_call()
        lib.lcdemu_pc_write_serial(data, len(data))
        return len(data)


def redirect_standard_streams() -> None:
    raw_input: Any = _Input()
    raw_output: Any = _Output()
    sys.stdin = io.TextIOWrapper(raw_input, "utf-8", "replace")
    sys.stdout = io.TextIOWrapper(raw_output, "utf-8", "backslashreplace", write_through=True)

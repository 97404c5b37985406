"""The module `micropython`."""
from __future__ import annotations

from typing import Callable, TypeVar

from lcdemu import _runtime

_T = TypeVar("_T")

__getattr__ = _runtime.make_module_getattr(__name__)


def const(value: _T) -> _T:
    return value


def native(function: _T) -> _T:
    return function


def alloc_emergency_exception_buf(size: int) -> None:
    """Has no effect: in CPython, an interrupt handler can always allocate memory."""


def schedule(function: Callable[[_T], object], argument: _T) -> None:
    _runtime.begin_call()
    _runtime.set_alarm(object(), _runtime.get_time_ns(), lambda: function(argument))

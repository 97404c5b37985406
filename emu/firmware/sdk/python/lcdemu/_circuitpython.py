"""The base class of CircuitPython's peripherals."""
from __future__ import annotations

from typing import TypeVar

from lcdemu import _runtime

_Self = TypeVar("_Self")


class Peripheral:
    _is_closed = False
    _pin_number: int | None = None  # the pin that deinit() releases

    def __repr__(self) -> str:
        """The default has the object's address, which differs between runs."""
        return f"<{type(self).__name__}>"

    def _check_open(self) -> None:
        if self._is_closed:
            raise ValueError(f"{type(self).__name__} object cannot be used after deinit()")

    def _begin_call(self, is_transfer: bool = False) -> None:
        self._check_open()
        _runtime.begin_call(is_transfer)

    def _get_gpio(self) -> _runtime.Gpio:
        assert self._pin_number is not None
        self._check_open()
        return _runtime.get_pin(self._pin_number)

    def _access_gpio(self) -> _runtime.Gpio:
        self._begin_call()
        return self._get_gpio()

    def deinit(self) -> None:
        if not self._is_closed and self._pin_number is not None:
            _runtime.release_pins(self._access_gpio())
        self._is_closed = True

    def __enter__(self: _Self) -> _Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.deinit()

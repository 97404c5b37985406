"""CircuitPython's `microcontroller`."""
from __future__ import annotations

from lcdemu import _library, _runtime

__getattr__ = _runtime.make_module_getattr(__name__)


class Pin:
    def __init__(self, name: str, number: int, is_bus_pin: bool = False) -> None:
        self._name, self.id = name, number
        # Bus pins such as board.SCL differ between boards, so they map to the display's bus.
        self._bus_pin = _library.NO_PIN if is_bus_pin else number

    def __repr__(self) -> str:
        return "board." + self._name


def delay_us(delay: int) -> None:
    _runtime.begin_call()
    _runtime.advance_time(delay * 1000)

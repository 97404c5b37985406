"""CircuitPython's `board`. D5, GP5 and IO5 are all pin 5, so that a script for any board runs."""
from __future__ import annotations

from typing import Any, Callable

import busio
from lcdemu import _boards, _runtime
from microcontroller import Pin

board_id = "lcdemu"
SCL = Pin("SCL", _boards.SCL, is_bus_pin=True)
SDA = Pin("SDA", _boards.SDA, is_bus_pin=True)
SCK = SCLK = Pin("SCK", _boards.SCK, is_bus_pin=True)
MOSI = Pin("MOSI", _boards.MOSI, is_bus_pin=True)
MISO = Pin("MISO", _boards.MISO, is_bus_pin=True)
TX, RX, LED = Pin("TX", 0), Pin("RX", 1), Pin("LED", 25)

globals().update({f"{prefix}{number}": Pin(f"{prefix}{number}", number)
                  for prefix in ("D", "GP", "IO") for number in range(_boards.PIN_COUNT)})
globals().update({f"A{number}": Pin(f"A{number}", _boards.FIRST_ADC_PIN + number)
                  for number in range(_boards.ADC_PIN_COUNT)})

__getattr__ = _runtime.make_module_getattr(__name__)


def _get_shared_bus(name: str, create_bus: Callable[[], Any]) -> Any:
    buses = _runtime.get_state().module_states.setdefault(__name__, {})
    if name not in buses or buses[name]._is_closed:
        buses[name] = create_bus()
    return buses[name]


def I2C() -> Any:
    return _get_shared_bus("I2C", lambda: busio.I2C(SCL, SDA))


def SPI() -> Any:
    return _get_shared_bus("SPI", lambda: busio.SPI(SCK, MOSI, MISO))


def UART() -> Any:
    return _get_shared_bus("UART", lambda: busio.UART(TX, RX))


STEMMA_I2C = I2C

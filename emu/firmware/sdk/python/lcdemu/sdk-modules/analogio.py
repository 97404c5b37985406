"""CircuitPython's `analogio`."""
from lcdemu import _boards, _runtime
from lcdemu._circuitpython import Peripheral
from microcontroller import Pin

__getattr__ = _runtime.make_module_getattr(__name__)


class AnalogIn(Peripheral):
    reference_voltage = _boards.SUPPLY_MV / 1000

    def __init__(self, pin: Pin) -> None:
        self._pin_number = pin.id

    @property
    def value(self) -> int:
        return self._access_gpio().read_u16()

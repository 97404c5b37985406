"""CircuitPython's `pwmio`."""
from lcdemu._circuitpython import Peripheral
from microcontroller import Pin


class PWMOut(Peripheral):
    def __init__(self, pin: Pin, *, duty_cycle: int = 0, frequency: int = 500,
                 variable_frequency: bool = False) -> None:
        self._pin_number, self.frequency = pin.id, frequency
        self.duty_cycle = duty_cycle

    @property
    def duty_cycle(self) -> int:
        return self._duty_cycle

    @duty_cycle.setter
    def duty_cycle(self, value: int) -> None:
        if not 0 <= value <= 0xFFFF:
            raise ValueError(f"invalid duty_cycle {value}; expected 0 to 65535")
        self._access_gpio().set_pwm_duty(value / 0xFFFF)
        self._duty_cycle: int = value

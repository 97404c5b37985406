"""CircuitPython's `digitalio`."""
from __future__ import annotations

import enum

from lcdemu import _library, _runtime
from lcdemu._circuitpython import Peripheral
from microcontroller import Pin


class Direction(enum.Enum):
    INPUT = enum.auto()
    OUTPUT = enum.auto()


class DriveMode(enum.Enum):
    PUSH_PULL = enum.auto()
    OPEN_DRAIN = enum.auto()


class Pull(enum.Enum):
    UP = _library.PULL_UP
    DOWN = _library.PULL_DOWN


class DigitalInOut(Peripheral):
    def __init__(self, pin: Pin) -> None:
        self._pin_number = pin.id
        self.switch_to_input()

    def _require_direction(self, is_output: bool, name: str) -> _runtime.Gpio:
        gpio = self._access_gpio()
        if gpio.is_output != is_output:
            raise AttributeError(f"`{name}` needs the direction {'OUTPUT' if is_output else 'INPUT'}")
        return gpio

    def switch_to_output(self, value: bool = False,
                         drive_mode: DriveMode = DriveMode.PUSH_PULL) -> None:
        gpio = self._access_gpio()
        gpio.is_output, gpio.pull = True, _library.HIGH_Z
        gpio.is_open_drain = drive_mode is DriveMode.OPEN_DRAIN
        gpio.write(value)

    def switch_to_input(self, pull: Pull | None = None) -> None:
        gpio = self._access_gpio()
        gpio.is_output, gpio.pull = False, pull.value if pull else _library.HIGH_Z
        gpio.commit_drive()

    @property
    def direction(self) -> Direction:
        return Direction.OUTPUT if self._access_gpio().is_output else Direction.INPUT

    @direction.setter
    def direction(self, direction: Direction) -> None:
        if Direction(direction) is Direction.OUTPUT:
            self.switch_to_output()
        else:
            self.switch_to_input()

    @property
    def value(self) -> bool:
        return bool(_library.poll_pin(self._get_gpio().number))

    @value.setter
    def value(self, value: bool) -> None:
        self._require_direction(True, "value").write(value)

    @property
    def drive_mode(self) -> DriveMode:
        gpio = self._require_direction(True, "drive_mode")
        return DriveMode.OPEN_DRAIN if gpio.is_open_drain else DriveMode.PUSH_PULL

    @drive_mode.setter
    def drive_mode(self, drive_mode: DriveMode) -> None:
        self.switch_to_output(self._require_direction(True, "drive_mode").output_latch, drive_mode)

    @property
    def pull(self) -> Pull | None:
        pull = self._require_direction(False, "pull").pull
        return None if pull == _library.HIGH_Z else Pull(pull)

    @pull.setter
    def pull(self, pull: Pull | None) -> None:
        self._require_direction(False, "pull")
        self.switch_to_input(pull)

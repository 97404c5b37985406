"""CircuitPython's `busio`."""
from __future__ import annotations

import errno
from typing import Any

from lcdemu import _buses, _library, _runtime
from lcdemu._buses import convert_to_bytes, get_byte_view
from lcdemu._circuitpython import Peripheral
from microcontroller import Pin

UART_QUEUE_SIZE = 32  # the RP2040's FIFO

__getattr__ = _runtime.make_module_getattr(__name__)


def _get_bus_pin(pin: Pin | None) -> int:
    return pin._bus_pin if pin else _library.NO_PIN


class _Lockable(Peripheral):
    _is_locked = False

    def try_lock(self) -> bool:
        self._begin_call()
        was_locked, self._is_locked = self._is_locked, True
        return not was_locked

    def unlock(self) -> None:
        self._begin_call()
        self._is_locked = False

    def _begin_transfer(self) -> None:
        self._begin_call(is_transfer=True)
        if not self._is_locked:
            raise RuntimeError("the bus must be locked with try_lock() first")


class I2C(_Lockable):
    def __init__(self, scl: Pin, sda: Pin, *, frequency: int = 100_000, timeout: int = 255) -> None:
        self._begin_call()
        self._bus = _buses.I2c(errno.ENODEV, _get_bus_pin(scl), _get_bus_pin(sda), frequency)

    def scan(self) -> list[int]:
        self._begin_transfer()
        return self._bus.scan()

    def writeto(self, address: int, buffer: Any, *, start: int = 0, end: int | None = None) -> None:
        self._begin_transfer()
        self._bus.write(address, convert_to_bytes(buffer)[start:end])

    def readfrom_into(self, address: int, buffer: Any, *, start: int = 0,
                      end: int | None = None) -> None:
        self._begin_transfer()
        view = get_byte_view(buffer)[start:end]
        view[:] = self._bus.read(address, len(view))

    def writeto_then_readfrom(self, address: int, out_buffer: Any, in_buffer: Any, *,
                              out_start: int = 0, out_end: int | None = None, in_start: int = 0,
                              in_end: int | None = None) -> None:
        self._begin_transfer()
        view = get_byte_view(in_buffer)[in_start:in_end]
        data = convert_to_bytes(out_buffer)[out_start:out_end]
        view[:] = self._bus.write_then_read(address, data, len(view))


class SPI(_Lockable):
    def __init__(self, clock: Pin, MOSI: Pin | None = None, MISO: Pin | None = None) -> None:
        self._begin_call()
        self._bus = _buses.Spi(_get_bus_pin(clock), _get_bus_pin(MOSI), _get_bus_pin(MISO))
        self.frequency = 250_000
        self._bus.configure(self.frequency, 0, 0, 8, False)

    def configure(self, *, baudrate: int = 100_000, polarity: int = 0, phase: int = 0,
                  bits: int = 8) -> None:
        self._begin_transfer()
        self._bus.configure(baudrate, polarity, phase, bits, False)
        self.frequency = baudrate

    def write(self, buffer: Any, *, start: int = 0, end: int | None = None) -> None:
        self._begin_transfer()
        self._bus.transfer_bytes(convert_to_bytes(buffer)[start:end])

    def readinto(self, buffer: Any, *, start: int = 0, end: int | None = None,
                 write_value: int = 0) -> None:
        view = get_byte_view(buffer)[start:end]
        self.write_readinto(bytes([write_value]) * len(view), view)

    def write_readinto(self, out_buffer: Any, in_buffer: Any, *, out_start: int = 0,
                       out_end: int | None = None, in_start: int = 0,
                       in_end: int | None = None) -> None:
        self._begin_transfer()
        received = self._bus.transfer_bytes(convert_to_bytes(out_buffer)[out_start:out_end])
        get_byte_view(in_buffer)[in_start:in_end] = received


class UART(Peripheral):
    def __init__(self, tx: Pin | None = None, rx: Pin | None = None, *, baudrate: int = 9600,
                 timeout: float = 1, receiver_buffer_size: int = 64) -> None:
        self._begin_call()
        self._uart = _buses.Uart(baudrate, UART_QUEUE_SIZE)
        self.timeout = timeout

    def write(self, buf: Any) -> int:
        self._begin_call()
        return self._uart.write(convert_to_bytes(buf))

    @property
    def in_waiting(self) -> int:
        self._check_open()
        _runtime.begin_timed_poll()
        return self._uart.count_received()

    def _read_bytes(self, count: int | None, until_newline: bool) -> bytes | None:
        self._begin_call()
        return self._uart.read(count, self.timeout * 1e9, self.timeout * 1e9, until_newline) or None

    def read(self, nbytes: int | None = None) -> bytes | None:
        return self._read_bytes(nbytes, until_newline=False)

    def readline(self) -> bytes | None:
        return self._read_bytes(None, until_newline=True)

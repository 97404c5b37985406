"""The I2C, SPI and UART implementations that all SDK modules share."""
from __future__ import annotations

import ctypes
import errno
import os
from typing import Any

from lcdemu import _library, _runtime
from lcdemu._library import NO_PIN, lib

# The addresses that the I2C specification does not reserve.
SCAN_ADDRESSES = range(0x08, 0x78)
I2C_FRAME_BITS = 9  # with the acknowledge bit


def convert_to_bytes(buffer: Any) -> bytes:
    """MicroPython and CircuitPython accept a string where a buffer is expected."""
    return buffer.encode() if isinstance(buffer, str) else bytes(memoryview(buffer))


def get_byte_view(buffer: Any) -> memoryview:
    return memoryview(buffer).cast("B")


def _validate_frequency(hz: float) -> int:
    if not 1 <= hz < 2**32:
        raise ValueError(f"invalid bus frequency {hz} Hz; expected 1 to {2**32 - 1} Hz")
    return int(hz)


class I2c:
    def __init__(self, nack_errno: int, scl: int = NO_PIN, sda: int = NO_PIN, hz: float = 100_000,
                 timeout_ns: int | None = None, probe_errno: int | None = None) -> None:
        """`timeout_ns` limits a whole transfer. `probe_errno` replaces `nack_errno` for an empty write."""
        self._nack_errno, self._probe_errno = nack_errno, probe_errno or nack_errno
        self._max_count = None if timeout_ns is None else max(0, int(timeout_ns * hz / 1e9 / I2C_FRAME_BITS) - 1)
        self._bus = _library.I2c(scl, sda, _validate_frequency(hz))

    def _transfer_bytes(self, function: Any, address: int, buffer: Any, stop: bool) -> int:
        if not 0 <= address <= 0x7F:
            raise ValueError(f"{address:#x} is not a 7-bit I2C address")
        size = len(buffer) if self._max_count is None else min(len(buffer), self._max_count)
        count: int = function(self._bus, address, buffer, size, stop or size < len(buffer))
        if count < 0:
            number = self._nack_errno if len(buffer) else self._probe_errno
            raise OSError(number, f"{os.strerror(number)}: no device acknowledges I2C address 0x{address:02X}")
        if count == size < len(buffer):
            raise OSError(errno.ETIMEDOUT, f"the I2C `timeout` expired after {size} of {len(buffer)} bytes")
        return count

    def write(self, address: int, data: bytes, stop: bool = True) -> int:
        return self._transfer_bytes(lib.lcdemu_pc_i2c_write, address, data, stop)

    def read(self, address: int, count: int, stop: bool = True) -> bytes:
        buffer = ctypes.create_string_buffer(count)
        self._transfer_bytes(lib.lcdemu_pc_i2c_read, address, buffer, stop)
        return buffer.raw

    def write_then_read(self, address: int, data: bytes, count: int) -> bytes:
        self.write(address, data, stop=False)
        return self.read(address, count)

    def scan(self) -> list[int]:
        return [address for address in SCAN_ADDRESSES
                if lib.lcdemu_pc_i2c_write(self._bus, address, b"", 0, True) >= 0]


class Spi:
    def __init__(self, sck: int, mosi: int, miso: int) -> None:
        self._bus = _library.Spi(sck, mosi, miso)

    def configure(self, hz: float, polarity: int, phase: int, bits: int, lsb_first: bool) -> None:
        if bits != 8:
            raise NotImplementedError(f"lcdemu does not simulate SPI with bits={bits} in Python")
        self._bus.clock_hz, self._bus.is_lsb_first = _validate_frequency(hz), lsb_first
        self._bus.mode = bool(polarity) << 1 | bool(phase)
        lib.lcdemu_pc_spi_transfer(self._bus, 0, 0)

    def transfer_bytes(self, data: bytes) -> bytes:
        return bytes(lib.lcdemu_pc_spi_transfer(self._bus, byte, 8) for byte in data)


class Uart:
    """Every UART writes to the report's `serial`, and reads the scenario's `serial` lines."""

    def __init__(self, baud: int, queue_size: int = 0) -> None:
        self._baud, self._queue_size = _validate_frequency(baud), queue_size
        self._frame_ns = lib.lcdemu_pc_uart_get_frame_ns(self._baud)
        self._received = bytearray()
        self.tx_idle_ns = 0

    def write(self, data: bytes) -> int:
        """Blocks until the unsent part of `data` fits in the transmit queue."""
        lib.lcdemu_pc_write_serial(data, len(data))
        self.tx_idle_ns = max(self.tx_idle_ns, _runtime.get_time_ns()) + len(data) * self._frame_ns
        _runtime.advance_time(self.tx_idle_ns - self._queue_size * self._frame_ns - _runtime.get_time_ns())
        return len(data)

    def count_received(self) -> int:
        while (byte := lib.lcdemu_pc_read_serial(self._baud)) >= 0:
            self._received.append(byte)
        return len(self._received)

    def read(self, count: int | None, first_timeout_ns: float | None, next_timeout_ns: float,
             until_newline: bool = False) -> bytes:
        """Reads until `count` bytes, a timeout or, with `until_newline`, the end of a line."""
        data = bytearray()
        next_timeout_ns = max(next_timeout_ns, 2 * self._frame_ns)
        while (len(data) != count and not (until_newline and data.endswith(b"\n")) and
               _runtime.poll_until(self.count_received, next_timeout_ns if data else first_timeout_ns)):
            data.append(self._received.pop(0))
        return bytes(data)

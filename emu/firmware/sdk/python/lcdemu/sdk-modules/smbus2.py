"""smbus2. Every bus number selects the display's bus, at the Raspberry Pi's default 100 kHz."""
from __future__ import annotations

import errno
import operator
from typing import Iterable, Iterator

from lcdemu import _buses, _runtime

I2C_M_RD = 1
I2C_SMBUS_BLOCK_MAX = 32

__all__ = ["SMBus", "i2c_msg"]
__getattr__ = _runtime.make_module_getattr(__name__)


def _mask_to_bytes(values: Iterable[int]) -> bytes:
    """Masks each value to 8 bits, as the real modules do. Drivers rely on it with `value << 4`."""
    return bytes(operator.index(value) & 0xFF for value in values)


def _check_block_length(length: int) -> None:
    if length > I2C_SMBUS_BLOCK_MAX:
        raise ValueError(f"the block has {length} bytes; the limit is {I2C_SMBUS_BLOCK_MAX}")


class i2c_msg:
    def __init__(self, addr: int, flags: int, buf: bytes) -> None:
        self.addr, self.flags, self.buf, self.len = addr, flags, buf, len(buf)

    @staticmethod
    def read(address: int, length: int) -> i2c_msg:
        return i2c_msg(address, I2C_M_RD, bytes(length))

    @staticmethod
    def write(address: int, buf: str | Iterable[int]) -> i2c_msg:
        return i2c_msg(address, 0, buf.encode("latin-1") if isinstance(buf, str) else bytes(buf))

    def __iter__(self) -> Iterator[int]:
        return iter(self.buf)

    def __len__(self) -> int:
        return self.len

    def __bytes__(self) -> bytes:
        return self.buf


class SMBus:
    def __init__(self, bus: int | str | None = None, force: bool = False) -> None:
        self._is_open = bus is not None
        self._i2c = _buses.I2c(getattr(errno, "EREMOTEIO", errno.EIO))

    def open(self, bus: int | str) -> None:
        self._is_open = True

    def close(self) -> None:
        self._is_open = False

    def __enter__(self) -> SMBus:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _begin_transfer(self) -> _buses.I2c:
        if not self._is_open:
            raise OSError(errno.EBADF, "the bus is not open")
        _runtime.begin_call(is_transfer=True)
        return self._i2c

    def _write_bytes(self, address: int, *values: int) -> None:
        self._begin_transfer().write(address, _mask_to_bytes(values))

    def _read_registers(self, address: int, register: int, count: int) -> bytes:
        return self._begin_transfer().write_then_read(address, _mask_to_bytes([register]), count)

    def write_quick(self, i2c_addr: int, force: object = None) -> None:
        self._write_bytes(i2c_addr)

    def write_byte(self, i2c_addr: int, value: int, force: object = None) -> None:
        self._write_bytes(i2c_addr, value)

    def write_byte_data(self, i2c_addr: int, register: int, value: int, force: object = None) -> None:
        self._write_bytes(i2c_addr, register, value)

    def write_word_data(self, i2c_addr: int, register: int, value: int, force: object = None) -> None:
        self._write_bytes(i2c_addr, register, value, value >> 8)

    def write_block_data(self, i2c_addr: int, register: int, data: list[int],
                         force: object = None) -> None:
        _check_block_length(len(data))
        self._write_bytes(i2c_addr, register, len(data), *data)

    def write_i2c_block_data(self, i2c_addr: int, register: int, data: list[int],
                             force: object = None) -> None:
        _check_block_length(len(data))
        self._write_bytes(i2c_addr, register, *data)

    def read_byte(self, i2c_addr: int, force: object = None) -> int:
        return self._begin_transfer().read(i2c_addr, 1)[0]

    def read_byte_data(self, i2c_addr: int, register: int, force: object = None) -> int:
        return self._read_registers(i2c_addr, register, 1)[0]

    def read_word_data(self, i2c_addr: int, register: int, force: object = None) -> int:
        return int.from_bytes(self._read_registers(i2c_addr, register, 2), "little")

    def read_i2c_block_data(self, i2c_addr: int, register: int, length: int = I2C_SMBUS_BLOCK_MAX,
                            force: object = None) -> list[int]:
        _check_block_length(length)
        return list(self._read_registers(i2c_addr, register, length))

    def i2c_rdwr(self, *i2c_msgs: i2c_msg) -> None:
        bus = self._begin_transfer()
        for number, message in enumerate(i2c_msgs, 1):
            stop = number == len(i2c_msgs)
            if message.flags & I2C_M_RD:
                message.buf = bus.read(message.addr, message.len, stop)
            else:
                bus.write(message.addr, message.buf, stop)

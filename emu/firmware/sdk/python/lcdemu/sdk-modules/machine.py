"""MicroPython's `machine`, with the constants and defaults of its port for the Raspberry Pi Pico."""
from __future__ import annotations

import errno
import re
from typing import Any, Callable, Iterable

from lcdemu import _boards, _buses, _library, _runtime
from lcdemu._buses import convert_to_bytes, get_byte_view

LED_PIN = 25
UART_QUEUE_SIZE = 256

__getattr__ = _runtime.make_module_getattr(__name__)


def _get_pin_number(pin: Pin | int | str | None) -> int:
    if pin is None:
        return _library.NO_PIN
    if isinstance(pin, Pin):
        return pin._pin_number
    if isinstance(pin, str):
        match = re.fullmatch(r"GP(?:IO)?(\d+)", pin)
        if not match and pin != "LED":
            raise ValueError(f"invalid pin {pin!r}; expected a name such as 'GP5' or 'LED'")
        pin = int(match[1]) if match else LED_PIN
    return _runtime.get_pin(pin).number


class Pin:
    IN, OUT, OPEN_DRAIN = 0, 1, 2
    PULL_UP, PULL_DOWN = 1, 2
    IRQ_FALLING, IRQ_RISING = 4, 8
    _PULLS = {None: _library.HIGH_Z, PULL_UP: _library.PULL_UP, PULL_DOWN: _library.PULL_DOWN}

    def __init__(self, id: Pin | int | str, *arguments: Any, **settings: Any) -> None:
        self._pin_number = _get_pin_number(id)
        if arguments or settings:
            self.init(*arguments, **settings)

    def __repr__(self) -> str:
        return f"Pin(GPIO{self._pin_number})"

    def _access_gpio(self) -> _runtime.Gpio:
        return _runtime.begin_call().pins[self._pin_number]

    def init(self, mode: int | None = None, pull: int | None = None, *, value: object = None) -> None:
        """As ports/rp2/machine_pin.c: the pull is always set, and `value` only with an output mode."""
        mode, pull = None if mode == -1 else mode, None if pull == -1 else pull
        if mode not in (None, Pin.IN, Pin.OUT, Pin.OPEN_DRAIN) or pull not in Pin._PULLS:
            raise ValueError(f"lcdemu does not simulate a pin with mode={mode}, pull={pull}")
        gpio = self._access_gpio()
        if mode is not None:
            gpio.is_output, gpio.is_open_drain = mode != Pin.IN, mode == Pin.OPEN_DRAIN
        if mode == Pin.OPEN_DRAIN or (mode == Pin.OUT and value is not None):
            gpio.output_latch = value is None or bool(value)
        gpio.pull = Pin._PULLS[pull]
        gpio.commit_drive()

    def value(self, *level: object) -> Any:
        if level:
            return _runtime.begin_call().pins[self._pin_number].write(*level)
        _runtime.get_state()  # raises if there is no board
        return _library.poll_pin(self._pin_number)

    __call__ = value

    def on(self) -> None:
        self._access_gpio().write(True)

    def off(self) -> None:
        self._access_gpio().write(False)

    high, low = on, off

    def toggle(self) -> None:
        gpio = self._access_gpio()
        gpio.write(not gpio.output_latch)

    def irq(self, handler: Callable[[Pin], object] | None = None,
            trigger: int = IRQ_FALLING | IRQ_RISING, hard: bool = False) -> None:
        def on_edge(level: int) -> None:
            if handler and trigger & (Pin.IRQ_RISING if level else Pin.IRQ_FALLING):
                handler(self)

        if trigger & ~(Pin.IRQ_FALLING | Pin.IRQ_RISING):
            raise ValueError(f"lcdemu does not simulate Pin.irq() with trigger={trigger}")
        self._access_gpio().set_edge_handler(on_edge)


class _Peripheral:
    def __repr__(self) -> str:
        """The default has the object's address, which differs between runs."""
        return type(self).__name__ + "()"


class _I2cBase(_Peripheral):
    _i2c: _buses.I2c

    def _begin_transfer(self) -> _buses.I2c:
        _runtime.begin_call(is_transfer=True)
        return self._i2c

    def scan(self) -> list[int]:
        return self._begin_transfer().scan()

    def writeto(self, addr: int, buf: Any, stop: bool = True) -> int:
        return self._begin_transfer().write(addr, convert_to_bytes(buf), stop)

    def writevto(self, addr: int, vector: Iterable[Any], stop: bool = True) -> int:
        return self.writeto(addr, b"".join(map(convert_to_bytes, vector)), stop)

    def readfrom(self, addr: int, nbytes: int, stop: bool = True) -> bytes:
        return self._begin_transfer().read(addr, nbytes, stop)

    def readfrom_into(self, addr: int, buf: Any, stop: bool = True) -> None:
        get_byte_view(buf)[:] = self.readfrom(addr, len(get_byte_view(buf)), stop)

    def writeto_mem(self, addr: int, memaddr: int, buf: Any, *, addrsize: int = 8) -> None:
        self.writevto(addr, [memaddr.to_bytes(addrsize // 8, "big"), buf])

    def readfrom_mem(self, addr: int, memaddr: int, nbytes: int, *, addrsize: int = 8) -> bytes:
        return self._begin_transfer().write_then_read(addr, memaddr.to_bytes(addrsize // 8, "big"), nbytes)

    def readfrom_mem_into(self, addr: int, memaddr: int, buf: Any, *, addrsize: int = 8) -> None:
        get_byte_view(buf)[:] = self.readfrom_mem(addr, memaddr, len(get_byte_view(buf)), addrsize=addrsize)


class I2C(_I2cBase):
    def __init__(self, id: int = 0, freq: int = 400_000, *, scl: Pin | int | None = None,
                 sda: Pin | int | None = None, timeout: int = 50_000) -> None:
        if id not in (0, 1):
            raise ValueError(f"I2C({id}) doesn't exist; expected 0 or 1")
        scl_pin, sda_pin = _get_pin_number(scl), _get_pin_number(sda)
        # The pin functions repeat in groups of four: SDA and SCL of I2C0, then of I2C1.
        for name, pin, first_pin in [("SCL", scl_pin, 2 * id + 1), ("SDA", sda_pin, 2 * id)]:
            if pin != _library.NO_PIN and pin % 4 != first_pin:
                raise ValueError(f"bad {name} pin {pin}; a Pico's I2C({id}) has {name} on pins {first_pin}, "
                                 f"{first_pin + 4}, {first_pin + 8} and so on. SoftI2C accepts any pin")
        _runtime.begin_call()
        # The port sends an empty write with SoftI2C, and so with its error number.
        self._i2c = _buses.I2c(errno.EIO, scl_pin, sda_pin, freq, timeout * 1000, probe_errno=errno.ENODEV)


class SoftI2C(_I2cBase):
    def __init__(self, scl: Pin | int, sda: Pin | int, *, freq: int = 400_000, timeout: int = 50_000) -> None:
        self.init(scl, sda, freq=freq)

    def init(self, scl: Pin | int, sda: Pin | int, *, freq: int = 400_000, timeout: int = 50_000) -> None:
        """`timeout` limits clock stretching, which no simulated device does."""
        _runtime.begin_call()
        self._i2c = _buses.I2c(errno.ENODEV, _get_pin_number(scl), _get_pin_number(sda), freq)


class SPI(_Peripheral):
    LSB, MSB = 0, 1

    def __init__(self, id: int = -1, baudrate: int = 1_000_000, *, sck: Pin | None = None,
                 mosi: Pin | None = None, miso: Pin | None = None, **settings: int) -> None:
        self._bus = _buses.Spi(_get_pin_number(sck), _get_pin_number(mosi), _get_pin_number(miso))
        self._settings = {"baudrate": baudrate, "polarity": 0, "phase": 0, "bits": 8,
                          "firstbit": SPI.MSB}
        self.init(**settings)

    def init(self, baudrate: int | None = None, **settings: int) -> None:
        for name in settings.keys() - self._settings.keys():
            raise TypeError(f"lcdemu does not simulate SPI.init() with {name}=")
        _runtime.begin_call()
        self._settings.update(settings, baudrate=baudrate or self._settings["baudrate"])
        hz, polarity, phase, bits, firstbit = self._settings.values()
        self._bus.configure(hz, polarity, phase, bits, firstbit == SPI.LSB)

    def _transfer_bytes(self, data: bytes) -> bytes:
        _runtime.begin_call(is_transfer=True)
        return self._bus.transfer_bytes(data)

    def write(self, buf: Any) -> None:
        self._transfer_bytes(convert_to_bytes(buf))

    def read(self, nbytes: int, write: int = 0) -> bytes:
        return self._transfer_bytes(bytes([write]) * nbytes)

    def readinto(self, buf: Any, write: int = 0) -> None:
        get_byte_view(buf)[:] = self.read(len(get_byte_view(buf)), write)

    def write_readinto(self, write_buf: Any, read_buf: Any) -> None:
        get_byte_view(read_buf)[:] = self._transfer_bytes(convert_to_bytes(write_buf))


class SoftSPI(SPI):
    def __init__(self, baudrate: int = 500_000, **settings: Any) -> None:
        super().__init__(-1, baudrate, **settings)


class UART(_Peripheral):
    def __init__(self, id: int, *arguments: Any, **settings: Any) -> None:
        self.init(*arguments, **settings)

    def init(self, baudrate: int = 115200, bits: int = 8, parity: int | None = None, stop: int = 1,
             *, tx: object = None, rx: object = None, txbuf: int = UART_QUEUE_SIZE, rxbuf: int = 0,
             timeout: int = 0, timeout_char: int = 0) -> None:
        _runtime.begin_call()
        self._uart = _buses.Uart(baudrate, txbuf)
        self._timeouts_ns = (timeout * 1e6, timeout_char * 1e6)

    def write(self, buf: Any) -> int:
        _runtime.begin_call()
        return self._uart.write(convert_to_bytes(buf))

    def flush(self) -> None:
        _runtime.begin_call()
        _runtime.advance_time(self._uart.tx_idle_ns - _runtime.get_time_ns())

    def any(self) -> int:
        _runtime.begin_timed_poll()
        return self._uart.count_received()

    def read(self, nbytes: int | None = None) -> bytes | None:
        _runtime.begin_call()
        return self._uart.read(nbytes, *self._timeouts_ns) or None

    def readline(self) -> bytes | None:
        _runtime.begin_call()
        return self._uart.read(None, *self._timeouts_ns, until_newline=True) or None


class ADC(_Peripheral):
    def __init__(self, id: Pin | int) -> None:
        if id == 4:
            raise NotImplementedError("lcdemu does not simulate ADC(4), the temperature sensor")
        is_channel = isinstance(id, int) and id in range(4)
        self._pin_number = _get_pin_number(id) + (_boards.FIRST_ADC_PIN if is_channel else 0)

    def read_u16(self) -> int:
        return _runtime.begin_call().pins[self._pin_number].read_u16()


class PWM(_Peripheral):
    def __init__(self, dest: Pin | int, *, freq: int = 1000, duty_u16: int = 0) -> None:
        self._pin_number, self._freq = _get_pin_number(dest), freq
        self.duty_u16(duty_u16)

    def freq(self, value: int | None = None) -> int | None:
        _runtime.begin_call()
        self._freq = value or self._freq
        return self._freq if value is None else None

    def duty_u16(self, value: int | None = None) -> int | None:
        gpio = _runtime.begin_call().pins[self._pin_number]
        if value is not None:
            self._duty = value
            gpio.set_pwm_duty(value / 0xFFFF)
        return self._duty if value is None else None

    def deinit(self) -> None:
        self.duty_u16(0)


class Timer(_Peripheral):
    ONE_SHOT, PERIODIC = 0, 1

    def __init__(self, id: int = -1, **settings: Any) -> None:
        if settings:
            self.init(**settings)

    def init(self, *, mode: int = PERIODIC, freq: float = -1, period: int = 0xFFFFFFFF, tick_hz: int = 1000,
             callback: Callable[[Timer], object] | None = None, hard: bool = False) -> None:
        period_ns = max(1000, round(1e9 / freq if freq > 0 else period * 1e9 / tick_hz))

        def schedule_expiry(due_ns: int) -> None:
            def on_expiry() -> None:
                if mode == Timer.PERIODIC:
                    schedule_expiry(max(due_ns + period_ns, _runtime.get_time_ns()))
                if callback:
                    callback(self)
            _runtime.set_alarm(self, due_ns, on_expiry)

        _runtime.begin_call()
        schedule_expiry(_runtime.get_time_ns() + period_ns)

    def deinit(self) -> None:
        _runtime.begin_call().alarms.pop(self, None)


def freq(hz: int | None = None) -> int | None:
    _runtime.begin_call()
    if hz is None:
        return int(_library.lib.lcdemu_pc_get_clock_hz())
    if not 1_000_000 <= hz <= 1_000_000_000:
        raise ValueError(f"invalid CPU frequency {hz} Hz; expected 1 MHz to 1 GHz")
    _library.lib.lcdemu_pc_set_clock_hz(hz)
    _runtime.get_state().update_costs()
    return None


def idle() -> None:
    _runtime.begin_call()
    _runtime.advance_time(_runtime.POLL_INTERVAL_NS)

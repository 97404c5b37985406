"""The boards that --mcu selects from, and their call costs."""
from __future__ import annotations

from typing import NamedTuple

from lcdemu import _library

PIN_COUNT = 49  # enough for a script that was written for an ESP32
FIRST_ADC_PIN, ADC_PIN_COUNT = 26, 6
SUPPLY_MV = 3300
# As on a Raspberry Pi. If --map omits the bus pins, a transfer on any pins reaches the display.
SCL, SDA, SCK, MOSI, MISO = 3, 2, 11, 10, 9


class Profile(NamedTuple):
    name: str
    clock_hz: int
    call_ns: int
    step_ns: int  # the cost of one line of firmware code
    transfer_ns: int  # the cost of an I2C or SPI call, before its first bit
    overshoot_ns: int  # added to time.sleep()
    boot_ms: int
    modules: frozenset[str]  # importing one of these selects the board


# A Raspberry Pi 2. RPi.GPIO makes a square wave of 243 kHz there, with two calls and three lines in
# each period (Code and Life, "Raspberry Pi 2 vs. 1 GPIO Benchmark", 2015). Linux makes a sleep of 100 us
# take 161 us on a Pi 4 (Roy Longbottom, "Basic Beginners Bit Banging Benchmarks"). The rest are guesses.
RASPBERRY_PI = Profile(name="raspberry-pi", clock_hz=900_000_000, call_ns=1500, step_ns=400, transfer_ns=30_000,
                       overshoot_ns=60_000, boot_ms=1000, modules=frozenset())
# A Raspberry Pi Pico. All of the times are guesses.
MICROPYTHON = Profile(name="micropython", clock_hz=125_000_000, call_ns=6000, step_ns=2000, transfer_ns=30_000,
                      overshoot_ns=0, boot_ms=100, modules=frozenset({"machine", "utime"}))
CIRCUITPYTHON = Profile(name="circuitpython", clock_hz=125_000_000, call_ns=10_000, step_ns=3000,
                        transfer_ns=30_000, overshoot_ns=0, boot_ms=1000,
                        modules=frozenset({"board", "busio", "digitalio"}))
PROFILES = [RASPBERRY_PI, MICROPYTHON, CIRCUITPYTHON]

_PIN_RANGES = [_library.PinRange(prefix, 0, 0, PIN_COUNT, True)
               for prefix in (b"", b"GPIO", b"GP", b"D", b"IO")]
_PIN_RANGES += [_library.PinRange(b"A", 0, FIRST_ADC_PIN, ADC_PIN_COUNT, True), _library.PinRange()]
_PIN_RANGE_ARRAY = (_library.PinRange * len(_PIN_RANGES))(*_PIN_RANGES)


def build_descriptors(default: Profile) -> list[_library.Board]:
    """Returns a struct lcdemu_pc_board for each profile, `default` first, without a terminator."""
    profiles = sorted(PROFILES, key=lambda profile: profile is not default)
    return [_library.Board(
        name=profile.name.encode(), pin_ranges=_PIN_RANGE_ARRAY,
        pin_examples=b"a GPIO number such as 25 or GP2 (on a Raspberry Pi, the BCM number)",
        scl_pin=SCL, sda_pin=SDA, sck_pin=SCK, mosi_pin=MOSI, supply_mv=SUPPLY_MV,
        clock_hz=profile.clock_hz, boot_ns=profile.boot_ms * 1_000_000,
        boot_assumption=f"Assuming --mcu {profile.name}, and that the script starts "
                        f"{profile.boot_ms} ms after power-on; override with --power-on.".encode(),
    ) for profile in profiles]

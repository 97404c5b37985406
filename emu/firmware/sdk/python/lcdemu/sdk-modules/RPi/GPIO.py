"""RPi.GPIO, on a Raspberry Pi with the 40-pin header."""
from __future__ import annotations

import functools
import operator
from typing import Any, Callable, Iterable

from lcdemu import _library, _runtime, _threads

VERSION = "0.7.1"
RPI_REVISION = 3
RPI_INFO = {"P1_REVISION": 3, "REVISION": "a01041", "TYPE": "Pi 2 Model B",
            "MANUFACTURER": "Sony", "PROCESSOR": "BCM2836", "RAM": "1G"}
LOW, HIGH = 0, 1
OUT, IN = 0, 1
BOARD, BCM = 10, 11
PUD_OFF, PUD_DOWN, PUD_UP = 20, 21, 22
RISING, FALLING, BOTH = 31, 32, 33

_PULLS = {PUD_OFF: _library.HIGH_Z, PUD_DOWN: _library.PULL_DOWN, PUD_UP: _library.PULL_UP}
_HEADER_TO_BCM = {3: 2, 5: 3, 7: 4, 8: 14, 10: 15, 11: 17, 12: 18, 13: 27, 15: 22, 16: 23,
                  18: 24, 19: 10, 21: 9, 22: 25, 23: 11, 24: 8, 26: 7, 29: 5, 31: 6, 32: 12,
                  33: 13, 35: 19, 36: 16, 37: 26, 38: 20, 40: 21}

__getattr__ = _runtime.make_module_getattr(__name__)


class _EdgeDetector:
    def __init__(self, channel: int, edge: int, bouncetime: int | None) -> None:
        if edge not in (RISING, FALLING, BOTH):
            raise ValueError(f"invalid edge {edge}; expected RISING, FALLING or BOTH")
        if bouncetime is not None and bouncetime <= 0:
            raise ValueError(f"invalid bouncetime {bouncetime}; it must be greater than 0")
        self._channel, self._edge, self._bounce_ns = channel, edge, (bouncetime or 0) * 1_000_000
        self._debounce_end_ns = 0
        self.has_detected = False
        self.callbacks: list[Callable[[int], object]] = []

    def __call__(self, level: int) -> None:
        now_ns = _runtime.get_time_ns()
        if self._edge != (FALLING if level else RISING) and now_ns >= self._debounce_end_ns:
            self._debounce_end_ns = now_ns + self._bounce_ns
            self.has_detected = True
            for callback in self.callbacks:
                _get_callback_thread().submit_callback(functools.partial(callback, self._channel))


class _State:
    def __init__(self, mode: int | None) -> None:
        self.mode = mode
        self.configured_pins: dict[int, _runtime.Gpio] = {}  # by channel
        self.callback_thread: _threads.CallbackThread | None = None


# A driver may call setmode() while it is imported, before a test has created a board.
_state_without_board = _State(None)


def _get_state() -> _State:
    if not _runtime.current_state:
        return _state_without_board
    states = _runtime.current_state.module_states
    state: _State = states.get(__name__) or states.setdefault(__name__, _State(_state_without_board.mode))
    return state


def _get_callback_thread() -> _threads.CallbackThread:
    """RPi.GPIO runs all callbacks in one thread, so a callback may wait for the main thread."""
    state = _get_state()
    state.callback_thread = state.callback_thread or _threads.CallbackThread()
    return state.callback_thread


def _get_pin(channel: int) -> _runtime.Gpio:
    mode = _get_state().mode
    if mode is None:
        raise RuntimeError("call GPIO.setmode(GPIO.BCM) or GPIO.setmode(GPIO.BOARD) first")
    if mode == BOARD and channel not in _HEADER_TO_BCM:
        raise ValueError(f"pin {channel} of the header is not a GPIO")
    return _runtime.get_pin(_HEADER_TO_BCM[channel] if mode == BOARD else channel)


def _get_configured_pin(channel: int, output: bool | None = None) -> _runtime.Gpio:
    pin = _get_state().configured_pins.get(channel)
    if not pin or output not in (None, pin.is_output):
        _get_pin(channel)  # raises for an invalid mode or channel
        required_mode = {None: "", True: " with GPIO.OUT", False: " with GPIO.IN"}[output]
        raise RuntimeError(f"channel {channel} needs GPIO.setup(){required_mode} first")
    return pin


def _convert_to_list(values: Any) -> list[int]:
    return list(values) if isinstance(values, (list, tuple)) else [operator.index(values)]


def _find_detector(channel: int) -> _EdgeDetector | None:
    _, handler = _runtime.get_state().edge_handlers.get(_get_pin(channel), (0, None))
    return handler if isinstance(handler, _EdgeDetector) else None


def setmode(mode: int) -> None:
    if mode not in (BOARD, BCM) or _get_state().mode not in (None, mode):
        raise ValueError("the mode must be GPIO.BCM or GPIO.BOARD, and it cannot be changed")
    _get_state().mode = mode


def getmode() -> int | None:
    return _get_state().mode


def setwarnings(state: bool) -> None:
    """Has no effect: the warnings concern other processes that use the pins."""


def setup(channel: int | Iterable[int], direction: int, pull_up_down: int = PUD_OFF,
          initial: int = -1) -> None:
    if direction not in (IN, OUT) or pull_up_down not in _PULLS:
        raise ValueError("GPIO.setup() expects IN or OUT, and PUD_OFF, PUD_UP or PUD_DOWN")
    if pull_up_down != PUD_OFF if direction == OUT else initial != -1:
        raise ValueError("pull_up_down is for inputs only, and initial is for outputs only")
    for number in _convert_to_list(channel):
        pin = _get_state().configured_pins[number] = _get_pin(number)
        _runtime.begin_call()
        pin.is_output, pin.pull = direction == OUT, _PULLS[pull_up_down]
        pin.write(pin.output_latch if initial == -1 else initial)


def output(channel: int | Iterable[int], value: int | Iterable[int]) -> None:
    outputs: Iterable[tuple[int, int]]
    if isinstance(channel, int) and isinstance(value, int):
        outputs = ((channel, value),)
    else:
        channels, levels = _convert_to_list(channel), _convert_to_list(value)
        if not isinstance(value, (list, tuple)):
            levels *= len(channels)
        if len(levels) != len(channels):
            raise RuntimeError(f"GPIO.output() received {len(channels)} channels, but {len(levels)} values")
        outputs = zip(channels, levels)
    board, pins = _runtime.current_state or _runtime.get_state(), _get_state().configured_pins
    for output_channel, level in outputs:
        _library.begin_call(board.call_ns)
        pin = pins.get(output_channel)
        (pin if pin and pin.is_output else _get_configured_pin(output_channel, output=True)).write(level)


def input(channel: int) -> int:
    try:  # _get_configured_pin(), inlined for a polling loop
        pin = _runtime.current_state.module_states[__name__].configured_pins[channel]  # type: ignore[union-attr]
    except (AttributeError, KeyError):
        pin = None
    return _library.poll_pin((pin or _get_configured_pin(channel)).number)


def gpio_function(channel: int) -> int:
    _runtime.begin_call()
    return OUT if _get_pin(channel).is_output else IN


def cleanup(channel: int | Iterable[int] | None = None) -> None:
    state = _get_state()
    if not state.configured_pins:
        return
    _runtime.begin_call()
    channels = list(state.configured_pins) if channel is None else _convert_to_list(channel)
    _runtime.release_pins(*(state.configured_pins.pop(number) for number in channels
                            if _get_pin(number) in state.configured_pins.values()))
    if channel is None:
        state.mode = None


def _add_detector(channel: int, edge: int, bouncetime: int | None) -> _EdgeDetector:
    _runtime.begin_call()
    if _find_detector(channel):
        raise RuntimeError(f"edge detection is already enabled on channel {channel}")
    detector = _EdgeDetector(channel, edge, bouncetime)
    _get_configured_pin(channel, output=False).set_edge_handler(detector)
    return detector


def add_event_detect(gpio: int, edge: int, callback: Callable[[int], object] | None = None,
                     bouncetime: int | None = None) -> None:
    _add_detector(gpio, edge, bouncetime)
    if callback:
        add_event_callback(gpio, callback)


def add_event_callback(gpio: int, callback: Callable[[int], object]) -> None:
    _runtime.begin_call()
    detector = _find_detector(gpio)
    if not detector:
        raise RuntimeError(f"channel {gpio} needs GPIO.add_event_detect() first")
    _get_callback_thread()  # starts it now, and not during an interrupt
    detector.callbacks.append(callback)


def remove_event_detect(channel: int) -> None:
    _runtime.begin_call().edge_handlers.pop(_get_pin(channel), None)


def event_detected(channel: int) -> bool:
    board = _runtime.get_state()
    _library.begin_poll()
    detector = _find_detector(channel)
    if not detector or not detector.has_detected:
        return False
    detector.has_detected = board.is_idle = False
    return True


def wait_for_edge(channel: int, edge: int, bouncetime: int | None = None,
                  timeout: int = -1) -> int | None:
    if timeout <= 0 and timeout != -1:
        raise ValueError(f"invalid timeout {timeout}; it must be greater than 0")
    detector = _add_detector(channel, edge, bouncetime)
    has_edge = _runtime.wait_until(lambda: detector.has_detected, None if timeout < 0 else timeout * 1e6)
    remove_event_detect(channel)
    return channel if has_edge else None


class PWM:
    def __init__(self, channel: int, frequency: float) -> None:
        self._pin = _get_configured_pin(channel, output=True)
        self._is_running = False
        self.ChangeFrequency(frequency)

    def start(self, dutycycle: float) -> None:
        self._is_running = True
        self.ChangeDutyCycle(dutycycle)

    def ChangeDutyCycle(self, dutycycle: float) -> None:
        _runtime.begin_call()
        if not 0 <= dutycycle <= 100:
            raise ValueError(f"invalid dutycycle {dutycycle}; expected 0 to 100")
        if self._is_running:
            self._pin.set_pwm_duty(dutycycle / 100)

    def ChangeFrequency(self, frequency: float) -> None:
        _runtime.begin_call()
        if frequency <= 0:
            raise ValueError(f"invalid frequency {frequency}; expected a positive value")

    def stop(self) -> None:
        self.ChangeDutyCycle(0)
        self._is_running = False

"""The state that all SDK modules share: the current board's clock, pins and interrupts."""
from __future__ import annotations

import ctypes
import math
import operator
import os
import sys
from threading import get_ident
from typing import Any, Callable, NoReturn

from lcdemu import _boards, _frames, _library, _scheduler
from lcdemu._library import HIGH, HIGH_Z, LOW, NEVER_NS, consume_steps, drive_pin, encode, lib, record_call_stack

POLL_INTERVAL_NS = 1_000_000
# After this many reads of the clock without an output, each read takes TIMED_POLL_NS more.
TIMED_POLL_THRESHOLD, TIMED_POLL_NS = 2000, 50_000


class Gpio:
    """One pin of the processor."""

    def __init__(self, board: State, number: int) -> None:
        self._board, self.number = board, number
        self.is_output = self.is_open_drain = self.output_latch = False
        self.pull = HIGH_Z

    def commit_drive(self) -> None:
        self.write(self.output_latch)

    def write(self, level: object) -> None:
        latch = self.output_latch = bool(level)
        if self._board.edge_handlers:
            lib.lcdemu_pc_set_alarm(0)
        if self.is_output and not (self.is_open_drain and latch):
            drive_pin(self.number, HIGH if latch else LOW)
        else:
            drive_pin(self.number, self.pull)

    def read(self) -> int:
        return int(lib.lcdemu_pc_read_pins(self.number, 1))

    def read_u16(self) -> int:
        mv: int = lib.lcdemu_pc_get_voltage_mv(self.number)
        if mv < 0:
            add_assumption(f"Assuming that the floating analog input on pin {self.number} reads 0. "
                           "Set its voltage with `analog` in a scenario.")
        return max(0, min(0xFFFF, mv * 0xFFFF // _boards.SUPPLY_MV))

    def set_pwm_duty(self, duty: float) -> None:
        if 0 < duty < 1 and lib.lcdemu_pc_is_display_pin(self.number):
            add_assumption(f"The PWM waveform is not simulated. Assuming that pin {self.number} is "
                           "high unless its duty cycle is 0.")
        self.is_output = True
        self.write(duty > 0)

    def set_edge_handler(self, handler: Callable[[int], object]) -> None:
        """Calls `handler` with the new level after each edge."""
        get_state().edge_handlers[self] = (self.read(), handler)


class State(_library.StepCounter):
    """The state that is reset for each new board."""

    def __init__(self, on_error: Callable[[BaseException], None] | None) -> None:
        super().__init__(is_script=on_error is not None)
        lib.lcdemu_python_set_board(self, self, _frames)
        name = lib.lcdemu_pc_get_board().contents.name.decode()
        self.profile = next(profile for profile in _boards.PROFILES if profile.name == name)
        self.pins = [Gpio(self, number) for number in range(_boards.PIN_COUNT)]
        self.edge_handlers: dict[Gpio, tuple[int, Callable[[int], object]]] = {}
        self.alarms: dict[object, tuple[int, Callable[[], object]]] = {}
        self.module_states: dict[str, Any] = {}  # by SDK module name
        self.thread_id = get_ident()
        self.scheduler = _scheduler.Scheduler(advance_clock)
        self.update_costs()
        # An exception in a handler cannot propagate through C. For a script, `on_error` ends the
        # run; in a test, `pending_error` is raised when the C call returns.
        self.on_error = on_error
        self.pending_error: BaseException | None = None

    def update_costs(self) -> None:
        """Scales the profile's times by the clock frequency or --call-cost."""
        profile = self.profile
        self.call_ns = lib.lcdemu_pc_get_call_time_ns(profile.call_ns)
        self.transfer_ns = lib.lcdemu_pc_get_call_time_ns(profile.transfer_ns)
        self.step_ns = max(1, self.call_ns * profile.step_ns // profile.call_ns)

    def check_test_call(self) -> None:
        """native/python.c calls this for each SDK call of a unit test."""
        raise_pending_error(self)
        if get_ident() != self.thread_id:
            reject_call("in a unit test, only the thread that entered lcdemu.Board may use the hardware and `time`")


current_state: State | None = None
_retained_objects: list[object] = []


def start_runtime(default: _boards.Profile, argv: list[str] | None) -> None:
    """Starts the C runtime. With `argv`, it returns only in the firmware's child process."""
    if _retained_objects:
        return
    descriptors = _boards.build_descriptors(default)
    sdk = _library.Sdk(boards=(_library.Board * (len(descriptors) + 1))(*descriptors),
                       dispatch_interrupts=_library.InterruptCallback(_dispatch_interrupts),
                       is_interpreted=True)
    c_argv = (ctypes.c_char_p * (len(argv) + 1))(*map(os.fsencode, argv)) if argv else None
    _retained_objects.extend([descriptors, sdk, c_argv])
    lib.lcdemu_pc_start_runtime(sdk, len(argv or []), c_argv)


def get_state() -> State:
    if current_state is None:
        raise RuntimeError("no board is active; use the hardware inside `with lcdemu.Board(...)`")
    return current_state


def is_microcontroller() -> bool:
    return get_state().profile is not _boards.RASPBERRY_PI


def get_pin(number: int) -> Gpio:
    if not 0 <= operator.index(number) < _boards.PIN_COUNT:
        raise ValueError(f"invalid pin {number}; expected 0 to {_boards.PIN_COUNT - 1}")
    return get_state().pins[number]


def release_pins(*pins: Gpio) -> None:
    """Makes `pins` inputs without pull resistors or edge handlers, with one timestamp."""
    for gpio in pins:
        gpio.is_output, gpio.pull = False, HIGH_Z
        get_state().edge_handlers.pop(gpio, None)
        lib.lcdemu_pc_set_pin_drive(gpio.number, HIGH_Z)
    if get_state().edge_handlers:
        lib.lcdemu_pc_set_alarm(0)
    lib.lcdemu_pc_commit_pins()


def raise_pending_error(board: State) -> None:
    error, board.pending_error = board.pending_error, None
    if error:
        raise error


def reject_call(message: str) -> NoReturn:
    """Fails a script's run even if it catches exceptions. In a unit test, raises NotImplementedError."""
    board, error = get_state(), NotImplementedError(message)
    if board.on_error:
        record_call_stack()
        board.on_error(error)
    raise error


def begin_timed_poll() -> State:
    """begin_call() for a call without a side effect, whose result depends on the time."""
    board = current_state or get_state()
    _library.begin_poll()
    board.is_idle = False
    board.timed_poll_count += 1
    if board.timed_poll_count > TIMED_POLL_THRESHOLD:
        consume_steps()
        advance_clock(max(0, min(TIMED_POLL_NS, board.scheduler.get_next_event_ns() - get_time_ns())))
    return board


def begin_call(is_transfer: bool = False) -> State:
    """Records the call stack and consumes one call's time. Every SDK function starts with this."""
    board = current_state or get_state()
    _library.begin_call(board.transfer_ns if is_transfer else board.call_ns)
    return board


def get_time_ns() -> int:
    return int(lib.lcdemu_pc_get_time_ns())


def advance_clock(ns: int) -> None:
    """Advances time and runs the interrupt handlers, but no other thread."""
    _library.advance_time(ns)
    board = current_state or get_state()
    if board.pending_error:
        raise_pending_error(board)


def advance_time(ns: float) -> None:
    """Blocks the current thread for `ns`."""
    if len((current_state or get_state()).scheduler.threads) > 1:
        wait_until(lambda: False, ns)
    else:
        advance_clock(round(max(0, min(ns, 2**62))))


def wait_until(condition: Callable[[], object], timeout_ns: float | None = None) -> bool:
    """Blocks the current thread. `condition` has no side effect; only an event or a thread makes it true."""
    board = get_state()
    consume_steps()
    end_ns = NEVER_NS if timeout_ns is None else get_time_ns() + math.ceil(min(timeout_ns, 2**62))
    while not condition():
        if get_time_ns() >= end_ns:
            return False
        board.is_idle, board.idle_step_count, board.timed_poll_count = False, 0, 0
        record_call_stack()
        board.scheduler.block_thread(condition, end_ns)
    return True


def poll_until(condition: Callable[[], object], timeout_ns: float | None = None) -> bool:
    """wait_until() for a `condition` that also becomes true between events, as when a byte arrives."""
    end_ns = NEVER_NS if timeout_ns is None else get_time_ns() + math.ceil(min(timeout_ns, 2**62))
    while not wait_until(condition, min(POLL_INTERVAL_NS, end_ns - get_time_ns())):
        if get_time_ns() >= end_ns:
            return False
    return True


def set_alarm(owner: object, time_ns: int, handler: Callable[[], object]) -> None:
    get_state().alarms[owner] = (time_ns, handler)
    lib.lcdemu_pc_set_alarm(min(due_ns for due_ns, _ in get_state().alarms.values()))


def call_traced(function: Callable[..., Any], argument: object) -> Any:
    """Calls `function` with tracing on, even from the trace function, during which Python suspends it."""
    def call_function() -> Any:
        return function(argument)

    def resume_tracing() -> Any:
        sys.settrace(sys.gettrace())  # Python 3.11 resumes tracing only after this
        return call_function()  # a Python call, at which Tracer.__call__() runs
    return sys.call_tracing(resume_tracing, ())


def _run_handlers(board: State) -> bool:
    has_run_handler = False
    for gpio, (level, on_edge) in list(board.edge_handlers.items()):
        if gpio in board.edge_handlers and gpio.read() != level:
            board.edge_handlers[gpio] = (1 - level, on_edge)
            on_edge(1 - level)
            has_run_handler = True
    for owner in list(board.alarms):
        if owner in board.alarms and board.alarms[owner][0] <= get_time_ns():
            board.alarms.pop(owner)[1]()
            has_run_handler = True
    consume_steps()
    lib.lcdemu_pc_set_alarm(min((due_ns for due_ns, _ in board.alarms.values()), default=NEVER_NS))
    return has_run_handler


def _dispatch_interrupts() -> bool:
    board = current_state
    if not board:
        return False
    try:
        has_run_handler: bool = call_traced(_run_handlers, board)
    except BaseException as error:
        if board.on_error:
            board.on_error(error)
        board.pending_error = error
        return True
    if has_run_handler:
        board.is_idle = False
        record_call_stack()  # restores that of the interrupted code
    return has_run_handler


def add_assumption(message: str) -> None:
    lib.lcdemu_pc_add_assumption(encode(message))


def make_module_getattr(module: str) -> Callable[[str], Any]:
    """Returns a __getattr__ for `module` that reports an unknown name as not simulated."""
    def raise_not_simulated(name: str) -> Any:
        raise AttributeError(f"lcdemu does not simulate {module}.{name}")
    return raise_not_simulated

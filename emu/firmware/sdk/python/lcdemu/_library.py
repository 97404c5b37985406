"""The ctypes declarations for <lcdemu/pc.h>, <lcdemu/board.h> and <lcdemu/host.h>."""
from __future__ import annotations

import ctypes
import os
from ctypes import CFUNCTYPE, POINTER, Structure
from ctypes import c_bool, c_char_p, c_int, c_int64, c_size_t, c_uint, c_uint32, c_uint64, c_void_p, py_object
from typing import Any, Callable

NO_PIN = 255
NEVER_NS = 2**64 - 1
HIGH_Z, PULL_UP, LOW, HIGH, PULL_DOWN = range(5)

InterruptCallback = CFUNCTYPE(c_bool)
ShutdownCallback = CFUNCTYPE(None)


class PinRange(Structure):
    _fields_ = [("prefix", c_char_p), ("first_number", c_uint), ("first_pin", c_uint),
                ("pin_count", c_uint), ("is_analog", c_bool)]


class Board(Structure):
    _fields_ = [("name", c_char_p), ("mcu_name", c_char_p), ("pin_ranges", POINTER(PinRange)),
                ("pin_examples", c_char_p), ("scl_pin", c_uint), ("sda_pin", c_uint),
                ("sck_pin", c_uint), ("mosi_pin", c_uint), ("supply_mv", c_int), ("clock_hz", c_uint32),
                ("boot_ns", c_uint64), ("boot_assumption", c_char_p), ("adapter_data", c_void_p),
                ("rejection", c_char_p)]


class Sdk(Structure):
    _fields_ = [("boards", POINTER(Board)), ("reset_adapter", c_void_p), ("write_stdout", c_void_p),
                ("dispatch_interrupts", InterruptCallback), ("is_interpreted", c_bool),
                ("flush_registers", c_void_p)]


class I2c(Structure):
    _fields_ = [("scl_pin", c_uint), ("sda_pin", c_uint), ("clock_hz", c_uint32)]


class Spi(Structure):
    _fields_ = [("sck_pin", c_uint), ("mosi_pin", c_uint), ("miso_pin", c_uint), ("clock_hz", c_uint32),
                ("mode", c_uint), ("is_lsb_first", c_bool)]


class StepCounter(Structure):
    """The part of _runtime.State that native/python.c shares."""

    _fields_ = [("call_ns", c_int64), ("step_ns", c_int64),
                ("batch_size", c_int64), ("remaining_steps", c_int64),  # their difference is not on the clock yet
                ("step_count", c_int64),
                ("idle_step_count", c_int64), ("timed_poll_count", c_int64),  # since the last call that was not a poll
                ("is_idle", c_bool),  # cleared by each call that an idle loop cannot contain
                ("is_script", c_bool)]


# For each lcdemu_* function: the return type, then the parameter types.
_FUNCTIONS: dict[str, list[Any]] = {
    "pc_start_runtime": [None, POINTER(Sdk), c_int, POINTER(c_char_p)],
    "pc_get_board": [POINTER(Board)],
    "python_create_builtin": [py_object, c_uint],
    "python_set_board": [None, POINTER(StepCounter), py_object, py_object],
    "pc_get_clock_hz": [c_uint32],
    "pc_set_clock_hz": [None, c_uint32],
    "pc_get_time_ns": [c_uint64],
    "pc_get_next_event_ns": [c_uint64],
    "pc_get_call_time_ns": [c_uint64, c_uint32],
    "pc_set_alarm": [None, c_uint64],
    "pc_set_pin_drive": [None, c_uint, c_int],
    "pc_commit_pins": [None],
    "pc_read_pins": [c_uint32, c_uint, c_uint32],
    "pc_get_voltage_mv": [c_int, c_uint],
    "pc_i2c_write": [c_int, POINTER(I2c), c_uint, c_char_p, c_size_t, c_bool],
    "pc_i2c_read": [c_int, POINTER(I2c), c_uint, c_char_p, c_size_t, c_bool],
    "pc_spi_transfer": [c_uint32, POINTER(Spi), c_uint32, c_uint],
    "pc_write_serial": [None, c_char_p, c_size_t],
    "pc_read_serial": [c_int, c_uint32],
    "pc_uart_get_frame_ns": [c_uint64, c_uint32],
    "pc_add_assumption": [None, c_char_p],
    "pc_is_display_pin": [c_bool, c_uint],
    "pc_set_shutdown_callback": [None, ShutdownCallback],
    "pc_end_run": [None],
    "pc_fail_run": [None, c_char_p],
    "pc_add_frame": [c_uint32, c_uint32, c_char_p, c_char_p, c_uint],
    "pc_set_call_stack": [None, c_uint32],
    "board_begin": [c_void_p, c_char_p],
    "board_set_pin": [c_bool, c_char_p, c_int],
    "board_set_analog": [c_bool, c_char_p, c_int],
    "board_set_device": [c_bool, c_uint, c_char_p, c_size_t],
    "board_send_serial": [None, c_char_p],
    "board_serial": [c_char_p],
    "host_row": [c_char_p, c_void_p, c_uint],
    "host_dots": [c_char_p, c_void_p, c_uint, c_uint],
    "host_allow": [None, c_void_p, c_int],
    "host_report_to": [None, c_void_p, c_void_p],
    "expect_row": [c_bool, c_void_p, c_uint, c_char_p],
    "expect_finding": [c_bool, c_void_p, c_int],
    "expect_no_findings": [c_bool, c_void_p],
    "rule_name": [c_char_p, c_int],
}


def _load_library() -> Any:
    # An installed package has a symbolic link to the library. LCDEMU_PC_LIBRARY is for a build directory.
    link = os.path.join(os.path.dirname(__file__), "liblcdemu-pc.so")
    path = os.path.realpath(os.environ.get("LCDEMU_PC_LIBRARY") or link)
    try:
        library = ctypes.PyDLL(path)
    except OSError as error:
        raise ImportError(f"lcdemu cannot load its library: {error}. Run `meson install`, or set "
                          "LCDEMU_PC_LIBRARY to the path of liblcdemu-pc.so") from None
    for name, (return_type, *parameter_types) in _FUNCTIONS.items():
        function = getattr(library, "lcdemu_" + name)
        function.restype, function.argtypes = return_type, parameter_types
    return library


lib = _load_library()

# The built-in functions of native/python.c, in the order of its table. They act on the newest board.
record_call_stack: Callable[[], object] = lib.lcdemu_python_create_builtin(0)
consume_steps: Callable[[], object] = lib.lcdemu_python_create_builtin(1)
begin_call: Callable[[int], object] = lib.lcdemu_python_create_builtin(2)  # takes the call's cost in ns
# begin_call() for a call without a side effect, whose result changes only at an event.
begin_poll: Callable[[], object] = lib.lcdemu_python_create_builtin(3)
poll_pin: Callable[[int], int] = lib.lcdemu_python_create_builtin(4)  # begin_poll(), then returns the pin's level
drive_pin: Callable[[int, int], object] = lib.lcdemu_python_create_builtin(5)  # sets a pin's drive, and commits it
advance_time: Callable[[int], object] = lib.lcdemu_python_create_builtin(6)
install_tracer: Callable[[object], object] = lib.lcdemu_python_create_builtin(7)  # takes a _steps.Tracer


def encode(text: str) -> bytes:
    return text.encode("utf-8", "backslashreplace")

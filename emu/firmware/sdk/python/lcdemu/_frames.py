"""Describes frames to native/python.c, which caches the results."""
from __future__ import annotations

import dis
import sys
from types import CodeType, FrameType

from lcdemu import _paths
from lcdemu._library import encode, lib

IS_FIRMWARE, HAS_SELF_JUMP, IS_IN_BACKTRACE, IS_SCRIPT_RUNNER = 1, 2, 4, 8
# These versions report no line for a jump to itself, as in `while True: pass`.
_OMITS_SELF_JUMPS = (3, 10) <= sys.version_info < (3, 12)
_MAX_PREFIX_SIZE = 4  # of the EXTENDED_ARG instructions before a jump

script_runner_code: CodeType | None = None  # the function that runs a script; backtraces stop at it
_code_flags: dict[int, tuple[int, CodeType]] = {}  # by id(), which the reference keeps unique
_frame_ids: dict[tuple[int, int], int] = {}


def _has_self_jump(code: CodeType) -> bool:
    return any(instruction.opname in ("JUMP_ABSOLUTE", "JUMP_BACKWARD") and
               0 <= instruction.offset - instruction.argval <= _MAX_PREFIX_SIZE
               for instruction in dis.get_instructions(code))


def get_code_flags(frame: FrameType, unused_key: int) -> int:
    code = frame.f_code
    if id(code) not in _code_flags:
        flags = IS_SCRIPT_RUNNER if code is script_runner_code else 0
        if _paths.is_backtrace_path(code.co_filename):
            flags |= IS_IN_BACKTRACE
        if _paths.is_firmware_path(code.co_filename):
            flags |= IS_FIRMWARE | (HAS_SELF_JUMP if _OMITS_SELF_JUMPS and _has_self_jump(code) else 0)
        _code_flags[id(code)] = flags, code
    return _code_flags[id(code)][0]


def get_frame_id(frame: FrameType, key: int) -> int:
    """`key` has the caller's ID in its high 32 bits, and the instruction's offset in its low ones."""
    code = frame.f_code
    if (id(code), key) not in _frame_ids:
        _frame_ids[id(code), key] = lib.lcdemu_pc_add_frame(
            key >> 32, encode(code.co_name), encode(_paths.shorten_path(code.co_filename)), frame.f_lineno or 0)
    return _frame_ids[id(code), key]

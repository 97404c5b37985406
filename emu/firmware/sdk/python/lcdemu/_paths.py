"""Classifies source files: this package's, the standard library's, or the firmware's."""
from __future__ import annotations

import functools
import os

PACKAGE_DIRECTORY = os.path.join(os.path.dirname(__file__), "")
_STANDARD_DIRECTORY = os.path.join(os.path.dirname(functools.__file__), "")
_START_DIRECTORY = os.path.join(os.path.realpath(os.curdir), "")


def is_backtrace_path(path: str) -> bool:
    """Returns whether backtraces show the frames of `path`."""
    return not path.startswith((PACKAGE_DIRECTORY, "<frozen "))


@functools.lru_cache(maxsize=None)
def is_firmware_path(path: str) -> bool:
    """Returns whether `path` is the script's or an installed driver's, so that its lines take time.

    The standard library's take none: their number depends on the Python version and on cached .pyc files.
    """
    is_standard = path.startswith(_STANDARD_DIRECTORY) and "-packages" + os.sep not in path
    return is_backtrace_path(path) and not is_standard


def shorten_path(path: str) -> str:
    """Makes a path under the initial working directory relative, as for compiled firmware."""
    return path.removeprefix(_START_DIRECTORY)

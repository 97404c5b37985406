"""A script's files: the file system of a microcontroller, and closing the open files when the run ends."""
from __future__ import annotations

import builtins
import contextlib
import gc
import io
import os
import stat
import sys
from typing import Any, Callable, Iterator

from lcdemu import _paths

_PATH_ARGUMENT_COUNTS = {"chdir": 1, "listdir": 1, "mkdir": 1, "remove": 1, "rename": 2, "rmdir": 1, "stat": 1,
                         "statvfs": 1, "unlink": 1}


def mount_root_directory(root: str) -> None:
    """Makes `root` the working directory, and the `/` of the source files under it."""
    real_getcwd, real_listdir = os.getcwd, os.listdir
    prefix = os.path.join(root, "")

    def is_called_by_script() -> bool:
        frame = sys._getframe(2)
        path = frame.f_code.co_filename
        return frame.f_globals.get("__name__") == "__main__" or (
            path.startswith(prefix) and "-packages" + os.sep not in path[len(prefix):])

    def get_board_directory() -> str:
        return os.path.normpath(os.path.join(os.sep, os.path.relpath(real_getcwd(), root)))

    def convert_path(path: Any) -> Any:
        if not isinstance(path, str) or path.startswith(prefix):  # the latter is derived from __file__
            return path
        return prefix + os.path.normpath(os.path.join(get_board_directory(), path)).lstrip(os.sep)

    class PathFunction:
        """Converts the path arguments of `function`. Like a built-in, it never binds as a method."""

        def __init__(self, function: Callable[..., Any], path_count: int) -> None:
            self._function, self._path_count = function, path_count

        def __call__(self, *arguments: Any, **keywords: Any) -> Any:
            if is_called_by_script():
                arguments = (*map(convert_path, arguments[:self._path_count]), *arguments[self._path_count:])
            return self._function(*arguments, **keywords)

    def get_working_directory() -> str:
        return get_board_directory() if is_called_by_script() else real_getcwd()

    def list_entries(path: str = "") -> Iterator[tuple[str, int, int, int]]:
        for _, entry in sorted((entry.name, entry) for entry in os.scandir(convert_path(path))):
            yield (entry.name, stat.S_IFDIR, 0, 0) if entry.is_dir() else (
                entry.name, stat.S_IFREG, 0, entry.stat().st_size)

    os.chdir(root)
    vars(os).update(listdir=lambda path=os.curdir: sorted(real_listdir(path)))  # the PC's order is arbitrary
    vars(os).update({name: PathFunction(getattr(os, name), count) for name, count in _PATH_ARGUMENT_COUNTS.items()},
                    getcwd=get_working_directory, ilistdir=list_entries)
    vars(builtins).update(open=PathFunction(open, 1))


def _get_close_order(file: io.IOBase) -> int:
    """A text file may wrap a compressed file, which wraps a buffered one, which wraps a raw one."""
    if isinstance(file, io.TextIOBase):
        return 0
    if type(file).__module__ != "_io":
        return 1
    return 3 if isinstance(file, io.RawIOBase) else 2


def _is_standard_file(instance: object) -> bool:
    """A file class of the firmware is excluded, because its close() is firmware code."""
    if io.IOBase.__mro__[1] not in type(instance).__mro__:
        return False
    path = getattr(sys.modules.get(type(instance).__module__), "__file__", None)
    return not path or not _paths.is_firmware_path(path)


def close_open_files() -> None:
    """Flushes and closes the files. The process ends with _exit(), so the interpreter does not."""
    with contextlib.suppress(OSError, ValueError, AttributeError):
        sys.stderr.flush()
    files = [instance for instance in gc.get_objects() if _is_standard_file(instance)]
    for file in sorted(files, key=_get_close_order):
        with contextlib.suppress(OSError, ValueError, RuntimeError):
            if getattr(file, "name", None) not in ("<stdout>", "<stderr>"):
                file.close()

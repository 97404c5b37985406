"""Detects an idle loop: a `while` loop in which an iteration changes nothing that the loop can read.

Every further iteration is the same until the next event, so _steps.py may skip a whole number of them
without changing any result. A counting loop is never idle, because its counter changes.
"""
from __future__ import annotations

import ast
import contextlib
import functools
import gc
import linecache
import sys
from types import FrameType, FunctionType, ModuleType
from typing import Any

from lcdemu import _paths

MAX_PROBE_STEPS = 1000
MAX_SNAPSHOT_VALUES = 10_000
_SCALAR_TYPES = {int, float, bool, str, bytes, type(None)}
# Any other built-in function may have state that a snapshot lacks, such as a file position.
_PURE_FUNCTIONS = {"abs", "all", "any", "chr", "divmod", "hasattr", "isinstance", "len", "max", "min", "ord",
                   "round", "sum", "dict.get", "dict.items", "dict.keys", "dict.values", "get_ident"}
_IMPLICIT_LOOPS = (ast.For, ast.AsyncFor, ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)


@functools.lru_cache(maxsize=None)
def _find_while_loops(path: str) -> dict[int, range]:
    """Maps each line of `path` whose innermost loop is a `while` loop to the lines of that loop.

    A `for` loop does not qualify, because the position of its iterator cannot be read.
    """
    loops: dict[int, range] = {}
    with contextlib.suppress(SyntaxError, ValueError, RecursionError):
        for node in ast.walk(ast.parse("".join(linecache.getlines(path)))):  # outer nodes first
            if isinstance(node, (ast.While, *_IMPLICIT_LOOPS)):
                lines = range(node.lineno, (node.end_lineno or node.lineno) + 1)
                loops.update(dict.fromkeys(lines, lines if isinstance(node, ast.While) else range(0)))
    return loops


def _create_snapshot(values: list[Any], names: list[str]) -> list[Any] | None:
    """Extends `values` with all that is reachable from them; in modules and classes, only through `names`."""
    visited = set()
    for value in values:
        kind = type(value)
        if kind in _SCALAR_TYPES or id(value) in visited:
            continue
        visited.add(id(value))
        if issubclass(kind, (ModuleType, type)):
            namespaces = map(vars, value.__mro__ if issubclass(kind, type) else [value])
            values += [namespace[name] for namespace in namespaces for name in names if name in namespace]
        elif kind is FunctionType:
            values += [value.__closure__, value.__defaults__, value.__kwdefaults__, *vars(value).values()]
        else:
            values += gc.get_referents(value)
            with contextlib.suppress(TypeError, ValueError, BufferError):
                values.append(bytes(memoryview(value)))
        if len(values) > MAX_SNAPSHOT_VALUES:
            return None
    return values


def _are_snapshots_equal(first: list[Any], second: list[Any]) -> bool:
    return len(first) == len(second) and all(
        old is new or (type(old) is type(new) and type(old) in _SCALAR_TYPES and old == new)
        for old, new in zip(first, second))


class Probe:
    """Observes two iterations: the first for the names that the loop uses, the second for a change."""

    def __init__(self, end_ns: int) -> None:
        self.end_ns = end_ns  # the next event, which invalidates the observation
        self.has_failed = False
        self._step_count = 0
        self._namespaces: dict[tuple[str, ...], list[dict[str, Any]]] = {}  # the globals for each co_names
        self._frame: FrameType | None = None
        self._offset = self._snapshot_ns = 0
        self._loop_lines = range(0)
        self._snapshot: list[Any] | None = None
        sys.setprofile(self._observe_call)

    def close(self) -> None:
        sys.setprofile(None)

    def _add_names(self, frame: FrameType) -> None:
        namespaces = self._namespaces.setdefault(frame.f_code.co_names, [])
        if not any(namespace is frame.f_globals for namespace in namespaces):
            namespaces.append(frame.f_globals)
            self._snapshot = None

    def _observe_call(self, frame: FrameType, event: str, argument: Any) -> None:
        if frame.f_code.co_filename.startswith(_paths.PACKAGE_DIRECTORY):
            return
        if event == "call":
            self._add_names(frame)
        elif event == "c_call":
            self.has_failed |= argument.__qualname__ not in _PURE_FUNCTIONS
        elif event == "return" and frame is self._frame:
            self._frame = None

    def _read_state(self, frame: FrameType) -> list[Any] | None:
        roots = [] if frame.f_locals is frame.f_globals else list(frame.f_locals.values())
        roots += [namespace.get(name) for names, namespaces in self._namespaces.items()
                  for namespace in namespaces for name in names]
        return _create_snapshot(roots, sorted({name for names in self._namespaces for name in names}))

    def observe_step(self, frame: FrameType, now_ns: int) -> int:
        """Returns the duration of an iteration once the loop is known to be idle; else 0."""
        self._step_count += 1
        self.has_failed |= self._step_count > MAX_PROBE_STEPS or now_ns >= self.end_ns
        if self.has_failed:
            return 0
        if not self._frame or (frame is self._frame and frame.f_lineno not in self._loop_lines):
            self._loop_lines = _find_while_loops(frame.f_code.co_filename).get(frame.f_lineno, range(0))
            self._frame = frame if self._loop_lines else None
            self._offset, self._snapshot = frame.f_lasti, None
            self._add_names(frame)
        elif frame is self._frame and frame.f_lasti == self._offset:
            previous, self._snapshot = self._snapshot, self._read_state(frame)
            if self._snapshot is None or (previous is not None and not _are_snapshots_equal(previous, self._snapshot)):
                self.has_failed = True
            elif previous is not None:
                return now_ns - self._snapshot_ns
            self._snapshot_ns = now_ns
        return 0

"""MicroPython's `bytearray` and `array`, which keep the low bits of an integer (py/binary.c in version 1.x)."""
from __future__ import annotations

import array
import builtins
from typing import Any, Iterable

_INTEGER_TYPECODES = "bBhHiIlLqQ"


def _truncate_items(source: Any) -> Any:
    if isinstance(source, (int, str)):
        return source
    try:
        return memoryview(source)
    except TypeError:
        return [item & 0xFF for item in source]


class _ReplacementMeta(type):
    """Makes isinstance() accept instances of the original class, such as slices."""

    def __instancecheck__(cls, instance: object) -> bool:
        return type.__instancecheck__(cls.__mro__[1] if cls.__module__ == __name__ else cls, instance)


class _Bytearray(bytearray, metaclass=_ReplacementMeta):
    def __init__(self, source: Any = 0, *arguments: Any, **keywords: Any) -> None:
        super().__init__(_truncate_items(source), *arguments, **keywords)

    def __setitem__(self, index: Any, value: Any) -> None:
        super().__setitem__(index, value & 0xFF if isinstance(value, int) else value)

    def append(self, item: Any) -> None:
        super().append(item & 0xFF)

    def extend(self, items: Iterable[Any]) -> None:
        super().extend(_truncate_items(items))


class _Array(array.array, metaclass=_ReplacementMeta):  # type: ignore[misc, type-arg]
    def __new__(cls, typecode: str, source: Any = ()) -> _Array:
        create_array: Any = super().__new__
        is_raw = isinstance(source, (bytes, bytearray, str))
        result: _Array = create_array(cls, typecode, source if is_raw else ())
        if not is_raw:
            result.extend(source)
        return result

    def _truncate_item(self, item: Any) -> Any:
        if not isinstance(item, int) or self.typecode not in _INTEGER_TYPECODES:
            return item
        modulus = 1 << (32 if self.typecode in "lL" else 8 * self.itemsize)  # a Pico's `long` has 32 bits
        minimum = -modulus // 2 if self.typecode.islower() else 0
        return (item - minimum) % modulus + minimum

    def __setitem__(self, index: Any, value: Any) -> None:
        super().__setitem__(index, self._truncate_item(value))

    def append(self, item: Any) -> None:
        super().append(self._truncate_item(item))

    def extend(self, items: Iterable[Any]) -> None:
        super().extend([self._truncate_item(item) for item in items])


def patch_array_types() -> None:
    for module, name, replacement in [(builtins, "bytearray", _Bytearray), (array, "array", _Array)]:
        replacement.__name__ = replacement.__qualname__ = name
        setattr(module, name, replacement)

"""Type names that Adafruit's drivers use in annotations, which only CPython evaluates."""
from typing import Union

import pwmio

__all__ = ["ReadableBuffer", "WriteableBuffer", "pwmio"]

ReadableBuffer = Union[bytes, bytearray, memoryview]
WriteableBuffer = Union[bytearray, memoryview]

"""smbus, whose API is a subset of smbus2's."""
from smbus2 import SMBus

__all__ = ["SMBus"]

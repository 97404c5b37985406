"""Runs Python firmware against an emulated character display.

`python3 -m lcdemu script.py` runs a script, and `lcdemu.Board` is for unit tests. Importing
this package makes its RPi.GPIO, smbus, machine, board and so on shadow any installed versions.
"""
from lcdemu import _clock, _imports
from lcdemu._testing import Board

__all__ = ["Board"]

_imports.install_import_hooks()
_clock.patch_time_module()

"""Makes `import` find the SDK modules, and MicroPython's aliases of the standard modules."""
from __future__ import annotations

import builtins
import importlib
import importlib.abc
import importlib.machinery
import os
import sys
from types import ModuleType

SDK_MODULE_DIRECTORY = os.path.join(os.path.dirname(__file__), "sdk-modules")
_ALIASES = {"u" + name for name in ("array", "asyncio", "binascii", "collections", "errno", "io",
                                    "json", "os", "random", "re", "select", "struct", "sys", "time")}


class _AliasImporter(importlib.abc.Loader):
    def find_spec(self, name: str, path: object = None,
                  target: object = None) -> importlib.machinery.ModuleSpec | None:
        return importlib.machinery.ModuleSpec(name, self) if name in _ALIASES else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(module.__name__[1:])


def install_import_hooks() -> None:
    sys.path.insert(0, SDK_MODULE_DIRECTORY)
    sys.meta_path.append(_AliasImporter())
    # MicroPython's compiler provides const() without an import.
    vars(builtins).setdefault("const", lambda value: value)

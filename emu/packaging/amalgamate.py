#!/usr/bin/env python3
"""Concatenates the library into lcdemu.h and lcdemu.c, for projects that do not build with Meson.

usage: amalgamate.py VERSION EMU_DIRECTORY DEPFILE OUTPUT.h OUTPUT.c SOURCE.c...

Each project header is inlined where it is first included. All sources then share one scope, so their
static names and macros must be unique across the library; the tests compile the result.
"""
import re
import sys
from pathlib import Path

INCLUDE = re.compile(r'^#include (?:"(.+?)"|<(lcdemu/.+?)>).*\n', re.MULTILINE)
# Compilers do not warn of an unused inline function in a header, but they do once it is inlined.
PRAGMA = '#ifdef __GNUC__\n#pragma GCC diagnostic ignored "-Wunused-function"\n#endif\n'


class HeaderInliner:
    def __init__(self, emu_directory: Path) -> None:
        self.include_directories = [emu_directory / "include", emu_directory]
        self.inlined_headers: set[Path] = set()

    def inline_header(self, name: str, current_directory: Path) -> str:
        candidates = (directory / name for directory in [current_directory, *self.include_directories])
        path = next((path.resolve() for path in candidates if path.is_file()), None)
        if path is None:
            sys.exit(f"{current_directory}: cannot find the header {name}")
        if path in self.inlined_headers:
            return ""
        self.inlined_headers.add(path)
        return self.expand_includes(path)

    def expand_includes(self, path: Path) -> str:
        text = path.read_text(encoding="utf-8")
        return INCLUDE.sub(lambda line: self.inline_header(line[1] or line[2], path.parent), text)


def main() -> None:
    if len(sys.argv) < 7:
        sys.exit(__doc__)
    emu_directory, depfile, header, source, *paths = map(Path, sys.argv[2:])
    banner = f"/* lcdemu {sys.argv[1]}, generated from its source tree: make changes there. */\n"
    inliner = HeaderInliner(emu_directory)
    public_directory = emu_directory / "include" / "lcdemu"
    parts = [banner, *(inliner.inline_header(name, public_directory) for name in ("lcdemu.h", "assertions.h"))]
    for framework in "cmocka", "gtest", "unity":
        parts += [f"\n#ifdef LCDEMU_WITH_{framework.upper()}\n",
                  inliner.inline_header(f"{framework}.h", public_directory), "#endif\n"]
    header.write_text("".join(parts), encoding="utf-8")

    parts = [banner, f'#include "{header.name}"\n', PRAGMA]
    for path in paths:
        parts += [f"\n/* ---- {path.resolve().parent.name}/{path.name} ---- */\n",
                  inliner.expand_includes(path)]
    source.write_text("".join(parts), encoding="utf-8")
    dependencies = " ".join(str(path).replace(" ", "\\ ") for path in sorted(inliner.inlined_headers))
    depfile.write_text(f"{header}: {dependencies}\n", encoding="utf-8")


if __name__ == "__main__":
    main()

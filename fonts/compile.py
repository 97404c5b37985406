#!/usr/bin/env python3
"""Compile the dot art of the character ROMs to the C tables of emu/core/rom.h.

usage: compile.py FONT... OUTPUT.c

A font has a `names` line, then blocks of glyphs side by side. A block starts with a code and a
Unicode label (or `-`) for each glyph, and has 8 rows of dots, or 11 if a glyph is tall. The codes
00 to 0F, which CGRAM hides on most chips, are optional.
"""
import re
import sys
from dataclasses import dataclass, field
from pathlib import Path

FIRST_CODE = 0x10
CODES = list(range(0x100))
MAX_ROWS = 11


@dataclass
class Glyph:
    code: int
    character: int
    rows: list[int] = field(default_factory=list)


def read_font(path: Path) -> tuple[list[str], list[Glyph]]:
    names: list[str] = []
    glyphs: list[Glyph] = []
    block: list[Glyph] = []
    for number, line in enumerate(path.read_text(encoding="utf-8-sig").splitlines(), 1):
        tokens = line.split()
        if not tokens or line.startswith(";"):
            continue
        if tokens[0] == "names":
            names = tokens[1:]
        elif re.fullmatch(r"([0-9A-F]{2} (U\+[0-9A-F]{4,5}|-) ?)+", " ".join(tokens)):
            block = [Glyph(int(code, 16), int(label[2:] or "0", 16))
                     for code, label in zip(tokens[::2], tokens[1::2])]
            glyphs += block
        elif len(tokens) == len(block) and all(re.fullmatch(r"[.#]{5}", dots) for dots in tokens):
            for glyph, token in zip(block, tokens):
                glyph.rows.append(int(token.replace(".", "0").replace("#", "1"), 2))
        else:
            sys.exit(f"{path}:{number}: expected codes with labels, or five of . and # per glyph")
    if not names or [glyph.code for glyph in glyphs] not in (CODES, CODES[FIRST_CODE:]):
        sys.exit(f"{path}: a font needs a names line and the codes 10 (or 00) to FF in order")
    for glyph in glyphs:
        if len(glyph.rows) not in (8, MAX_ROWS):
            sys.exit(f"{path}: glyph {glyph.code:02X} has {len(glyph.rows)} rows, not 8 or 11")
    return names, glyphs


def main() -> None:
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    lines = ["/* Generated from the dot art in fonts/ by fonts/compile.py. */",
             '#include "core/rom.h"']
    roms: list[str] = []
    for path in map(Path, sys.argv[1:-1]):
        names, glyphs = read_font(path)
        table = "font_" + path.stem.replace("-", "_")
        lines.append(f"static const struct lcdemu_glyph {table}[] = {{")
        lines += [f"    {{0x{glyph.character:04X}, {{{', '.join(map(str, glyph.rows))}}}}},"
                  for glyph in glyphs]
        lines.append("};")
        pointers = f"{table}, 0" if glyphs[0].code else f"{table} + {FIRST_CODE}, {table}"
        roms += [f'    {{"{name}", {pointers}}},' for name in names]
    lines += ["const struct lcdemu_rom lcdemu_roms[] = {", *sorted(roms), "    {0, 0, 0},", "};"]
    Path(sys.argv[-1]).write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()

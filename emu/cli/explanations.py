"""Turn the sections of docs/rules.md into a C table: explanations.py RULES.md OUTPUT.c"""

import re
import sys
import textwrap
from pathlib import Path

WIDTH = 80


def format_c_string(text: str) -> str:
    escaped = (
        chr(byte) if 32 <= byte < 127 and chr(byte) not in '"\\?' else f"\\{byte:03o}"
        for byte in text.encode()
    )
    return '"' + "".join(escaped) + '"'


def strip_markdown(paragraph: str) -> str:
    text = " ".join(re.sub(r"\[([^]]*)\]\([^)]*\)", r"\1", paragraph).replace("**", "").split())
    return textwrap.fill(text, WIDTH, break_on_hyphens=False) + "\n"


def format_table_entry(section: str) -> str:
    rule, _, body = section.partition("\n")
    summary, *paragraphs = body.strip().split("\n\n")
    text = "\n".join(strip_markdown(paragraph) for paragraph in paragraphs)
    return f"    {{{format_c_string(rule)}, {format_c_string(summary)}, {format_c_string(text)}}},\n"


def main(rules_path: str, output_path: str) -> None:
    manual = Path(rules_path).read_text(encoding="utf-8")
    sections = re.findall(r"^### (.*?)(?=^#|\Z)", manual, re.MULTILINE | re.DOTALL)
    Path(output_path).write_text(
        '#include "cli/explanations.h"\n\nconst struct explanation explanations[] = {\n'
        + "".join(format_table_entry(section) for section in sections)
        + '    {0, "", ""}};\n',
        encoding="ascii",
    )


if __name__ == "__main__":
    main(*sys.argv[1:])

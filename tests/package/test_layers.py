"""Each directory includes only from earlier layers, and private state stays inside the library.

usage: test_layers.py COMPILER...
"""
import re
import subprocess
import sys
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
COMPILER = sys.argv[1:] or ["cc"]
LIBRARY_LAYERS = ["include", "core", "util", "diagnosis", "host"]
LAYERS = [*LIBRARY_LAYERS, "platform", "capture", "wiring", "scenario", "render", "options", "engine",
          "report", "ipc", "firmware", "cli", "packaging"]
SOURCES = {path.relative_to(ROOT): path.read_text("utf-8")
           for top in ("emu", "viewer") for path in (ROOT / top).rglob("*")
           if path.suffix in (".c", ".h", ".cpp")}


def get_layer(path):
    return "cli" if path.parts[0] == "viewer" else path.parts[1]


def find_layer_violations(layer, text):
    included = re.findall(r'^\s*#\s*include\s*["<]([^">]+)[">]', text, re.MULTILINE)
    return [name for name in included
            if ".." in name or name.split("/")[0] in LAYERS[LAYERS.index(layer) + 1:]]


def is_compilable(statement, *flags):
    source = f"#include <lcdemu/lcdemu.h>\nvoid use(struct lcdemu_host *host) {{ {statement}; }}"
    command = [*COMPILER, "-std=c11", "-fsyntax-only", f"-I{ROOT}/emu/include", *flags, "-x", "c", "-"]
    return subprocess.run(command, input=source, text=True, capture_output=True).returncode == 0


class Layers(unittest.TestCase):
    def test_no_file_includes_a_later_layer(self):
        violations = {path: find_layer_violations(get_layer(path), text) for path, text in SOURCES.items()}
        self.assertEqual({path: names for path, names in violations.items() if names}, {})

    def test_include_of_a_later_layer_is_detected(self):
        text = '#include "core/rom.h"\n#include "host/pins.h"\n#include "../options/options.h"\n'
        self.assertEqual(find_layer_violations("util", text), ["host/pins.h", "../options/options.h"])

    def test_private_members_do_not_compile_outside_the_library(self):
        for statement in ("host->lcd.now_ns = 0", "host->priv.latch = 0"):
            self.assertTrue(is_compilable(statement))
            self.assertFalse(is_compilable(statement, "-DLCDEMU_HIDE_PRIVATE"))

    def test_no_file_outside_the_library_bypasses_the_private_macro(self):
        self.assertEqual([path for path, text in SOURCES.items() if get_layer(path) not in LIBRARY_LAYERS
                          and re.search(r"lcdemu_private|LCDEMU_HIDE_PRIVATE", text)], [])


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])

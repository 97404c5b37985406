"""Each layer of the viewer includes only the layers before it."""

import pathlib
import re
import unittest

VIEWER = pathlib.Path(__file__).resolve().parents[2] / "viewer"
LAYERS = [
    ["typeface"], ["model", "style"], ["view"], ["navigation", "render_actions"], ["prompt"], ["actions"],
    ["panes"], ["input"], ["window"], ["main"],
]
RANKS = {name: rank for rank, names in enumerate(LAYERS) for name in names}


class LayerTest(unittest.TestCase):
    def test_no_file_includes_a_later_layer(self):
        sources = list(VIEWER.rglob("*.[ch]"))
        self.assertGreater(len(sources), len(RANKS))
        for path in sources:
            rank = RANKS[path.relative_to(VIEWER).with_suffix("").parts[0]]
            included = re.findall(r'^#include "(\w+)', path.read_text("utf-8"), re.MULTILINE)
            self.assertEqual([name for name in included if RANKS.get(name, 0) > rank], [], path)


if __name__ == "__main__":
    unittest.main()

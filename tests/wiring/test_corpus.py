"""Replays third-party traces with their channels renamed and shuffled.

Each subdirectory of $LCDEMU_CORPUS has traces and a manifest.json.
Without that variable, the test is skipped.
"""

import io
import json
import os
import random
import re
import sys
import unittest
import zipfile
from pathlib import Path

from harness import ProgramTest

CORPUS = os.environ.get("LCDEMU_CORPUS")
EXIT_SKIPPED = 77


def shuffle_vcd(rng, data):
    lines = data.decode().split("\n")
    indices = [index for index, line in enumerate(lines) if line.lstrip().startswith("$var")]
    for number, (index, line) in enumerate(
        zip(indices, rng.sample([lines[column] for column in indices], len(indices)))
    ):
        lines[index] = re.sub(r"(\$var\s+\S+\s+\d+\s+\S+\s+)[^\s\[]+", rf"\g<1>Channel_{number}", line)
    return "\n".join(lines).encode()


def shuffle_csv(rng, data):
    rows = [line.split(",") for line in data.decode().splitlines()]
    order = [0] + rng.sample(range(1, len(rows[0])), len(rows[0]) - 1)
    head = [rows[0][0]] + [f"Channel {number}" for number in range(len(order) - 1)]
    return "".join(
        ",".join(row) + "\n" for row in [head] + [[row[column] for column in order] for row in rows[1:]]
    ).encode()


def shuffle_session(rng, data):
    """Permutes the bits of each sample byte, and renames the probes to match."""
    source, target = zipfile.ZipFile(io.BytesIO(data)), io.BytesIO()
    order = rng.sample(range(8), 8)
    table = bytes(sum((byte >> bit & 1) << order[bit] for bit in range(8)) for byte in range(256))

    def rename_probe(probe):
        bit = int(probe[1]) - 1
        bit += order[bit % 8] - bit % 8
        return f"probe{bit + 1}=D{bit}"

    with zipfile.ZipFile(target, "w") as members:
        for name in source.namelist():
            member = source.read(name)
            if name == "metadata":
                member = re.sub(r"probe(\d+)\s*=.*", rename_probe, member.decode()).encode()
            members.writestr(name, member.translate(table) if name.startswith("logic") else member)
    return target.getvalue()


class Corpus(ProgramTest):
    def test_result_is_independent_of_channel_names_and_order(self):
        trace_count = 0
        for manifest in sorted(Path(CORPUS).glob("*/manifest.json")):
            for entry in json.loads(manifest.read_text(encoding="utf-8")):
                if entry["rows"] is None or entry["bus"] == "serial" or "d0" in entry["pins"]:
                    continue
                path = manifest.parent / entry["file"]
                shuffle = {".vcd": shuffle_vcd, ".csv": shuffle_csv, ".sr": shuffle_session}[path.suffix]
                options = ["--controller", entry["controller"], "--size", entry["size"]]
                for seed in range(int(os.environ.get("LCDEMU_SHUFFLES", 3))):
                    with self.subTest(entry["file"], seed=seed):
                        report = self.run_replay_json(
                            shuffle(random.Random(seed), path.read_bytes()), *options
                        )
                        self.assertIsNotNone(report["map"])
                        self.assertEqual(["".join(chr(code % 8 if code < 16 else code) if report["display_on"]
                                                  else " " for code in row) for row in report["codes"]],
                                         entry["rows"])
                trace_count += 1
        self.assertGreater(trace_count, 0)


if __name__ == "__main__":
    if not CORPUS:
        sys.exit(EXIT_SKIPPED)
    unittest.main()

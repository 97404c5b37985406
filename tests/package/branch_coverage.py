"""Lists the lines with a branch that no test took, and fails below a minimum branch coverage.

usage: branch_coverage.py BUILD_DIRECTORY SOURCE_DIRECTORY MIN_PERCENT

It reads gcov's JSON directly, because Debian's gcovr cannot parse the output of GCC 16's gcov.
"""

import json
import os
import subprocess
import sys
from collections import Counter, defaultdict
from pathlib import Path


def count_branches(build_directory, source_directory):
    """Returns the execution count of each (file, line, branch index), summed over all objects."""
    data_files = sorted((build_directory / "emu").rglob("*.gcda"))
    command = ["gcov", "--json-format", "--stdout", "--branch-probabilities", *data_files]
    output = subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout
    counts = Counter()
    for document in output.splitlines():
        for file in json.loads(document)["files"]:
            path = Path(os.path.relpath(build_directory / file["file"]))
            for line in file["lines"] if source_directory in path.parents else []:
                for index, branch in enumerate(line["branches"]):
                    counts[path, line["line_number"], index] += branch["count"]
    return counts


def main():
    counts = count_branches(Path(sys.argv[1]), Path(sys.argv[2]))
    missed = [branch for branch, count in counts.items() if not count]
    missed_lines = defaultdict(set)
    for path, line, _ in missed:
        missed_lines[path].add(line)
    for path, lines in sorted(missed_lines.items()):
        print(f"{path}: branches not taken on lines", *sorted(lines))
    percent = 100 * (1 - len(missed) / len(counts))
    print(f"{percent:.1f} % of {len(counts)} branches taken; the minimum is {sys.argv[3]} %")
    return percent < float(sys.argv[3])


if __name__ == "__main__":
    sys.exit(main())

"""Random text for a 16x2 display on a 4-bit bus, written as captures of any size."""

import random
import struct
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import accumulate, count, groupby
from pathlib import Path

NAMES = ("D4", "D5", "D6", "D7", "RS", "E")  # from the lowest bit of a word of levels
RS, E = 0x10, 0x20
CHARACTERS = bytes(code for code in range(0x20, 0x7E) if code != 0x5C)  # the same in ROM and ASCII
STEP_NS = 1000
BYTE_NS = 61_000
INIT_WAIT_NS = 5_000_000  # between the initialization instructions
SAMPLE_RATE_MHZ = 24  # of the sessions

Screen = list[str]
Step = tuple[int, int]  # a time in nanoseconds, and the levels from then on


def make_strobe(time_ns: int, levels: int, width_ns: int) -> tuple[Step, Step, Step]:
    rise_ns = time_ns + STEP_NS
    return (time_ns, levels), (rise_ns, levels | E), (rise_ns + width_ns, levels)


def generate_screens(width_ns: int = STEP_NS, pause_ns: int = 0) -> Iterator[tuple[list[Step], Screen]]:
    """Yields forever the steps that rewrite the screen, and the rows that result."""
    generator = random.Random(1)
    steps: list[Step] = []
    time_ns = 50_000_000
    for nibbles in ([3], [3], [3], [2], [2, 8], [0, 0xC], [0, 1], [0, 6]):
        for index, nibble in enumerate(nibbles):
            steps += make_strobe(time_ns + 3 * STEP_NS * index, nibble, STEP_NS)
        time_ns += INIT_WAIT_NS
    while True:
        rows = [bytes(generator.choices(CHARACTERS, k=16)) for _ in range(2)]
        for address, row in zip((0x80, 0xC0), rows):
            for select, byte in [(0, address)] + [(RS, character) for character in row]:
                steps += make_strobe(time_ns, select | byte >> 4, width_ns)
                steps += make_strobe(time_ns + 3 * STEP_NS, select | byte & 0xF, width_ns)
                time_ns += BYTE_NS
        yield steps, [row.decode() for row in rows]
        steps = []
        time_ns += pause_ns


@dataclass(frozen=True)
class Style:
    """How a writer lays out a VCD."""

    tick_ps: int = 1000
    identifiers: tuple[str, ...] = tuple('!"#$%&')
    separator: str = "\n"  # between the tokens of one timestamp
    line_end: str = "\n"
    vector: bool = False  # D7..D4 are one signal
    counter: bool = False  # an unrelated one of 32 bits, which changes at every time

    def format_header(self) -> str:
        wires = list(zip(self.identifiers, NAMES))[4 if self.vector else 0:]
        unit = {1: "ps", 10**3: "ns", 10**6: "us"}[self.tick_ps]
        lines = [f"$timescale 1 {unit} $end", "$scope module board $end"]
        lines += [f"$var wire 1 {identifier} {name} $end" for identifier, name in wires]
        lines += [f"$var wire 4 {self.identifiers[0]} db [7:4] $end"] * self.vector
        lines += ["$var reg 32 ~ cycles [31:0] $end"] * self.counter
        lines += ["$upscope $end", "$enddefinitions $end", "#0"]
        lines += [f"$dumpvars{self.format_changes(0x3F, 0)}$end", ""]
        return self.line_end.join(lines)

    def format_changes(self, before: int, after: int) -> str:
        bits = [bit for bit in range(len(NAMES)) if (before ^ after) >> bit & 1]
        tokens = [
            f"{after >> bit & 1}{self.identifiers[bit]}"
            for bit in bits
            if bit >= 4 or not self.vector
        ]
        if self.vector and (before ^ after) & 0xF:
            tokens.append(f"b{after & 0xF:b} {self.identifiers[0]}")
        return "".join(self.separator + token for token in tokens) + self.line_end


def write_text(
    path: Path, size: int, header: str, format_step: Callable[[int, int, int], str], width_ns: int
) -> Screen:
    """`format_step` receives a time, and the levels before and after it."""
    levels = 0
    with path.open("w", newline="") as file:
        size -= file.write(header)
        for steps, screen in generate_screens(width_ns):
            parts = []
            for time_ns, after in steps:
                if after != levels:
                    parts.append(format_step(time_ns, levels, after))
                    levels = after
            size -= file.write("".join(parts))
            if size <= 0:
                break
    return screen


def write_vcd(path: Path, size: int, style: Style = Style(), width_ns: int = STEP_NS) -> Screen:
    changes = cache(style.format_changes)

    def format_step(time_ns: int, before: int, after: int) -> str:
        text = f"#{time_ns * 1000 // style.tick_ps}{changes(before, after)}"
        return f"{text}b{time_ns // STEP_NS:b} ~{style.line_end}" if style.counter else text

    return write_text(path, size, style.format_header(), format_step, width_ns)


def write_csv(path: Path, size: int) -> Screen:
    """Writes the layout of Saleae Logic 2's export."""
    cells = [",".join(f"{levels:06b}"[::-1]) for levels in range(2 * E)]

    def format_step(time_ns: int, _before: int, after: int) -> str:
        return f"{time_ns // 10**9}.{time_ns % 10**9:09},{cells[after]}\n"

    header = f"Time [s],{','.join(NAMES)}\n{format_step(0, 0, 0)}"
    return write_text(path, size, header, format_step, STEP_NS)


def make_idle_traffic(samples: int) -> tuple[list[tuple[int, int]], Screen]:
    """A screen ten times a second, as runs of levels with their lengths in samples."""
    runs = []
    done = levels = 0
    for steps, screen in generate_screens(pause_ns=100_000_000):
        for time_ns, after in steps:
            sample = time_ns * SAMPLE_RATE_MHZ // 1000
            runs.append((levels, sample - done))
            done, levels = sample, after
        if done >= samples:
            break
    return [*runs, (levels, 64 - done % 64)], screen


def get_run_lengths(runs: list[tuple[int, int]], bit: int) -> list[int]:
    """Returns the run lengths of one channel. The first run is low."""
    groups = groupby(runs, lambda run: run[0] >> bit & 1)
    return [sum(length for _, length in group) for _, group in groups]


def write_sigrok(path: Path, samples: int, chunk_size: int = 4 << 20) -> Screen:
    runs, screen = make_idle_traffic(samples)
    probes = "".join(f"probe{number}={name}\n" for number, name in enumerate(NAMES, 1))
    device = f"capturefile=logic-1\ntotal probes=8\nsamplerate={SAMPLE_RATE_MHZ} MHz\nunitsize=1\n"
    pending = bytearray()
    number = count(1)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("version", "2")
        archive.writestr("metadata", f"[device 1]\n{device}{probes}")
        for levels, length in runs:
            pending += bytes([levels]) * length
            while len(pending) > chunk_size:
                archive.writestr(f"logic-1-{next(number)}", pending[:chunk_size])
                del pending[:chunk_size]
        archive.writestr(f"logic-1-{next(number)}", pending)
    return screen


def write_dsview(path: Path, samples: int) -> Screen:
    """One bit per sample, in blocks of 2 MiB."""
    block_size = 2 << 20
    runs, screen = make_idle_traffic(samples)
    total = sum(length for _, length in runs)
    probes = "".join(f"probe{number} = {name}\n" for number, name in enumerate(NAMES))
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        header = f"[header]\nsamplerate = {SAMPLE_RATE_MHZ} MHz\ntotal samples = {total}\n"
        archive.writestr("header", header + probes)
        for bit in range(len(NAMES)):
            bits = bytearray(total // 8)
            start = level = 0
            for end in accumulate(get_run_lengths(runs, bit)):
                bits[start // 8] = bits[start // 8] & ~(0xFF << start % 8) | level << start % 8 & 0xFF
                filled = range(start // 8 + 1, (end + 7) // 8)
                bits[filled.start:filled.stop] = bytes([level]) * len(filled)
                start, level = end, level ^ 0xFF
            for number, offset in enumerate(range(0, len(bits), block_size)):
                archive.writestr(f"L-{bit}/{number}", bits[offset:offset + block_size])
    return screen


def encode_saleae_run(length: int) -> bytes:
    """Encodes length - 1: six bits in the first byte, and seven in each other."""
    value = length - 1
    rest = b""
    while value >> 6:
        rest = bytes([value & 0x7F | 0x80 * bool(rest)]) + rest
        value >>= 7
    return bytes([value | 0x40 * bool(rest)]) + rest


def write_saleae(path: Path, samples: int) -> Screen:
    """Version 2, in one chunk per channel. The pins have no names, so they are searched for."""
    runs, screen = make_idle_traffic(samples)
    header = struct.pack("<8siiBd16xBBQ", b"<SALEAE>", 2, 100, 1, SAMPLE_RATE_MHZ * 1e6, 0, 0, 1)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("meta.json", "{}")
        for bit in range(len(NAMES)):
            lengths = get_run_lengths(runs, bit)
            body = b"".join(map(encode_saleae_run, lengths))
            chunk = struct.pack("<QQHQ", 0, sum(lengths), 0, len(body))
            archive.writestr(f"digital-{bit}.bin", header + chunk + body)
    return screen

"""Measures each figure of docs/performance.md beside its peer, and prints them as tables.

Exit status: 0 if every "at least" is met, 1 if one is missed, 2 if a result is wrong.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from statistics import median

from traffic import STEP_NS, Screen, Style, write_csv, write_dsview, write_saleae, write_sigrok, write_vcd

MB = 10**6
MAX_MEMORY_MB = 16
SAME_MEMORY_MB = 1
LINEAR_SLACK = 1.2
SHORT_STROBE_NS = 37
DECODER = "parallel:clk=E:d0=D4:d1=D5:d2=D6:d3=D7:clock_edge=falling"
OTHER_STYLES = {
    "CRLF, identifiers of three characters": Style(
        identifiers=tuple(f"a{character}!" for character in "abcdef"), separator="\r\n", line_end="\r\n"
    ),
    "a line to each time, as sigrok writes": Style(separator=" "),
    "data as a vector, 1 ps": Style(tick_ps=1, vector=True),
    "the same with an unrelated 32-bit counter": Style(tick_ps=1, vector=True, counter=True),
}
SESSIONS = (  # with the minimum ratio, the aim, and the memory bound; libzip allocates for each member
    (".sr of 1 G samples", write_sigrok, 10, 25, MAX_MEMORY_MB),
    ("the same .sr in one chunk", partial(write_sigrok, chunk_size=1 << 31), 0, 0, MAX_MEMORY_MB),
    ("the same .sr in chunks of 4 KiB", partial(write_sigrok, chunk_size=4096), 0, 0, 100),
    (".dsl of 1 G samples", write_dsview, 10, 25, MAX_MEMORY_MB),
    (".sal of 1 G samples", write_saleae, 0, 0, MAX_MEMORY_MB),
)
MENU = Path(__file__).resolve().parents[2] / "scenarios" / "menu"
AVR_SECONDS = 5
SKETCH_WIRING = ("--map", "rs=12,e=11,d4=5,d5=4,d6=3,d7=2")
AVR_OPTIONS = ("--mcu", "atmega328p", "--clock", "16MHz", *SKETCH_WIRING)
ARM_EXAMPLE = MENU.with_name("arm")
ARM_OPTIONS = ("--mcu", "stm32f103c8", "--map", "rs=PB0,e=PB1,d=PB[15:12]", "--allow", "no-strobe", "--for", "60s")
ARM_WAIT_SECONDS = 5
BLOCKS_PER_POLL = 3  # the call, the function and the comparison
MIN_REAL_TIME_FACTOR = 5
PYTHON_PACKAGE = MENU.parents[1] / "emu" / "firmware" / "sdk" / "python"
PYTHON_SECONDS = 5
POLLING_SCRIPT = """import RPi.GPIO as GPIO
GPIO.setmode(GPIO.BCM)
GPIO.setup(5, GPIO.IN, GPIO.PUD_UP)
count = 0
while GPIO.input(5):
    count += 1
print("pressed")
"""
MAX_WHERE_COST = 1.2
MAX_VIEWER_MB = 200
REPLAYED = "from the start: {replay_worst_ms:.0f} ms"
VIEWER_TIMES = (
    ("a frame with every dot fading", "frame_median_ms", "a copy: {copy_median_ms:.2f} ms", 4),
    ("slowest seek in 100 MB", "seek_worst_ms", REPLAYED, 30),
    ("the same with every pane drawn", "window_worst_ms", REPLAYED, 30),
)


class WrongResultError(Exception):
    pass


@dataclass(frozen=True)
class Job:
    command: Sequence[str | Path]
    stdin_path: Path | None = None  # piped to the command through cat
    screen: Screen | None = None  # the expected rows of a replay
    rule: str = ""  # the expected finding; if empty, there must be none
    expected_output: str = ""  # a substring of the output of any other program
    aborts_on_exit: bool = False  # after it has done its work


@dataclass(frozen=True)
class Measurement:
    wall_s: float
    cpu_s: float
    memory_mb: float

    def __str__(self) -> str:
        return f"{self.wall_s * 1000:.1f} ms ({self.cpu_s * 1000:.0f} CPU)"


@dataclass
class Table:
    heading: Sequence[str]
    rows: list[Sequence[str]] = field(default_factory=list)

    def __str__(self) -> str:
        widths = [max(map(len, column)) for column in zip(self.heading, *self.rows)]
        lines = [self.heading, ["-" * width for width in widths], *self.rows]
        return "".join(f"| {' | '.join(map(str.ljust, line, widths))} |\n" for line in lines)


def verify_output(job: Job, status: int, output: str) -> None:
    if job.screen and status == (1 if job.rule else 0):
        report = json.loads(output)
        rules = {item["rule"] for item in report["findings"] if item["severity"] != "note"}
        is_correct = report["rows"] == job.screen and (job.rule in rules if job.rule else not rules)
    else:
        is_correct = (status == 0 or job.aborts_on_exit) and job.expected_output in output and not job.screen
    if not is_correct:
        command = " ".join(map(str, job.command))
        raise WrongResultError(f"{command} ended with {status} and printed:\n{output[:2000]}")


class Bench:
    def __init__(self, build: Path, directory: Path, runs: int) -> None:
        self.programs = build / "tests" / "bench"
        self.lcdemu = build / "emu" / "cli" / "lcdemu"
        self.avr = build / "emu" / "firmware" / "avr" / "lcdemu-avr"
        self.arm = build / "emu" / "firmware" / "arm" / "lcdemu-arm"
        self.pc_library = build / "emu" / "firmware" / "native" / "liblcdemu-pc.so"
        self.directory = directory
        self.runs = runs
        self.missed = False
        self.speed = Table(("Work", "lcdemu", "Peer", "Ratio", "At least", "Aim"))
        self.formats = Table(("Capture of 100 MB", "lcdemu", "MB/s"))
        self.bounds = Table(("Bound", "Measured", "Target"))

    def run_job(self, job: Job) -> Measurement:
        report = self.directory / "cost"
        printed = self.directory / "output"
        with ExitStack() as stack:
            source = job.stdin_path and stack.enter_context(
                subprocess.Popen(["cat", job.stdin_path], stdout=subprocess.PIPE)
            )
            is_output_checked = bool(job.screen or job.expected_output)
            status = subprocess.call(
                [self.programs / "bench-measure", report, *job.command],
                stdin=source.stdout if source else subprocess.DEVNULL,
                stdout=stack.enter_context(open(printed if is_output_checked else os.devnull, "wb")),
                stderr=subprocess.DEVNULL,
            )
        verify_output(job, status, printed.read_text() if is_output_checked else "")
        wall_s, cpu_s, memory_kib = map(float, report.read_text().split())
        return Measurement(wall_s, cpu_s, memory_kib * 1024 / MB)

    def measure_medians(self, *jobs: Job) -> list[Measurement]:
        """The jobs are interleaved, so that a change in machine load affects all equally."""
        for job in jobs:
            if not shutil.which(job.command[0]):
                raise WrongResultError(f"{job.command[0]} is missing; ./dev bench installs the peers")
        rounds = [[self.run_job(job) for job in jobs] for _ in range(self.runs)]
        return [
            Measurement(
                median(cost.wall_s for cost in costs),
                median(cost.cpu_s for cost in costs),
                max(cost.memory_mb for cost in costs),
            )
            for costs in zip(*rounds)
        ]

    def make_replay_job(self, path: Path, screen: Screen, is_piped: bool = False, rule: str = "") -> Job:
        command = (self.lcdemu, "replay", "-" if is_piped else str(path), "--json")
        return Job(command, path if is_piped else None, screen, rule)

    def get_input_path(self, name: str) -> Path:
        print(f"writing and timing {name}", file=sys.stderr)
        return self.directory / name

    def format_target(self, target: str, met: bool, required: bool = True) -> str:
        self.missed |= required and not met
        return f"{target}: {'met' if met else 'MISSED'}"

    def add_ratio(
        self, work: str, ours: str, peer: str, ratio: float, min_ratio: float, aim: float
    ) -> None:
        """A target of 0 is omitted."""
        results = [
            self.format_target(f"{target:g}x", ratio >= target, required) if target else ""
            for target, required in ((min_ratio, True), (aim, False))
        ]
        self.speed.rows.append((work, ours, peer, f"{ratio:.3g}x", *results))

    def add_comparison(
        self, work: str, ours: Measurement, name: str, peer: Measurement, min_ratio: float, aim: float
    ) -> None:
        self.add_ratio(work, str(ours), f"{name} {peer}", peer.wall_s / ours.wall_s, min_ratio, aim)

    def add_format(self, kind: str, cost: Measurement) -> None:
        self.formats.rows.append((kind, str(cost), f"{100 / cost.wall_s:.0f}"))

    def add_memory(self, work: str, *costs: Measurement, max_mb: int = MAX_MEMORY_MB) -> None:
        peaks = [cost.memory_mb for cost in costs]
        met = max(peaks) < max_mb and max(peaks) - min(peaks) < SAME_MEMORY_MB
        target = f"under {max_mb} MB" + ", the same" * (len(peaks) > 1)
        measured = " and ".join(f"{peak:.1f} MB" for peak in peaks)
        self.bounds.rows.append((f"Memory, {work}", measured, self.format_target(target, met)))

    def measure_large_vcd(self) -> None:
        path = self.get_input_path("100MB.vcd")
        screen = write_vcd(path, 100 * MB)
        small = self.make_replay_job(path, screen), self.make_replay_job(path, screen, is_piped=True)
        ours, piped, converter, counter = self.measure_medians(
            *small, Job(("vcd2fst", path, self.directory / "out.fst")), Job(("wc", "-l", path))
        )
        self.add_comparison("100 MB VCD, 1 ns", ours, "vcd2fst", converter, 10, 20)
        self.add_comparison("100 MB VCD, 1 ns", ours, "wc -l", counter, 0, 0.5)
        self.add_format("VCD as above", ours)
        self.add_format("VCD from a pipe", piped)

        huge = self.get_input_path("1GB.vcd")
        screen = write_vcd(huge, 1000 * MB)
        ours, huge_file, huge_piped = self.measure_medians(
            small[0], self.make_replay_job(huge, screen), self.make_replay_job(huge, screen, is_piped=True)
        )
        huge.unlink()
        self.add_memory("100 MB and 1 GB", ours, huge_file)
        self.add_memory("100 MB and 1 GB from a pipe", piped, huge_piped)
        growth = huge_file.cpu_s / ours.cpu_s
        result = self.format_target("linear", growth <= 10 * LINEAR_SLACK)
        self.bounds.rows.append(("CPU time, 1 GB over 100 MB", f"{growth:.1f}x", result))

    def measure_faulty_vcd(self) -> None:
        costs: list[Measurement] = []
        for size in 100, 1000:
            path = self.get_input_path(f"faulty-{size}MB.vcd")
            screen = write_vcd(path, size * MB, width_ns=SHORT_STROBE_NS)
            costs += self.measure_medians(self.make_replay_job(path, screen, rule="enable-width"))
            path.unlink()
        self.add_format("VCD with a finding on every write", costs[0])
        self.add_memory("100 MB and 1 GB, a finding on every write", *costs)

    def measure_small_vcd(self) -> None:
        path = self.get_input_path("10MB.vcd")
        screen = write_vcd(path, 10 * MB, Style(tick_ps=10**6))
        command = ("sigrok-cli", "-I", "vcd", "-i", str(path), "-P", DECODER)
        decoder = Job(command, expected_output="parallel-1: ", aborts_on_exit=True)
        ours, peer = self.measure_medians(self.make_replay_job(path, screen), decoder)
        self.add_comparison("10 MB VCD, 1 us", ours, "sigrok-cli", peer, 100, 300)

    def measure_reports(self) -> None:
        path = self.get_input_path("reports.vcd")
        plain = self.make_replay_job(path, write_vcd(path, 100 * MB))
        log = (self.lcdemu, "replay", path, "--log")
        other = self.get_input_path("other.vcd")
        other_plain = self.make_replay_job(other, write_vcd(other, 100 * MB, width_ns=3 * STEP_NS // 2))
        base, corners, text, as_json, screens, other_base, diff = self.measure_medians(
            plain,
            Job((*plain.command, "--corners"), screen=plain.screen),
            Job(log),
            Job((*log, "--json")),
            Job((*plain.command, "--screens"), screen=plain.screen),
            other_plain,
            Job((self.lcdemu, "diff", path, other), expected_output="final screens are equal"),
        )
        for work, ratio, max_ratio in (
            ("--corners over a plain replay", corners.wall_s / base.wall_s, 12),
            ("--log --json over --log", as_json.wall_s / text.wall_s, 2),
            ("--screens over a plain replay", screens.wall_s / base.wall_s, 2),
            ("diff over replaying both inputs", diff.wall_s / (base.wall_s + other_base.wall_s), 2),
        ):
            result = self.format_target(f"{max_ratio}x", ratio <= max_ratio)
            self.bounds.rows.append((f"Time, {work}", f"{ratio:.1f}x", result))

    def measure_session(self) -> None:
        for work, write, min_ratio, aim, max_mb in SESSIONS:
            path = self.get_input_path("session")
            screen = write(path, 10**9)
            ours, peer = self.measure_medians(self.make_replay_job(path, screen), Job(("unzip", "-p", path)))
            self.add_comparison(work, ours, "unzip -p", peer, min_ratio, aim)
            self.add_memory(work, ours, max_mb=max_mb)

    def measure_other_formats(self) -> None:
        path = self.get_input_path("others")
        for kind, style in OTHER_STYLES.items():
            screen = write_vcd(path, 100 * MB, style)
            self.add_format(f"VCD, {kind}", *self.measure_medians(self.make_replay_job(path, screen)))
        screen = write_csv(path, 100 * MB)
        self.add_format("Saleae Logic 2 CSV", *self.measure_medians(self.make_replay_job(path, screen)))

    def read_figures(self, name: str, *arguments: str | Path) -> dict[str, float]:
        """Runs a program that times itself, and parses its lines of "name number"."""
        program = self.programs / name
        if not program.exists():
            print(f"{name} was not built, so its figures are omitted", file=sys.stderr)
            return {}
        self.run_job(Job((program, *arguments), expected_output=" "))
        lines = (self.directory / "output").read_text().splitlines()
        return {key: float(value) for key, value in map(str.split, lines)}

    def measure_pins(self) -> None:
        if figures := self.read_figures("bench-pins"):
            ours, peer = figures["lcdemu"], figures["simavr"]
            work = "A data byte through the pins"
            self.add_ratio(work, f"{ours:.1f} ns", f"simavr {peer:.1f} ns", peer / ours, 8, 12)

    def build_sketch(self, name: str, *flags: str) -> Path:
        path = self.get_input_path(name)
        source = Path(__file__).with_name("uptime.ino")
        driver = f"-I{MENU}", MENU / "Display.cpp"
        self.run_job(Job((MENU / "compile", source, path, *driver, *flags)))
        return path

    def make_avr_job(self, path: Path) -> Job:
        command = (self.avr, path, *AVR_OPTIONS, "--for", f"{AVR_SECONDS}s", "--json")
        return Job(command, screen=["Seconds".ljust(16), str(AVR_SECONDS - 1).ljust(16)])

    def measure_firmware(self) -> None:
        if not self.avr.exists() or not shutil.which("avr-gcc"):
            print("there is no lcdemu-avr or avr-gcc, so firmware is omitted", file=sys.stderr)
            return
        busy, waiting = self.build_sketch("busy.elf"), self.build_sketch("waiting.elf", "-DPAUSE_MS=100")
        for path, work in (busy, "writes all the time"), (waiting, "waits in delay()"):
            bare = Job((self.programs / "bench-simavr", path, str(AVR_SECONDS)), expected_output="done")
            ours, peer = self.measure_medians(self.make_avr_job(path), bare)
            self.add_comparison(f"{AVR_SECONDS} s of a sketch that {work}", ours, "simavr", peer, 3, 10)

        stripped = self.directory / "stripped.elf"
        self.run_job(Job(("avr-strip", busy, "-o", stripped)))
        ours, without = self.measure_medians(self.make_avr_job(busy), self.make_avr_job(stripped))
        cost = ours.cpu_s / without.cpu_s
        result = self.format_target(f"{MAX_WHERE_COST}x", cost <= MAX_WHERE_COST)
        self.bounds.rows.append(("CPU time, following a sketch's calls", f"{cost:.2f}x", result))

    def build_workload(self, name: str, level: str) -> Path:
        path = self.directory / f"{name}{level}.elf"
        sources = Path(__file__).with_name("arm") / "workloads.c", ARM_EXAMPLE / "startup.c", ARM_EXAMPLE / "f1.c"
        self.run_job(Job(("arm-none-eabi-gcc", "-std=gnu2x", "-mcpu=cortex-m3", "-g", level, "-ffreestanding",
                          "-nostartfiles", f"-DWORKLOAD={name}", f"-I{ARM_EXAMPLE}", "-T", ARM_EXAMPLE / "link.ld",
                          *sources, "-o", path)))
        self.run_job(Job(("arm-none-eabi-objcopy", "-O", "binary", path, path.with_suffix(".bin"))))
        return path

    def get_workload_result(self, path: Path) -> str:
        output = subprocess.check_output([self.arm, path, *ARM_OPTIONS, "--json"])
        return str(json.loads(output)["serial"])

    def compare_with_unicorn(self, work: str, path: Path, ratios: tuple[float, float], *arguments: str) -> None:
        result = self.get_workload_result(path)
        ours, peer = self.measure_medians(
            Job((self.arm, path, *ARM_OPTIONS), expected_output=" done"),
            Job((self.programs / "bench-unicorn", path.with_suffix(".bin"), *arguments), expected_output=result),
        )
        self.add_comparison(work, ours, "Unicorn", peer, *ratios)

    def measure_arm(self) -> None:
        if not self.arm.exists() or not shutil.which("arm-none-eabi-gcc"):
            print("there is no lcdemu-arm or arm-none-eabi-gcc, so Cortex-M firmware is omitted", file=sys.stderr)
            return
        for level in "-O0", "-O2":
            poll_count = int(self.get_workload_result(self.build_workload("count_polls", level)).split()[0], 16)
            self.compare_with_unicorn(f"{ARM_WAIT_SECONDS} s of an STM32 that polls its tick, {level}",
                                      self.build_workload("wait_for_ticks", level), (5, 10),
                                      str(BLOCKS_PER_POLL * poll_count))
            self.compare_with_unicorn(f"An STM32 that computes, {level}", self.build_workload("compute", level),
                                      (0.5, 1))
            for name, work in ("wait_by_counting", "counting loops"), ("wait_for_counters", "DWT and SysTick polls"):
                job = Job((self.arm, self.build_workload(name, level), *ARM_OPTIONS), expected_output=" done")
                factor = ARM_WAIT_SECONDS / self.measure_medians(job)[0].cpu_s
                result = self.format_target(f"{MIN_REAL_TIME_FACTOR}x", factor >= MIN_REAL_TIME_FACTOR)
                self.bounds.rows.append((f"Real-time factor, STM32 in {work}, {level}", f"{factor:.0f}x", result))

    def measure_pc(self) -> None:
        program = self.programs / "bench-redraw"
        if not program.exists():
            print("there is no lcdemu-arduino, so firmware on the PC is omitted", file=sys.stderr)
            return
        job = Job((program, *SKETCH_WIRING, "--for", "60s"), expected_output="59900 ms")
        (cost,) = self.measure_medians(job)
        result = self.format_target("under 1 s", cost.wall_s < 1)
        self.bounds.rows.append(("A minute of a sketch on the PC, 10 Hz", str(cost), result))

    def measure_python(self) -> None:
        script, scenario = self.get_input_path("poll.py"), self.directory / "poll.scenario"
        script.write_text(POLLING_SCRIPT)
        scenario.write_text(f"wait {PYTHON_SECONDS}s\npress 5\n")
        command = ("env", f"PYTHONPATH={PYTHON_PACKAGE}", f"LCDEMU_PC_LIBRARY={self.pc_library}", sys.executable,
                   "-m", "lcdemu", script, "--map", "rs=25,e=24,d4=23,d5=17,d6=18,d7=22", "--allow", "no-strobe",
                   "--scenario", scenario, "--json")
        (cost,) = self.measure_medians(Job(command, expected_output='"pressed'))
        self.add_ratio("A Python script that polls a pin and counts", str(cost), f"real time {PYTHON_SECONDS} s",
                       PYTHON_SECONDS / cost.cpu_s, 1, MIN_REAL_TIME_FACTOR)

    def measure_viewer(self) -> None:
        path = self.get_input_path("viewed.vcd")
        screen = write_vcd(path, 100 * MB)
        figures = self.read_figures("bench-viewer", path, "--module", "NHD-0420DZ-FSW-FBW")
        if not figures:
            return
        for work, name, baseline, max_ms in VIEWER_TIMES:
            ours = figures[name]
            measured = f"{ours:.1f} ms ({baseline.format_map(figures)})"
            result = self.format_target(f"{max_ms} ms", ours <= max_ms)
            self.bounds.rows.append((f"Viewer, {work}", measured, result))
        (replay,) = self.measure_medians(self.make_replay_job(path, screen))
        ratio = figures["search_ms"] / (1000 * replay.cpu_s)
        measured = f"{figures['search_ms']:.1f} ms ({ratio:.2f}x the replay's CPU)"
        self.bounds.rows.append(("Viewer, a search in 100 MB", measured, self.format_target("2x", ratio <= 2)))
        peak = figures["memory_mb"]
        result = self.format_target(f"under {MAX_VIEWER_MB} MB", peak < MAX_VIEWER_MB)
        self.bounds.rows.append(("Viewer, memory with 100 MB", f"{peak:.1f} MB", result))


PARTS = {
    "large-vcd": Bench.measure_large_vcd,
    "small-vcd": Bench.measure_small_vcd,
    "pins": Bench.measure_pins,
    "reports": Bench.measure_reports,
    "session": Bench.measure_session,
    "faulty-vcd": Bench.measure_faulty_vcd,
    "other-formats": Bench.measure_other_formats,
    "firmware": Bench.measure_firmware,
    "arm": Bench.measure_arm,
    "pc": Bench.measure_pc,
    "python": Bench.measure_python,
    "viewer": Bench.measure_viewer,
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="Meson's build directory")
    parser.add_argument("--runs", type=int, default=7, help="of each command (default 7)")
    parser.add_argument("--only", choices=PARTS, help="measure one part")
    arguments = parser.parse_args()
    if arguments.runs < 1:
        parser.error("--runs must be at least 1")
    with tempfile.TemporaryDirectory(prefix="lcdemu-bench-") as directory:
        bench = Bench(arguments.build.resolve(), Path(directory), arguments.runs)
        try:
            for name in [arguments.only] if arguments.only else PARTS:
                PARTS[name](bench)
        except (WrongResultError, OSError) as error:
            print(f"bench: {error}", file=sys.stderr)
            return 2
    print(bench.speed, bench.bounds, bench.formats, sep="\n", end="")
    return int(bench.missed)


if __name__ == "__main__":
    sys.exit(main())

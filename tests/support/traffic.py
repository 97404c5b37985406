"""Generates the bus traffic of several display drivers, and encodes it in logic analyzer formats.

Nothing here uses lcdemu, so a driver's `rows` is an independent expected value.
"""

import io
import itertools
import json
import struct
import zipfile

US = 1000
MS = 1000 * US
ROW_ADDRESSES = {16: [0x00, 0x40, 0x10, 0x50], 20: [0x00, 0x40, 0x14, 0x54], 40: [0x00, 0x40]}
# Port bits of RS, R/W, E, the backlight and DB4, and whether the backlight is on at 1.
BOARDS = {"ywrobot": (0, 1, 2, 3, 4, True), "mjkdz": (6, 5, 4, 7, 0, False)}
WORDS = """Temp Humidity Set Menu Volts Speed Ready Alarm Pump valve open closed Hello world
Battery Level rpm Time Date Mode auto manual Start Stop Error OK kWh Flow Zone the of and""".split()


class Trace:
    """Named lines, and their levels as a list of (time in ns, {name: level})."""

    def __init__(self, levels):
        self.samples = [(0, dict(levels))]
        self.now_ns = 0

    @property
    def names(self):
        return list(self.samples[0][1])

    def wait(self, ns):
        self.now_ns += ns

    def set_levels(self, **levels):
        merged = {**self.samples[-1][1], **levels}
        if self.samples[-1][0] == self.now_ns:
            self.samples[-1] = (self.now_ns, merged)
        elif merged != self.samples[-1][1]:
            self.samples.append((self.now_ns, merged))

    def append_steps(self, steps, ns):
        for levels in steps:
            self.set_levels(**levels)
            self.wait(ns)

    def replace_samples(self, samples):
        other = Trace({})
        other.samples, other.now_ns = samples, self.now_ns
        return other

    def rename_lines(self, names):
        """Returns a copy. `names` maps old to new names, in the new order. Other lines are dropped."""
        return self.replace_samples(
            [(time, {new: levels[old] for old, new in names.items()}) for time, levels in self.samples]
        )

    def drop_first_samples(self, index):
        return self.replace_samples(self.samples[index:])

    def add_line(self, name, toggles, level=0):
        """Returns a copy with a new line that toggles at each time in `toggles`."""
        start = self.samples[0][0]
        toggles = {time for time in toggles if start < time <= self.now_ns}
        levels_by_time = dict(self.samples)
        samples, levels = [], None
        for time in sorted(toggles | set(levels_by_time)):
            level ^= time in toggles
            levels = levels_by_time.get(time, levels)
            samples.append((time, {**levels, name: level}))
        return self.replace_samples(samples)


class Driver:
    """Base class. `rows` is the expected screen, and `row_start_times_ns` has each row's write time."""

    def __init__(self, levels, columns, rows):
        self.trace = Trace(levels)
        self.columns = columns
        self.rows = [" " * columns] * rows
        self.row_start_times_ns = [None] * rows
        self.address = 0
        self.function_set = 0x28

    def send_wake_up(self):
        for wait in (4500 * US, 4500 * US, 200 * US):
            self.send_nibble(3, 0)
            self.trace.wait(wait)
        self.send_nibble(2, 0)
        self.trace.wait(100 * US)

    def initialize_display(self):
        self.trace.wait(50 * MS)
        self.send_wake_up()
        for command in (self.function_set, 0x0C, 0x01, 0x06):
            self.send_command(command)
        return self

    def send_byte(self, byte, rs):
        self.send_nibble(byte >> 4, rs)
        self.send_nibble(byte & 15, rs)

    def wait_until_ready(self, is_slow):
        self.trace.wait(2300 * US if is_slow else 60 * US)

    def send_command(self, byte):
        self.send_byte(byte, 0)
        if byte >= 0x80 or byte < 4:
            self.address = byte & 0x7F if byte >= 0x80 else 0
        self.wait_until_ready(byte < 4)

    def write_text(self, text):
        for character in text:
            self.send_byte(ord(character), 1)
            self.address = {0x27: 0x40, 0x67: 0}.get(self.address, self.address + 1)
            self.wait_until_ready(False)

    def get_row_address(self, row):
        return ROW_ADDRESSES[self.columns][row]

    def write_row(self, row, text):
        self.rows[row] = text.ljust(self.columns)[:self.columns]
        self.row_start_times_ns[row] = self.trace.now_ns
        self.send_command(0x80 | self.get_row_address(row))
        self.write_text(self.rows[row])
        return self


class ParallelDriver(Driver):
    def __init__(self, columns=16, rows=2, rw=False, bits=4, pulse_ns=US, data_before_rise=True):
        self.lines = [f"d{bit}" for bit in range(8 - bits, 8)]
        names = ["rs"] + ["rw"] * rw + ["e"] + self.lines
        super().__init__(dict.fromkeys(names, 0), columns, rows)
        self.pulse_ns, self.data_before_rise = pulse_ns, data_before_rise
        self.function_set = 0x38 if bits == 8 else 0x28

    def set_data_lines(self, value):
        self.trace.set_levels(**{line: value >> bit & 1 for bit, line in enumerate(self.lines)})

    def send_nibble(self, value, rs):
        self.trace.set_levels(rs=rs)
        if self.data_before_rise:
            self.set_data_lines(value)
        self.trace.wait(US)
        self.trace.set_levels(e=1)
        self.set_data_lines(value)
        self.trace.wait(self.pulse_ns)
        self.trace.set_levels(e=0)
        self.trace.wait(US)

    def send_wake_up(self):
        if len(self.lines) == 4:
            super().send_wake_up()
            return
        for wait in (4500 * US, 200 * US, 100 * US):
            self.send_nibble(0x38, 0)
            self.trace.wait(wait)

    def send_byte(self, byte, rs):
        if len(self.lines) == 8:
            self.send_nibble(byte, rs)
        else:
            super().send_byte(byte, rs)


class PollingDriver(ParallelDriver):
    """A 4-bit driver that polls the busy flag of a controller that is busy for 10 or 410 clocks."""

    def __init__(self, columns=16, rows=2, osc_hz=270_000):
        super().__init__(columns, rows, rw=True)
        self.osc_hz = osc_hz

    def wait_until_ready(self, is_slow):
        trace = self.trace
        ready = trace.now_ns - US + (409.5 if is_slow else 9.5) * 1e9 / self.osc_hz
        trace.set_levels(rs=0, rw=1)
        busy = True
        while busy:
            busy = trace.now_ns + 3 * US < ready
            for value in (busy << 3 | self.address >> 4, self.address & 15):
                trace.wait(US)
                trace.set_levels(e=1)
                trace.wait(US)
                self.set_data_lines(value)
                trace.wait(US)
                trace.set_levels(e=0)
            trace.wait(4 * US)
        trace.set_levels(rw=0)


class BackpackDriver(Driver):
    def __init__(self, columns=16, rows=2, address=0x27, board="ywrobot", acknowledged=True):
        super().__init__({"scl": 1, "sda": 1}, columns, rows)
        self.i2c_address, self.board, self.acknowledged = address, BOARDS[board], acknowledged

    def write_i2c(self, address, payload):
        self.trace.append_steps([{"sda": 0}, {"scl": 0}], 3 * US)
        for byte in (address << 1, *payload):
            for bit in [byte >> shift & 1 for shift in range(7, -1, -1)] + [not self.acknowledged]:
                self.trace.append_steps([{"sda": int(bit)}, {"scl": 1}, {"scl": 0}], 3 * US)
        self.trace.append_steps([{"sda": 0}, {"scl": 1}, {"sda": 1}], 3 * US)

    def send_nibble(self, value, rs):
        rs_bit, _, e_bit, light_bit, data_bit, light_on = self.board
        port = rs << rs_bit | light_on << light_bit | value << data_bit
        self.write_i2c(self.i2c_address, [port, port | 1 << e_bit, port])


def generate_sentence(rng, columns):
    words = []
    while len(" ".join(words)) < columns - 3:
        words.append(rng.choice(WORDS) if rng.random() < 0.7 else f"{rng.uniform(0, 200):.1f}")
    return " ".join(words)


def make_text_generator(rng, columns):
    kind = rng.choice(["prose", "prose", "letters", "printable", "capitals", "sparse"])
    if kind == "sparse":
        return lambda: f"{rng.choice(WORDS)} {rng.getrandbits(16):04X}"
    if kind == "prose":
        return lambda: generate_sentence(rng, columns)
    alphabet = [chr(code) for code in range(0x20, 0x7E) if code != 0x5C]
    if kind != "printable":
        alphabet = [character for character in alphabet if character.isalnum()]
    if kind == "capitals":
        alphabet = [character.upper() for character in alphabet]
    return lambda: "".join(rng.choices(alphabet, k=columns))


def make_random_driver(rng, kinds=("basic", "rw", "polling", "i2c")):
    columns, rows = rng.choice([(16, 2), (20, 4), (20, 2)])
    kind = rng.choice(kinds)
    if kind == "polling":
        return PollingDriver(columns, rows, rng.randrange(200_000, 340_000))
    if kind == "i2c":
        return BackpackDriver(columns, rows, rng.choice([0x20, 0x27, 0x3F]), rng.choice(list(BOARDS)))
    return ParallelDriver(
        columns,
        rows,
        rw=kind == "rw",
        bits=8 if kind == "8-bit" else 4,
        pulse_ns=rng.choice([1, 2, 50]) * US,
        data_before_rise=rng.random() < 0.5,
    )


def write_random_screens(rng, driver, pass_count):
    text = make_text_generator(rng, driver.columns)
    driver.initialize_display()
    for _ in range(pass_count):
        for row in range(len(driver.rows)):
            driver.write_row(row, text())
        driver.trace.wait(rng.randrange(1, 30) * MS)
    return driver


def add_unrelated_lines(rng, trace, count):
    """Returns a copy of `trace` with `count` lines that are not connected to the display."""
    end = trace.now_ns // US
    for index in range(count):
        kind = rng.choice(["constant", "led", "pwm", "uart", "button"])
        if kind == "led":
            toggles = range(rng.randrange(5000), end, rng.randrange(2000, 30000))
        elif kind == "pwm":
            period = rng.randrange(200, 2000)
            high = rng.randrange(10, period - 10)
            toggles = [start + part for start in range(7, end, period) for part in (0, high)]
        elif kind == "uart":
            toggles = [time for time in range(0, end, 104) if rng.random() < 0.4]
        else:
            toggles = [rng.randrange(end) for _ in range(4 if kind == "button" else 0)]
        trace = trace.add_line(f"other{index}", [time * US for time in toggles], rng.randrange(2))
    return trace


def shuffle_channels(rng, trace, pattern=None):
    """Returns `trace` with generic channel names in a random order, and the new name of each line."""
    pattern = pattern or rng.choice(["Channel {}", "D{}", "PD{}", "{}"])
    order = rng.sample(trace.names, len(trace.names))
    names = {old: pattern.format(index) for index, old in enumerate(order)}
    return trace.rename_lines(names), names


def encode_vcd(trace, unit_ns=1, declarations=None):
    codes = {name: chr(33 + index) for index, name in enumerate(trace.names)}
    lines = [f"$timescale {'1 us' if unit_ns == US else f'{unit_ns} ns'} $end", "$scope module top $end"]
    lines += [f"$var wire 1 {code} {name} $end" for name, code in codes.items()]
    lines += ["$upscope $end", declarations or "", "$enddefinitions $end"]
    before = {}
    for time, levels in trace.samples:
        lines.append(f"#{time // unit_ns}")
        lines += [f"{level}{codes[name]}" for name, level in levels.items() if before.get(name) != level]
        before = levels
    return "\n".join(lines + [f"#{trace.now_ns // unit_ns}", ""]).encode()


def encode_csv(trace, time_heading="Time [s]", comments="", separator=",", time=lambda ns: f"{ns / 1e9:.9f}"):
    rows = [[time_heading, *trace.names]]
    rows += [[time(ns), *map(str, levels.values())]
             for ns, levels in trace.samples + [(trace.now_ns + US, trace.samples[-1][1])]]
    return (comments + "".join(separator.join(row) + "\n" for row in rows)).encode()


def sample_at_1_mhz(trace):
    """Returns each run of equal samples as (levels, sample count)."""
    ends = [time for time, _ in trace.samples[1:]] + [trace.now_ns + US]
    return [(levels, end // US - time // US) for (time, levels), end in zip(trace.samples, ends)]


def encode_sigrok_csv(trace):
    count = len(trace.names)
    head = (f"; CSV generated by libsigrok 0.5.2\n; Channels ({count}/{count}): "
            f"{', '.join(trace.names)}\n; Samplerate: 1 MHz\n{','.join(['logic'] * count)}\n")
    return (head + "".join((",".join(map(str, levels.values())) + "\n") * length
                           for levels, length in sample_at_1_mhz(trace))).encode()


def encode_sigrok_session(trace, version=2):
    size = (len(trace.names) + 7) // 8
    words = b"".join(sum(level << bit for bit, level in enumerate(levels.values()))
                     .to_bytes(size, "little") * length for levels, length in sample_at_1_mhz(trace))
    keys = {"capturefile": "logic-1", "total probes": len(trace.names), "samplerate": "1 MHz",
            **{f"probe{index + 1}": name for index, name in enumerate(trace.names)}, "unitsize": size}
    equals = " = " if version == 1 else "="
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as members:
        members.writestr("version", str(version))
        members.writestr("metadata", "[device 1]\n" + "".join(f"{key}{equals}{value}\n"
                                                              for key, value in keys.items()))
        members.writestr("logic-1" if version == 1 else "logic-1-1", words)
    return archive.getvalue()


def encode_saleae_run(samples):
    """Encodes `samples` - 1: six bits in the first byte, then seven per byte, with continuation flags."""
    value, groups = samples - 1, []
    while value >> 6:
        groups.insert(0, value & 0x7F | 0x80 * bool(groups))
        value >>= 7
    return bytes([value | 0x40 * bool(groups), *groups])


def encode_saleae_session(trace, analyzers):
    """`analyzers` is a list of (analyzer type, {setting title: line name})."""
    meta = [{"type": kind, "settings": [{"title": title, "setting": {"value": trace.names.index(line)}}
                                        for title, line in pins.items()]} for kind, pins in analyzers]
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as members:
        members.writestr("meta.json", json.dumps({"data": {"analyzers": meta}}))
        for number, name in enumerate(trace.names):
            runs = [sum(length for _, length in group) for _, group in
                    itertools.groupby(sample_at_1_mhz(trace), lambda run, name=name: run[0][name])]
            body = b"".join(map(encode_saleae_run, runs))
            members.writestr(f"digital-{number}.bin", struct.pack(
                "<8siiBdQdBBQQQHQ", b"<SALEAE>", 2, 100, 1, 1e6, 0, 0, 0, 0, 1,
                0, sum(runs), trace.samples[0][1][name], len(body)) + body)
    return archive.getvalue()


def format_iso_time(ns):
    return f"2024-03-01T09:15:{ns // 10**9:02d}.{ns % 10**9:09d}+00:00"


FORMATS = {
    "VCD": encode_vcd,
    "VCD at 1 us": lambda trace: encode_vcd(trace, US),
    "session 1": lambda trace: encode_sigrok_session(trace, 1),
    "session 2": encode_sigrok_session,
    "Logic 2": encode_csv,
    "Logic 2 with ISO times": lambda trace: encode_csv(trace, time=format_iso_time),
    "Logic 1": lambda trace: encode_csv(trace, "Time[s]", "", ", ", lambda ns: f"{ns / 1e9:.15f}"),
    "Kingst": lambda trace: encode_csv(trace, "Time[s]", "", ", ", lambda ns: f"{ns / 1e9 - 0.06:.9f}"),
    "sigrok CSV": encode_sigrok_csv,
    "Digilent": lambda trace: encode_csv(
        trace,
        "Time (s)",
        "#Digilent WaveForms Logic Analyzer Acquisition\n#Sample rate: 1e+06Hz\n\n",
        time=lambda ns: f"{ns / 1e9:.9g}",
    ),
    "DSView": lambda trace: encode_csv(
        trace,
        "Time(s)",
        "; CSV, generated by DSView\n; Sample rate: 1 MHz\n",
        time=lambda ns: f"{ns / 1e9:.15g}",
    ),
    "spreadsheet export": lambda trace: (
        "\ufeff" + encode_csv(trace, separator=";").decode().replace(".", ",").replace("\n", "\r\n")
    ).encode("utf-16-le"),
}

"""Generates the traffic of display drivers for each expander chip, with any port wiring."""

from traffic import US, Driver, Trace

PORT_WIDTHS = {"pcf8574": 8, "mcp23008": 8, "mcp23017": 16, "74hc595": 8}
DATA_LINES = ["d4", "d5", "d6", "d7"]
# The values that a driver writes for one nibble, from the idle port `old` and the new levels `new`.
WRITE_STYLES = {
    "three writes": lambda old, new, e: [new, new | e, new],
    "two writes": lambda old, new, e: [new | e, new],
    "pin by pin": lambda old, new, e: [*toggle_bits_in_sequence(old, new), new | e, new],
}


def toggle_bits_in_sequence(old, new):
    for bit in range(16):
        if (old ^ new) >> bit & 1:
            old ^= 1 << bit
            yield old


def append_i2c_transfer(trace, address, payload, step_ns=3 * US, read=False, acknowledged=True):
    steps = [{"sda": 0}, {"scl": 0}]
    for byte in (address << 1 | read, *payload):
        for bit in [byte >> shift & 1 for shift in range(7, -1, -1)] + [int(not acknowledged)]:
            steps += [{"sda": bit}, {"scl": 1}, {"scl": 0}]
    trace.append_steps(steps + [{"sda": 0}, {"scl": 1}, {"sda": 1}], step_ns)


def append_spi_transfer(trace, payload, step_ns=US, bits=8):
    steps = [{"cs": 0}]
    for word in payload:
        for shift in range(bits - 1, -1, -1):
            steps += [{"mosi": word >> shift & 1}, {"sck": 1}, {"sck": 0}]
    trace.append_steps(steps + [{"cs": 1}], step_ns)


def make_random_wiring(rng, chip, has_second_enable=False):
    lines = ["rs", "e", *DATA_LINES, "e2" if has_second_enable else "rw", "light"]
    bits = range(PORT_WIDTHS[chip]) if rng.random() < 0.5 else range(PORT_WIDTHS[chip])[-8:]
    return dict(zip(lines, rng.sample(bits, len(lines))))


class ExpanderDriver(Driver):
    """`wiring` maps each line to its port bit. If it contains e2, the display is a 40x4."""

    def __init__(self, chip, wiring, columns=16, rows=2, style="three writes", address=0x20, burst=False):
        lines = {"mosi": 0, "sck": 0, "cs": 1} if chip == "74hc595" else {"scl": 1, "sda": 1}
        super().__init__(lines, *((40, 4) if "e2" in wiring else (columns, rows)))
        self.chip, self.wiring, self.style, self.i2c_address, self.burst = (
            chip,
            wiring,
            WRITE_STYLES[style],
            address,
            burst,
        )
        self.port = 0
        self.enables = ["e"]

    def format_option(self):
        return f"{self.chip}:" + ",".join(f"{line}={bit}" for line, bit in self.wiring.items())

    def write_port(self, values):
        if self.chip == "74hc595":
            for value in values:
                append_spi_transfer(self.trace, [value])
            return
        pointer, ports = {"pcf8574": ([], 1), "mcp23008": ([0x09], 1), "mcp23017": ([0x12], 2)}[self.chip]
        if ports == 2 and min(self.wiring.values()) >= 8 and not self.burst:
            pointer, ports, values = [0x13], 1, [value >> 8 for value in values]
        for group in [values] if self.burst else [[value] for value in values]:
            payload = b"".join(value.to_bytes(ports, "little") for value in group)
            append_i2c_transfer(self.trace, self.i2c_address, [*pointer, *payload])

    def initialize_display(self):
        self.trace.wait(100 * US)
        setup_writes = {"mcp23008": [[0x05, 0x20], [0x00, 0]], "mcp23017": [[0x0A, 0x20], [0x00, 0, 0]]}
        for payload in setup_writes.get(self.chip, [])[not self.burst:]:
            append_i2c_transfer(self.trace, self.i2c_address, payload)
        self.write_port([0])
        for enables in self.get_initialization_order():
            self.enables = enables
            super().initialize_display()
        return self

    def get_initialization_order(self):
        if "e2" not in self.wiring:
            return [["e"]]
        return [["e", "e2"]] if self.burst else [["e"], ["e2"]]

    def send_nibble(self, value, rs):
        levels = {"rs": rs, "light": 1, **{line: value >> bit & 1 for bit, line in enumerate(DATA_LINES)}}
        new = sum(level << self.wiring[line] for line, level in levels.items() if line in self.wiring)
        self.write_port(self.style(self.port, new, sum(1 << self.wiring[line] for line in self.enables)))
        self.port = new

    def get_row_address(self, row):
        if "e2" not in self.wiring:
            return super().get_row_address(row)
        self.enables = ["e2" if row >= 2 else "e"]
        return super().get_row_address(row % 2)


class PollingExpanderDriver(ExpanderDriver):
    """A PCF8574 whose driver reads the busy flag once after each wait."""

    def wait_until_ready(self, is_slow):
        super().wait_until_ready(is_slow)
        released = sum(1 << self.wiring[line] for line in [*DATA_LINES, "rw", "light"])
        strobe = released | 1 << self.wiring["e"]
        for nibble in (self.address >> 4, self.address & 15):
            self.write_port([released, strobe])
            low = sum((~nibble >> bit & 1) << self.wiring[line] for bit, line in enumerate(DATA_LINES))
            append_i2c_transfer(self.trace, self.i2c_address, [strobe & ~low], read=True)
            self.write_port([released])
        self.port = released


def make_random_expander(rng, chip, has_second_enable=False):
    return ExpanderDriver(
        chip,
        make_random_wiring(rng, chip, has_second_enable),
        *rng.choice([(16, 2), (20, 4), (20, 2)]),
        style=rng.choice(list(WRITE_STYLES)),
        address=rng.randrange(0x20, 0x28),
        burst=rng.random() < 0.5,
    )


def make_idle_i2c_trace():
    return Trace({"scl": 1, "sda": 1})

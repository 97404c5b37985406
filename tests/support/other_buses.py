"""Generates traffic of devices other than character displays, from a random generator and a size."""

import math

from expanders import append_i2c_transfer, make_idle_i2c_trace, append_spi_transfer
from traffic import MS, US, Trace, generate_sentence


def generate_payload(rng, size):
    """Returns `size` bytes of typical device data, which is usually structured and not random."""
    kind = rng.choice(["random", "text", "counter", "wave", "sparse", "cycle", "bcd", "walk", "small"])
    if kind == "text":
        return list("\r\n".join(generate_sentence(rng, 30) for _ in range(size // 20 + 1)).encode())[:size]
    start, step, depth = rng.randrange(256), rng.choice([1, 1, 2, 3, 16, 17, -1]), rng.randrange(4, 120)
    cycle = [rng.randrange(256) for _ in range(rng.randrange(2, 12))]
    byte = {
        "random": lambda _: rng.randrange(256),
        "counter": lambda index: start + step * index,
        "wave": lambda index: int(start + depth * math.sin(index / 9)) + rng.randrange(3),
        "sparse": lambda _: rng.choice([0, 0, 0, 0xFF, rng.randrange(256)]),
        "cycle": lambda index: cycle[index % len(cycle)],
        "bcd": lambda index: int(f"{(start + index // 3 * (index % 3 == 0) + 17 * (index % 3)) % 60}", 16),
        "walk": lambda index: (1 << index % 8) ^ -(start & 1),
        "small": lambda _: start + rng.randrange(16),
    }[kind]
    return [byte(index) & 0xFF for index in range(size)]


def split_into_chunks(rng, data):
    size = rng.choice([1, 1, 2, 3, 4, 8, 16, 64])
    return [data[start:start + size] for start in range(0, len(data), size)]


def to_line_levels(name, value, count):
    return {f"{name}{bit}": value >> bit & 1 for bit in range(count)}


def choose_gap_ns(rng):
    return rng.choice([0, 5, 50, 300, 2000]) * US


def generate_i2c_chip(rng, size, addresses=(0x50, 0x68, 0x48, 0x3C, 0x76, 0x1E, 0x39, 0x23)):
    trace, address, gap_ns = make_idle_i2c_trace(), rng.choice(addresses), choose_gap_ns(rng)
    register, reads = rng.choice([[], [0x00], [0x40], [0x09], [0x12], [0x14], None]), rng.random() < 0.3
    for index, chunk in enumerate(split_into_chunks(rng, generate_payload(rng, size))):
        trace.wait(gap_ns + US)
        first = [index & 0xFF] if register is None else register
        append_i2c_transfer(trace, address, first if reads else first + chunk)
        if reads:
            append_i2c_transfer(trace, address, chunk, read=True)
    return trace


def generate_port_values(rng, size):
    """Returns port values for other expander loads: LEDs, relays, a motor, digits or a shift register."""
    kind = rng.choice(["bytes", "relays", "stepper", "bar", "gray", "shifter", "digits"])
    bits, value, values = rng.sample(range(8), 8), 0, []
    if kind == "bytes":
        return generate_payload(rng, size)
    segments = [0x3F, 0x06, 0x5B, 0x4F, 0x66, 0x6D, 0x7D, 0x07, 0x7F, 0x6F]
    for index in range(size):
        value = {
            "relays": value ^ 1 << rng.randrange(8),
            "stepper": [1, 3, 2, 6, 4, 12, 8, 9][index % 8] * 17,
            "bar": (1 << abs(index % 16 - 8)) - 1,
            "gray": (index ^ index >> 1) & 0xFF,
            "shifter": [rng.randrange(2) | (index % 24 == 0) << 2, value & 1 | 2, value & 1][index % 3],
            "digits": segments[rng.randrange(10)] * (index % 2),
        }[kind]
        values.append(sum((value >> bit & 1) << index for bit, index in enumerate(bits)))
    return values


def generate_i2c_expander(rng, size):
    trace, address, gap_ns = make_idle_i2c_trace(), rng.choice([0x20, 0x27, 0x3F, 0x25]), choose_gap_ns(rng)
    register = rng.choice([[], [], [0x09], [0x0A], [0x12], [0x13], [0x01]])
    for value in generate_port_values(rng, size // 2):
        trace.wait(gap_ns + US)
        append_i2c_transfer(trace, address, register + [value])
    return trace


def generate_i2c_scan(rng, _):
    trace, present = make_idle_i2c_trace(), rng.sample(range(8, 0x78), 2)
    for address in list(range(8, 0x78)) * rng.choice([1, 2]):
        trace.wait(50 * US)
        append_i2c_transfer(trace, address, [], acknowledged=address in present)
    return trace


def generate_spi_chip(rng, size):
    trace, gap_ns = Trace({"cs": 1, "sck": 0, "mosi": 0}), choose_gap_ns(rng)
    opcode, bits = (
        rng.choice([[], [], [0x02, 0, 0], [0x03], [0xA0], [0x40, 0x12]]),
        rng.choice([8, 8, 8, 9, 16, 12]),
    )
    for chunk in split_into_chunks(rng, generate_payload(rng, size)):
        trace.wait(gap_ns + US)
        append_spi_transfer(trace, opcode + chunk, bits=bits)
    return trace


def generate_shift_register(rng, size):
    trace, gap_ns = Trace({"cs": 1, "sck": 0, "mosi": 0}), choose_gap_ns(rng)
    for value in generate_port_values(rng, size):
        trace.wait(gap_ns + US)
        append_spi_transfer(trace, [value])
    return trace


def generate_strobed_bus(rng, size):
    """A printer port, a converter or a latch, with a line that marks frames. Text in nibbles is too fast
    for a display, as on a flash chip with four data lines."""
    width, frame, idle = rng.choice([4, 6, 8, 8]), rng.choice([2, 3, 8, 16, 50]), rng.randrange(2)
    data, step, gap_ns = generate_payload(rng, size), rng.choice([1, 3, 20, 100]) * US, choose_gap_ns(rng)
    if width == 4:
        data, step, gap_ns = [nibble for byte in data for nibble in (byte >> 4, byte & 15)], US, 0
    trace = Trace({"wr": idle, "a0": 0, **to_line_levels("d", 0, width)})
    for index, value in enumerate(data):
        trace.wait(gap_ns)
        trace.append_steps(
            [
                {**to_line_levels("d", value, width), "a0": int(index % frame > 0)},
                {"wr": 1 - idle},
                {"wr": idle},
            ],
            step,
        )
    return trace


def generate_counter(rng, size):
    width, gray = rng.randrange(4, 11), rng.random() < 0.3
    trace = Trace(to_line_levels("q", 0, width))
    trace.append_steps(
        [to_line_levels("q", count ^ gray * count >> 1, width) for count in range(4 * size)],
        choose_gap_ns(rng) + US,
    )
    return trace


def generate_processor_bus(rng, size):
    """A CPU bus that executes the loops of a small program, with occasional writes."""
    trace, memory = Trace({"e": 0, "rw": 1, "a0": 0, **to_line_levels("d", 0, 8)}), generate_payload(rng, 256)
    address, step = 0, rng.choice([1, 20]) * US
    for _ in range(2 * size):
        address = (address + 1 if rng.random() < 0.85 else address - rng.randrange(8)) % 256
        trace.append_steps(
            [
                {"a0": address & 1, "rw": int(rng.random() < 0.8)},
                {"e": 1},
                to_line_levels("d", memory[address], 8),
                {"e": 0},
            ],
            step,
        )
    return trace


def generate_multiplexed_digits(rng, size):
    trace, step = (
        Trace({**to_line_levels("digit", 0, 4), **to_line_levels("bcd", 0, 4), "latch": 0}),
        choose_gap_ns(rng) + 10 * US,
    )
    number, drift = rng.randrange(10_000), rng.choice([0, 1, 40])
    for index in range(size):
        number += rng.randrange(drift + 1) * (index % 4 == 0)
        digit = number // 10 ** (index % 4) % 10
        trace.append_steps(
            [
                to_line_levels("bcd", digit, 4),
                {"latch": 1},
                {"latch": 0},
                to_line_levels("digit", 1 << index % 4, 4),
            ],
            step,
        )
    return trace


def generate_graphic_display(rng, size):
    """A KS0108, whose pins have the same names as those of a character display."""
    trace = Trace({"rs": 0, "e": 0, **to_line_levels("db", 0, 8)})
    pages = [
        [(0, 0xB8 + page), (0, 0x40), *((1, byte) for byte in generate_payload(rng, 64))]
        for page in range(size // 64 + 2)
    ]
    for rs, byte in [(0, 0x3F), (0, 0xC0), *sum(pages, [])]:
        trace.append_steps([{"rs": rs, **to_line_levels("db", byte, 8)}, {"e": 1}, {"e": 0}], 2 * US)
    return trace


def generate_uart(rng, size):
    trace, step = Trace({"tx": 1}), rng.choice([9, 104]) * US
    for byte in generate_payload(rng, size):
        trace.append_steps([{"tx": (byte << 1 | 0x200) >> bit & 1} for bit in range(10)], step)
    return trace


def generate_motor_control(rng, size):
    trace = Trace({"pwm": 0, "step": 0, "direction": 0})
    for index in range(size):
        trace.append_steps([{"pwm": 1, "direction": index // 37 % 2}, {"step": 1}, {"step": 0}], 20 * US)
        trace.wait(rng.randrange(100, 110 + index) * US)
        trace.append_steps([{"pwm": 0}], MS // 4)
    return trace


GENERATORS = [
    generate_i2c_chip,
    generate_i2c_expander,
    generate_i2c_scan,
    generate_spi_chip,
    generate_shift_register,
    generate_strobed_bus,
    generate_counter,
    generate_processor_bus,
    generate_multiplexed_digits,
    generate_graphic_display,
    generate_uart,
    generate_motor_control,
]


def merge_traces(*traces):
    """Merges concurrent traces. Line names get the trace's index as a suffix, except in the first."""
    changes = [(time, {f"{name}_{index}" if index else name: level for name, level in levels.items()})
               for index, trace in enumerate(traces) for time, levels in trace.samples]
    changes.sort(key=lambda change: change[0])
    merged = Trace({f"{name}_{index}" if index else name: level
                    for index, trace in enumerate(traces) for name, level in trace.samples[0][1].items()})
    merged.samples[0] = (changes[0][0], merged.samples[0][1])
    for merged.now_ns, levels in changes:
        merged.set_levels(**levels)
    merged.now_ns = max(trace.now_ns for trace in traces)
    return merged


def generate_random_buses(rng, channel_count, size=150, max_delay_ns=0):
    """Returns traces with at most `channel_count` lines in total, each delayed by up to `max_delay_ns`."""
    traces = []
    for kind in rng.sample(GENERATORS, 5):
        trace = kind(rng, size)
        if len(trace.names) <= channel_count:
            channel_count -= len(trace.names)
            delay = rng.randrange(max_delay_ns // US + 1) * US
            trace.samples[1:] = [(time + delay, levels) for time, levels in trace.samples[1:]]
            trace.wait(delay)
            traces.append(trace)
    return traces

"""Builders of scenario text, and assertions on the root cause in a report."""

import re

from harness import ProgramTest

LOW_PINS_OPEN = "low-pins open\n"
OLED = "controller ws0010\nsize 20x2\n"
NOT_CHECKED = object()


def encode_values(values):
    return values.encode("latin-1") if isinstance(values, str) else values


def send_nibbles(kind, values, wait="100us"):
    """Sends each byte as two nibbles, with the delay `wait` after each nibble."""
    nibbles = " ".join(f"{value >> 4} {value & 15}" for value in encode_values(values))
    return f"nibble {kind} {nibbles} wait {wait}\n"


def send_init(wait="100us", after="50ms"):
    """Sends the 4-bit initialization sequence, starting at time `after`."""
    return (f"wait {after}\nnibble cmd 3 wait 5ms\nnibble cmd 3 3 2 wait 700us\n"
            + send_nibbles("cmd", [0x28, 0x0C, 0x06], wait) + send_nibbles("cmd", [0x01], "3ms"))


def send_strobes(values, rs=0, rw=0, wait="5ms", width="1us"):
    """Puts each value on the data pins, with one E pulse."""
    return "".join(f"pins rs={rs} rw={rw} d={value}\nwait 1us\n{pulse_e(width)}wait {wait}\n"
                   for value in encode_values(values))


def pulse_e(width):
    return f"pins e=1\nwait {width}\npins e=0\n"


def split_nibbles(values):
    """Returns the high and the low nibble of each byte, in bits 4 to 7."""
    return [nibble & 0xF0 for value in encode_values(values) for nibble in (value, value << 4)]


def build_backpack_scenario(backlight_mask=8, rs_with_e=False):
    """Initializes the display and prints "Hello, world!" with the default backpack's pin map."""
    def send_strobe(levels):
        values = (str(levels | backlight_mask | e) for e in (0, 4, 0)[rs_with_e:])
        return f"port {' '.join(values)}\nwait 5ms\n"

    commands = [0x30, 0x30, 0x30, 0x20, *split_nibbles([0x28, 0x0C, 0x06, 0x01])]
    text = [nibble | 1 for nibble in split_nibbles("Hello, world!")]
    strobes = "".join(map(send_strobe, commands + text))
    return f"bus pcf8574\nwait 50ms\nport {backlight_mask}\nwait 1ms\n{strobes}"


def strip_virtual_signals(recording):
    """Removes from a VCD recording all that a logic analyser could not capture."""
    hidden = {code for code, name in re.findall(r"\$var wire \d+ (\S+) (\w+)", recording)
              if name in ("power", "backlight") or name.startswith(("host_", "v0_"))}
    return "".join(line for line in recording.splitlines(keepends=True)
                   if not line.startswith("$comment") and line.split()[-1][line[0] != "b":] not in hidden
                   and not (line.startswith("$var") and line.split()[3] in hidden))


class DiagnosisTest(ProgramTest):
    def run_and_record(self, scenario, *options):
        """Returns the JSON report, and writes the recording to s.vcd."""
        return self.run_scenario_json(scenario, "--vcd", "s.vcd", *options)

    def collect_reports(self, scenario, replay_options):
        """Yields the scenario's report and, unless `replay_options` is None, that of its replay."""
        yield self.run_and_record(scenario)
        if replay_options is not None:
            capture = strip_virtual_signals((self.directory / "s.vcd").read_text())
            yield self.run_replay_json(capture.encode(), *replay_options)

    def assert_root_cause(self, scenario, rule, severity="warning", fragments=(), repaired_rows=NOT_CHECKED,
                          time_range_ms=None, replay_options=(), ignored_rules=()):
        """`repaired_rows` are the first rows of the repaired screen, or None if there must be none."""
        for report in self.collect_reports(scenario, replay_options):
            causes = [finding for finding in report["findings"]
                      if not finding["follows"] and finding["rule"] not in ignored_rules
                      and (finding["severity"] != "note" or finding["rule"] == rule)]
            self.assertEqual([(cause["rule"], cause["severity"]) for cause in causes], [(rule, severity)],
                             report["findings"])
            for fragment in fragments:
                self.assertIn(fragment, causes[0]["message"])
            if time_range_ms:
                earliest_ms, latest_ms = time_range_ms
                self.assertTrue(earliest_ms <= causes[0]["time_ns"] / 1e6 <= latest_ms, causes[0])
            if repaired_rows is None:
                self.assertIsNone(report["meant"])
            elif repaired_rows is not NOT_CHECKED:
                actual_rows = [row.rstrip() for row in report["meant"] or []]
                self.assertEqual(actual_rows[:len(repaired_rows)], repaired_rows)
        return report

    def assert_no_findings(self, scenario, replay_options=(), notes=()):
        """Only `unjudged` and exactly the rules in `notes` are reported, and there is no repaired screen."""
        for report in self.collect_reports(scenario, replay_options):
            actual = [(finding["rule"], finding["severity"]) for finding in report["findings"]
                      if finding["rule"] != "unjudged"]
            self.assertEqual((actual, report["meant"], report["status"]),
                             ([(rule, "note") for rule in notes], None, 0), report["findings"])

"""Tests captures that begin after boot, have an unknown display size, or use each file format."""

import random
import unittest

from harness import ProgramTest, get_assumptions, get_finding, get_rules
from traffic import (
    FORMATS,
    MS,
    ParallelDriver,
    make_random_driver,
    write_random_screens,
    shuffle_channels,
    encode_vcd,
)

DRIVER_KINDS = ("basic", "rw", "polling", "i2c", "8-bit")


def make_running_driver():
    driver = ParallelDriver()
    driver.trace.wait(MS)
    driver.send_command(0x82)
    driver.write_text("21.5 C")
    driver.send_command(0xC0)
    driver.write_text("on air")
    return driver


class LateCaptureStart(ProgramTest):
    def assert_decodes_from_sample(self, driver, index, transform=lambda trace: trace):
        trace = driver.trace.drop_first_samples(index)
        report = self.run_replay_json(
            encode_vcd(transform(trace)), "--size", f"{driver.columns}x{len(driver.rows)}"
        )
        rewritten = [
            row for row, began in enumerate(driver.row_start_times_ns) if began > trace.samples[0][0]
        ]
        self.assertTrue(rewritten)
        self.assertEqual([report["rows"][row] for row in rewritten], [driver.rows[row] for row in rewritten])
        self.assertEqual(get_rules(report), set())

    def test_capture_may_begin_at_each_edge_of_initialization(self):
        driver = write_random_screens(random.Random(1), ParallelDriver(), pass_count=2)
        for index in range(120):
            with self.subTest(index=index):
                self.assert_decodes_from_sample(driver, index)

    def test_capture_may_begin_at_random_sample(self):
        for seed in range(80):
            with self.subTest(seed=seed):
                rng = random.Random(seed)
                driver = write_random_screens(rng, make_random_driver(rng, DRIVER_KINDS), pass_count=2)
                self.assert_decodes_from_sample(driver, rng.randrange(len(driver.trace.samples) * 2 // 3))

    def test_late_start_with_unnamed_channels_is_decoded(self):
        for seed in range(30):
            with self.subTest(seed=seed):
                rng = random.Random(seed)
                driver = write_random_screens(rng, make_random_driver(rng), pass_count=3)
                self.assert_decodes_from_sample(
                    driver,
                    rng.randrange(len(driver.trace.samples) // 2),
                    lambda trace: shuffle_channels(rng, trace)[0],
                )

    def test_start_inside_glyph_definition_keeps_nibble_phase(self):
        driver = ParallelDriver()
        driver.send_command(0x40)
        driver.write_text("\x04\x0e\x0e\x0e\x1f\x00\x04\x00\x04\x0a\x04\x04\x0e\x15\x04\x0a")
        driver.write_row(1, "Alarm at 06:30")
        driver.row_start_times_ns[0] = 0
        for index in range(6, 40):
            with self.subTest(index=index):
                self.assert_decodes_from_sample(driver, index)

    def test_strobe_intervals_determine_phase_of_random_bytes(self):
        driver = ParallelDriver()
        rng = random.Random(1)
        codes = [rng.randrange(256) for _ in range(12)]
        driver.write_text(bytes(codes).decode("latin-1"))
        for index in range(1, 7):
            report = self.run_replay_json(encode_vcd(driver.trace.drop_first_samples(index)), "--log")
            self.assertEqual([entry["byte"] for entry in report["log"]][-10:], codes[-10:])

    def test_text_without_address_adds_assumption(self):
        driver = ParallelDriver()
        driver.write_text("Somewhere")
        report = self.run_replay_json(encode_vcd(driver.trace))
        self.assertEqual(report["rows"][0].rstrip(), "Somewhere")
        self.assertIn("its real position is unknown", report["assumptions"][1])

    def test_unknown_cells_differ_from_blank_cells(self):
        data = encode_vcd(make_running_driver().trace)
        self.assertEqual(self.run_replay_json(data)["seen"][0], [False] * 2 + [True] * 6 + [False] * 8)
        self.assertIn("│░░21.5 C░░░░░░░░│", self.run_replay(data).stdout)
        self.assertIn("already running in 4-bit mode", self.run_replay(data).stdout)

    def test_missing_initialization_is_reported(self):
        data = encode_vcd(make_running_driver().trace)
        self.assertEqual(get_finding(self.run_replay_json(data), "not-initialised")["severity"], "note")
        for options in (["--start", "cold"], ["--power-on", "-1s"]):
            report = self.run_replay_json(data, *options)
            self.assertFalse(report["display_on"])
            self.assertNotIn("running", "".join(report["assumptions"]))
            self.assertIn("not-initialised", get_rules(report))
        self.assertEqual(self.run_replay_json(data, "--start", "running")["findings"][-1:], [])

    def test_a_simulation_from_undefined_lines_begins_at_boot(self):
        data = encode_vcd(make_running_driver().trace).replace(b"#0\n", b'$dumpvars x! x" $end\n#0\n#1\n')
        self.assertIn("not-initialised", get_rules(self.run_replay_json(data)))

    def test_function_set_without_wake_up_is_reported(self):
        for bits, commands in [(4, [0x28, 0x0C, 0x01]), (8, [0x38])]:
            driver = ParallelDriver(bits=bits)
            for command in commands:
                driver.send_command(command)
            report = self.run_replay_json(encode_vcd(driver.write_row(0, "Hello").trace))
            self.assertEqual(
                (report["rows"][0], get_rules(report, "note")), (driver.rows[0], {"not-initialised"})
            )

    def test_lone_function_set_counts_as_boot(self):
        driver = ParallelDriver(bits=8)
        driver.send_command(0x38)
        self.assertNotIn("running", str(self.run_replay_json(encode_vcd(driver.trace))["assumptions"]))

    def test_initialization_with_partial_first_strobe_counts_as_boot(self):
        driver = ParallelDriver(bits=8)
        driver.send_wake_up = lambda: driver.trace.set_levels(e=1)
        report = self.run_replay_json(
            encode_vcd(driver.initialize_display().write_row(0, "Hello").trace.drop_first_samples(1))
        )
        self.assertEqual((report["rows"], get_assumptions(report)), (driver.rows, []))

    def test_start_running_overrides_detected_initialization(self):
        driver = ParallelDriver()
        driver.send_wake_up()
        driver.send_command(0x28)
        driver.write_text("Hi")
        self.assertFalse(self.run_replay_json(encode_vcd(driver.trace))["display_on"])
        self.assertTrue(self.run_replay_json(encode_vcd(driver.trace), "--start", "running")["display_on"])


class DisplaySize(ProgramTest):
    def test_text_outside_default_size_suggests_size(self):
        for columns, rows in [(20, 4), (16, 4), (20, 2), (40, 2)]:
            driver = ParallelDriver(columns, rows).initialize_display()
            for row in range(rows):
                driver.write_row(row, "x" * columns)
            size = f"{columns}x{rows}"
            self.assertIn(
                f"--size {size}",
                get_finding(self.run_replay_json(encode_vcd(driver.trace)), "off-glass")["message"],
            )
            self.assertNotIn(
                f"--size {size}",
                str(self.run_replay_json(encode_vcd(driver.trace), "--size", "16x2")["findings"]),
            )

    def test_shifted_long_row_has_no_finding(self):
        driver = ParallelDriver(40, 2).initialize_display().write_row(0, "x" * 40)
        driver.send_command(0x18)
        self.assertEqual(self.run_replay_json(encode_vcd(driver.trace))["findings"], [])


class Formats(ProgramTest):
    def test_the_same_traffic_gives_the_same_report(self):
        for seed in range(6):
            rng = random.Random(seed)
            driver = write_random_screens(
                rng, make_random_driver(rng, [DRIVER_KINDS[seed % len(DRIVER_KINDS)]]), pass_count=1
            )
            driver.send_byte(0x01, 0)
            driver.write_text("!")
            logs = set()
            for name, write in FORMATS.items():
                with self.subTest(seed=seed, format=name):
                    report = self.run_replay_json(write(driver.trace), "--size", "20x4", "--log")
                    start = report["log"][0]["time_ns"]
                    written = [entry["byte"] for entry in report["log"] if entry["access"] == "data"]
                    self.assertIn("".join(driver.rows).encode(), bytes(written))
                    self.assertEqual(get_rules(report, "error"), {"write-while-busy"})
                    logs.add(tuple((entry["time_ns"] - start, entry["text"]) for entry in report["log"]))
            self.assertEqual(len(logs), 1)


if __name__ == "__main__":
    unittest.main()

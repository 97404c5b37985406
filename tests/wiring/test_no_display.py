"""Tests that other traffic is rejected alone and ignored next to a display, even a faulty one."""

import random
import unittest

from expanders import append_i2c_transfer, make_idle_i2c_trace, append_spi_transfer
from harness import ProgramTest
from other_buses import GENERATORS, generate_random_buses, generate_graphic_display, merge_traces
from traffic import (
    MS,
    US,
    ParallelDriver,
    Trace,
    make_random_driver,
    write_random_screens,
    shuffle_channels,
    encode_vcd,
)


def remove_names(trace):
    return trace.rename_lines({name: f"Channel {index}" for index, name in enumerate(trace.names)})


class NoDisplay(ProgramTest):
    def test_other_buses_are_rejected_alone_and_combined(self):
        for seed in range(6 * len(GENERATORS)):
            kind = GENERATORS[seed % len(GENERATORS)]
            with self.subTest(kind.__name__, seed=seed):
                rng = random.Random(seed)
                trace = kind(rng, rng.choice([20, 100]))
                if seed % 5 == 0 and kind is not generate_graphic_display:
                    trace = merge_traces(trace, *generate_random_buses(rng, 6, size=40))
                data = encode_vcd(shuffle_channels(rng, trace)[0] if rng.random() < 0.5 else trace)
                self.assert_rejected(self.run_replay(data), "no character display")

    def test_error_describes_traffic_and_suggested_option_forces_decoding(self):
        i2c, spi = make_idle_i2c_trace(), Trace({"cs": 1, "sck": 0, "mosi": 0})
        for _ in range(10):
            i2c.wait(MS)
            append_i2c_transfer(i2c, 0x50, b"\0Hello, world")
            spi.wait(MS)
            append_spi_transfer(spi, b"\2\0\0Hello, world")
        for trace, description, bus in [
            (i2c, "I2C traffic to 0x50", "pcf8574"),
            (spi, "SPI traffic", "serial"),
            (remove_names(i2c), "I2C traffic to 0x50", "pcf8574"),
            (generate_graphic_display(random.Random(1), 200), "graphic display", "6800"),
            (make_idle_i2c_trace(), "No signal in the capture changes", "pcf8574"),
        ]:
            with self.subTest(description):
                self.assert_rejected(
                    self.run_replay(encode_vcd(trace)), "no character display", description, f"--bus {bus}"
                )
                self.assertEqual(self.run_replay_json(encode_vcd(trace), "--bus", bus)["bus"], bus)

    def test_a_busy_line_is_counted_once(self):
        lines = "".join(f"$var wire 1 {bit} D{bit} $end\n" for bit in range(8))
        ticks = "".join(f"#{tick}\n{tick % 2}0\n" for tick in range(300_000))
        data = f"{lines}$enddefinitions $end\n{ticks}".encode()
        self.assert_rejected(self.run_replay(data), "The capture has 1 changing line,")

    def test_conflicting_names_of_other_chips_are_not_reported(self):
        data = encode_vcd(Trace({"SCK": 0, "SCLK": 0, "MOSI": 0}))
        self.assert_rejected(self.run_replay(data), "no character display")


class OtherTraffic(ProgramTest):
    def test_parallel_display_is_detected_among_other_buses(self):
        for seed in range(24):
            with self.subTest(seed=seed):
                rng = random.Random(seed)
                driver = write_random_screens(
                    rng, make_random_driver(rng, ("basic", "rw", "polling", "8-bit")), pass_count=1
                )
                trace = merge_traces(
                    driver.trace, *generate_random_buses(rng, rng.randrange(4, 11), 60, driver.trace.now_ns)
                )
                data = encode_vcd(
                    remove_names(trace) if len(driver.lines) == 8 else shuffle_channels(rng, trace)[0]
                )
                self.assert_clean(
                    self.run_replay_json(data, "--size", f"{driver.columns}x{len(driver.rows)}"), driver.rows
                )

    def test_byte_counter_is_not_second_enable(self):
        driver = (
            ParallelDriver(bits=8)
            .initialize_display()
            .write_row(0, "Tank level 72 %")
            .write_row(1, "Pump running")
        )
        falls = [time for (_, old), (time, new) in zip(driver.trace.samples, driver.trace.samples[1:])
                 if old["e"] > new["e"]]
        for delay in (0, 10 * US):
            counts = [time + delay for time in falls]
            trace = driver.trace.add_line("count0", counts).add_line("count1", counts[1::2])
            self.assert_clean(self.run_replay_json(encode_vcd(trace)), driver.rows)


class BrokenDisplay(ProgramTest):
    FAULTS = {
        "DB4 low": lambda levels: {"d4": 0},
        "DB5 low": lambda levels: {"d5": 0},
        "DB6 high": lambda levels: {"d6": 1},
        "DB7 high": lambda levels: {"d7": 1},
        "DB5 and DB6 bridged": lambda levels: dict.fromkeys(["d5", "d6"], levels["d5"] & levels["d6"]),
        "DB4 and DB5 bridged": lambda levels: dict.fromkeys(["d4", "d5"], levels["d4"] | levels["d5"]),
        "RS low": lambda levels: {"rs": 0},
        "RS high": lambda levels: {"rs": 1},
    }

    def test_faulty_line_is_decoded_from_boot_and_not_as_miswiring(self):
        for bits in (4, 8):
            correct = (
                ParallelDriver(bits=bits)
                .initialize_display()
                .write_row(0, "Tank level 72 %")
                .write_row(1, "Pump running")
                .trace
            )
            for name, fault in self.FAULTS.items():
                with self.subTest(name, bits=bits):
                    trace = correct.replace_samples(
                        [(time, {**levels, **fault(levels)}) for time, levels in correct.samples]
                    )
                    report = self.run_replay_json(encode_vcd(trace))
                    self.assertNotIn("already running", str(report["assumptions"]))
                    self.assertNotRegex(str(report["findings"]), "swapped|reversed")
                    self.assertEqual(
                        self.run_replay_json(encode_vcd(remove_names(trace)))["codes"], report["codes"]
                    )

    def test_display_pin_names_suffice_without_traffic(self):
        silent = Trace(dict.fromkeys(["rs", "e", "d4", "d5", "d6", "d7"], 0))
        silent.wait(100 * MS)
        self.assertIn("no-strobe", str(self.run_replay_json(encode_vcd(silent))["findings"]))
        self.assert_rejected(
            self.run_replay(
                encode_vcd(
                    silent.rename_lines({name: "a0" if name == "rs" else name for name in silent.names})
                )
            ),
            "no character display",
        )


if __name__ == "__main__":
    unittest.main()

"""Tests the detection of an expander's chip and wiring from the traffic."""

import random
import re
import unittest

from expanders import (
    PORT_WIDTHS,
    ExpanderDriver,
    PollingExpanderDriver,
    make_random_expander,
    make_random_wiring,
    append_i2c_transfer,
)
from harness import ProgramTest, get_assumptions, get_finding, get_rules
from other_buses import generate_random_buses, merge_traces
from traffic import MS, BackpackDriver, ParallelDriver, write_random_screens, shuffle_channels, encode_vcd


def make_wiring(rs, e, data, **others):
    return {"rs": rs, "e": e, **dict(zip(["d4", "d5", "d6", "d7"], data)), **others}


# From the drivers that are published for each board.
NAMED_BOARDS = {
    "lcdproc": ("pcf8574", make_wiring(4, 6, [0, 1, 2, 3], light=7)),
    "adafruit": ("mcp23008", make_wiring(1, 2, [3, 4, 5, 6], light=7)),
    "wide-hk": ("mcp23008", make_wiring(4, 7, [0, 1, 2, 3], light=6)),
    "adafruit-rgb": ("mcp23017", make_wiring(15, 13, [12, 11, 10, 9])),
    "adafruit-spi": ("74hc595", make_wiring(1, 2, [6, 5, 4, 3], light=7)),
    "shiftedlcd": ("74hc595", make_wiring(1, 3, [4, 5, 6, 7])),
    "sr3w": ("74hc595", make_wiring(6, 4, [0, 1, 2, 3])),
}
DEFAULT_WIRING = make_wiring(0, 2, [4, 5, 6, 7], light=3)


def write_two_rows(driver):
    return driver.initialize_display().write_row(0, "Tank level 72 %").write_row(1, "Pump running")


def get_size_option(driver):
    return "--size", f"{driver.columns}x{len(driver.rows)}"


def get_printed_backpack(report):
    found = re.search(r"--backpack (\S+)", "\n".join(report["assumptions"]))
    return found and found[1]


class BackpackDetection(ProgramTest):
    def test_random_wiring_of_each_chip_is_detected_among_other_buses(self):
        for seed in range(12):
            with self.subTest(seed=seed):
                rng = random.Random(seed)
                driver = write_random_screens(
                    rng, make_random_expander(rng, list(PORT_WIDTHS)[seed % 4], seed >= 8), pass_count=1
                )
                others = generate_random_buses(
                    rng, rng.randrange(11), size=60, max_delay_ns=driver.trace.now_ns
                )
                data = encode_vcd(shuffle_channels(rng, merge_traces(driver.trace, *others))[0])
                report = self.run_replay_json(data, *get_size_option(driver))
                self.assertEqual((report["rows"], get_rules(report, "error")), (driver.rows, set()))
                pasted = self.run_replay_json(
                    data,
                    *get_size_option(driver),
                    "--map",
                    report["map"],
                    "--backpack",
                    get_printed_backpack(report),
                )
                self.assertEqual((pasted["rows"], get_printed_backpack(pasted)), (driver.rows, None))

    def test_random_wiring_is_detected_after_boot(self):
        for seed in range(8):
            with self.subTest(seed=seed):
                rng = random.Random(seed)
                driver = write_random_screens(
                    rng, make_random_expander(rng, list(PORT_WIDTHS)[seed % 4]), pass_count=2
                )
                trace = driver.trace.drop_first_samples(rng.randrange(len(driver.trace.samples) // 3))
                self.assertEqual(
                    self.run_replay_json(encode_vcd(trace), *get_size_option(driver))["rows"], driver.rows
                )

    def test_polling_driver_reveals_rw(self):
        for seed in range(3):
            driver = write_two_rows(
                PollingExpanderDriver("pcf8574", make_random_wiring(random.Random(seed), "pcf8574"))
            )
            report = self.run_replay_json(encode_vcd(driver.trace))
            self.assertEqual(report["rows"], driver.rows)
            self.assertIn(f"rw={driver.wiring['rw']},", get_printed_backpack(report))

    def test_known_board_is_reported_by_name(self):
        for name, (chip, lines) in NAMED_BOARDS.items():
            with self.subTest(name):
                driver = write_two_rows(ExpanderDriver(chip, lines))
                report = self.run_replay_json(encode_vcd(driver.trace))
                self.assertEqual((report["rows"], get_printed_backpack(report)), (driver.rows, name))

    def test_default_wiring_on_another_chip_or_permuted_is_custom(self):
        for chip, lines in [
            ("mcp23008", DEFAULT_WIRING),
            ("pcf8574", {**DEFAULT_WIRING, "d6": 7, "d7": 6}),
            ("pcf8574", {**DEFAULT_WIRING, "d4": 5, "d5": 4}),
            ("pcf8574", {**DEFAULT_WIRING, "rs": 1}),
        ]:
            with self.subTest(lines):
                driver = write_two_rows(ExpanderDriver(chip, lines, burst=True))
                report = self.run_replay_json(encode_vcd(driver.trace))
                self.assertEqual(report["rows"], driver.rows)
                self.assertTrue(get_printed_backpack(report).startswith(f"{chip}:"))

    def test_non_latin_text_keeps_default_wiring(self):
        for seed in range(8):
            rng = random.Random(seed)
            driver = BackpackDriver()
            for row in range(2):
                driver.write_row(row, "".join(chr(rng.randrange(0xA1, 0xE0)) for _ in range(16)))
            report = self.run_replay_json(encode_vcd(driver.trace))
            self.assertEqual((bytes(report["codes"][1]), get_printed_backpack(report)),
                             (driver.rows[1].encode("latin-1"), None))

    def test_two_enables_imply_40x4(self):
        driver = (
            ExpanderDriver("pcf8574", {**DEFAULT_WIRING, "e2": 1})
            .initialize_display()
            .write_row(0, "upper half")
            .write_row(3, "lower half")
        )
        for options in ([], ["--backpack", driver.format_option()]):
            report = self.run_replay_json(encode_vcd(driver.trace), *options)
            self.assertEqual((report["size"], report["rows"]), ("40x4", driver.rows))

    def test_expander_configured_before_capture_is_decoded(self):
        driver = write_two_rows(ExpanderDriver("mcp23008", NAMED_BOARDS["adafruit"][1], burst=True))
        first = next(index for index, (time, _) in enumerate(driver.trace.samples) if time > 50 * MS)
        self.assertEqual(
            self.run_replay_json(encode_vcd(driver.trace.drop_first_samples(first - 1)))["rows"], driver.rows
        )

    def test_one_character_on_default_board_is_decoded(self):
        driver = BackpackDriver()
        driver.trace.wait(MS)
        driver.write_text("K")
        self.assertEqual(self.run_replay_json(encode_vcd(driver.trace))["rows"][0].rstrip(), "K")

    def test_display_is_detected_after_long_unrelated_i2c_traffic(self):
        driver = BackpackDriver()
        for _ in range(12):
            driver.write_i2c(0x3C, [0x40] + [0x55] * 1024)
        self.assertEqual(self.run_replay_json(encode_vcd(write_two_rows(driver).trace))["rows"], driver.rows)


class BackpackOptions(ProgramTest):
    def test_three_line_map_allows_shift_register(self):
        driver = write_two_rows(ExpanderDriver("74hc595", NAMED_BOARDS["shiftedlcd"][1]))
        data = encode_vcd(driver.trace.rename_lines({"mosi": "a", "sck": "b", "cs": "c"}))
        for options in (["--map", "sdi=a,scl=b,cs=c"], ["--bus", "74hc595"], ["--backpack", "shiftedlcd"]):
            report = self.run_replay_json(data, *options)
            self.assertEqual((report["bus"], report["rows"]), ("74hc595", driver.rows))

    def test_backpack_option_selects_its_bus(self):
        report = self.run_replay_json(
            encode_vcd(write_two_rows(BackpackDriver()).trace), "--backpack", "adafruit"
        )
        self.assertEqual(report["bus"], "pcf8574")
        process = self.run_replay(encode_vcd(write_two_rows(ParallelDriver()).trace), "--backpack", "mjkdz")
        self.assert_rejected(process, "scl=NAME,sda=NAME")

    def test_recorded_address_overrides_default_address_of_board(self):
        driver = write_two_rows(ExpanderDriver(*NAMED_BOARDS["adafruit"], address=0x27))
        for version in (1, 2):
            header = f"$comment lcdemu format {version} bus=pcf8574 backpack=adafruit i2c-address=0x27 $end\n"
            report = self.run_replay_json(header.encode() + encode_vcd(driver.trace))
            self.assert_clean(report, driver.rows)

    def test_driver_for_another_board_is_decoded_from_boot(self):
        report = self.run_replay_json(
            encode_vcd(write_two_rows(BackpackDriver()).trace), "--backpack", "mjkdz"
        )
        self.assertEqual((get_assumptions(report), report["rows"][0].strip() == "Tank level 72 %"), ([], False))


class WrongAddress(ProgramTest):
    def encode_nacked_writes(self, address, count):
        driver = BackpackDriver()
        for _ in range(count):
            driver.trace.wait(MS)
            append_i2c_transfer(driver.trace, address, [], acknowledged=False)
        append_i2c_transfer(driver.trace, 0x68, [0, 1])
        return encode_vcd(driver.trace)

    def test_nacked_address_is_reported(self):
        for address, count, options in [(0x27, 1, []), (0x3F, 20, []), (0x1F, 20, []), (0x4E, 20, []),
                                        (0x21, 6, []), (0x55, 3, ["--bus", "pcf8574"])]:
            with self.subTest(address=address):
                report = self.run_replay_json(self.encode_nacked_writes(address, count), *options)
                self.assertIn(f"0x{address:02X}", get_finding(report, "no-ack")["message"])

    def test_nacked_non_backpack_address_is_rejected(self):
        for address, count in [(0x21, 5), (0x50, 20)]:
            self.assert_rejected(
                self.run_replay(self.encode_nacked_writes(address, count)),
                "no character display",
                f"0x{address:02X} (no ACK)",
            )


if __name__ == "__main__":
    unittest.main()

"""--corners and --margins."""

import unittest

from harness import ProgramTest
from traffic import MS, US, BackpackDriver, ParallelDriver, PollingDriver, encode_vcd

SLOWEST_CLEAR_NS = 2157895  # 410 clocks at 190 kHz
SLOWEST_WRITE_NS = 52632  # 10 clocks


def write_hello(driver):
    return driver.initialize_display().write_row(0, "Hello").write_row(1, "world")


def wait_after_clear(ns):
    driver = write_hello(ParallelDriver())
    driver.send_byte(0x01, 0)
    driver.trace.wait(ns - 3 * US)
    driver.write_text("again")
    return driver


def get_failed_corners(report, start):
    return {
        (cell["controller"], cell["vdd_mv"], cell["oscillator"], cell["rule"])
        for cell in report["corners"]
        if cell["start"] == start and not cell["pass"]
    }


class Corners(ProgramTest):
    def run_corners(self, driver, *options):
        return self.run_replay_json(encode_vcd(driver.trace), "--corners", *options)

    def test_correct_firmware_passes_all_corners(self):
        for driver in (
            ParallelDriver(),
            ParallelDriver(bits=8),
            PollingDriver(osc_hz=340_000),
            BackpackDriver(),
        ):
            report = self.run_corners(write_hello(driver), "--power-on", "0")
            self.assertEqual((len(report["corners"]), report["status"]), (3 * 2 * 3 * 2, 0))
            self.assertEqual(get_failed_corners(report, "cold") | get_failed_corners(report, "warm"), set())

    def test_short_wait_fails_only_slow_corners(self):
        report = self.run_corners(wait_after_clear(2145 * US))
        self.assertEqual(report["status"], 1)
        self.assertEqual(
            get_failed_corners(report, "cold"),
            {
                (chip, supply, "slow", "write-while-busy")
                for chip in ("st7066u", "splc780d", "hd44780")
                for supply in (5000, 3300)
            },
        )
        self.assertEqual(self.run_corners(wait_after_clear(2158 * US))["status"], 0)
        self.assertEqual(
            self.run_corners(wait_after_clear(2145 * US), "--allow", "write-while-busy")["status"], 0
        )

    def test_other_supply_does_not_affect_exit_status(self):
        driver = write_hello(ParallelDriver(pulse_ns=300))
        report = self.run_corners(driver)
        self.assertEqual(
            ({cell[1::2] for cell in get_failed_corners(report, "cold")}, report["status"]),
            ({(3300, "enable-width")}, 0),
        )
        self.assertEqual(self.run_corners(driver, "--vdd", "3.3")["status"], 1)

    def test_late_violations_fail_only_affected_corners(self):
        """By then, corners in equivalent states share one emulation."""
        driver = ParallelDriver().initialize_display()

        def write_many_rows():
            for number in range(100):
                driver.write_row(0, f"Line {number:11}")

        write_many_rows()
        driver.pulse_ns = 300  # the limits are at most 230 ns at 5 V, and at least 450 ns at 3.3 V
        driver.write_row(1, "Short")
        driver.pulse_ns = US
        write_many_rows()
        driver.send_byte(0x01, 0)
        driver.trace.wait(2145 * US - 3 * US)
        write_many_rows()
        report = self.run_corners(driver)
        chips = ("st7066u", "splc780d", "hd44780")
        expected = {
            (chip, 3300, speed, "enable-width") for chip in chips for speed in ("slow", "typical", "fast")
        }
        expected |= {(chip, 5000, "slow", "write-while-busy") for chip in chips}
        self.assertEqual(
            (get_failed_corners(report, "cold"), get_failed_corners(report, "warm")), (expected, expected)
        )

    def test_late_short_wait_passes_only_fast_corners(self):
        """Clear Display takes 410 clocks: 1.52 ms at 270 kHz, and 1.17 ms at 350 kHz."""
        driver = ParallelDriver().initialize_display()
        for wait in (3 * MS, 1400 * US, 3 * MS):
            driver.send_byte(0x01, 0)
            driver.trace.wait(wait)
            for number in range(100):
                driver.write_row(0, f"Line {number:11}")
        self.assertEqual(
            {cell[2] for cell in get_failed_corners(self.run_corners(driver), "cold")}, {"slow", "typical"}
        )

    def test_benign_loss_in_reinitialization_fails_no_corner(self):
        driver = ParallelDriver().initialize_display()
        for number in range(100):
            driver.write_row(0, f"Line {number:11}")
        for nibble, wait in ((3, 5 * MS), (3, 5 * MS), (3, MS), (2, 0)):
            driver.send_nibble(nibble, 0)
            driver.trace.wait(wait)
        driver.send_command(0x28)  # both nibbles are lost, but two-line mode is already set
        driver.send_command(0x0C)
        report = self.run_corners(driver.write_row(0, "Line after it"))
        self.assertEqual(
            (get_failed_corners(report, "cold"), get_failed_corners(report, "warm")), (set(), set())
        )

    def test_initialization_without_wake_ups_fails_only_warm_starts(self):
        driver = ParallelDriver()
        driver.send_wake_up = lambda: (driver.send_nibble(2, 0), driver.trace.wait(5 * MS))
        report = self.run_corners(write_hello(driver))
        self.assertEqual(
            (get_failed_corners(report, "cold"), len(get_failed_corners(report, "warm")), report["status"]),
            (set(), 18, 0),
        )

    def test_oled_corners_use_only_ws0010(self):
        report = self.run_corners(write_hello(ParallelDriver()), "--controller", "ws0010")
        self.assertEqual({cell["controller"] for cell in report["corners"]}, {"ws0010"})
        self.assertEqual({cell[2] for cell in get_failed_corners(report, "cold")}, {"slow"})

    def test_table_names_the_first_failure(self):
        out = self.run_replay(encode_vcd(wait_after_clear(2145 * US).trace), "--corners").stdout
        self.assertRegex(out, r"ST7066U +5 V +slow +190 kHz +write-while-busy")
        self.assertRegex(out, r"HD44780U +3.3 V +fast +350 kHz +pass +pass")
        self.assertRegex(
            out, "A cold start at 5 V fails.* 2.145 ms after Clear Display, which takes 2.158 ms"
        )


class Margins(ProgramTest):
    def get_margins(self, driver, *options):
        margins = self.run_replay_json(encode_vcd(driver.trace), "--margins", *options)["margins"]
        return {
            **margins,
            **{
                row["parameter"]: (row["tightest_ns"], row["limit_ns"], row["slack_ns"])
                for row in margins["parameters"]
            },
        }

    def test_each_parameter_has_its_tightest_value(self):
        margins = self.get_margins(
            write_hello(ParallelDriver(pulse_ns=300)), "--controller", "hd44780", "--power-on", "0"
        )
        self.assertEqual(margins["enable-width"], (300, 230, 70))
        self.assertEqual(margins["enable-cycle"], (2300, 500, 1800))
        self.assertEqual(margins["address-setup"], (1000, 40, 960))
        self.assertEqual(margins["data-setup"], (1300, 80, 1220))
        self.assertEqual(margins["data-hold"], (1000, 10, 990))
        self.assertEqual(margins["enable-width-read"], (None, 230, None))
        self.assertEqual(margins["instruction-wait"][:2], (62300, SLOWEST_WRITE_NS))
        self.assertEqual(margins["power-on-wait"][:2], (50 * MS + 1300, 15 * MS))
        self.assertIsNone(margins["oscillator_hz"])

    def test_slack_is_negative_past_a_limit(self):
        self.assertEqual(
            self.get_margins(wait_after_clear(2145 * US))["clear-wait"],
            (2145 * US, SLOWEST_CLEAR_NS, 2145 * US - SLOWEST_CLEAR_NS),
        )

    def test_excess_waiting_adds_up(self):
        longer, shorter = (
            self.get_margins(wait_after_clear(ns))["excess_wait_ns"] for ns in (10 * MS, 3 * MS)
        )
        self.assertEqual(longer - shorter, 7 * MS)

    def test_oscillator_frequency_is_estimated_from_polls(self):
        for osc_hz in (195_000, 270_000, 333_000):
            margins = self.get_margins(write_hello(PollingDriver(osc_hz=osc_hz)))
            self.assertAlmostEqual(margins["oscillator_hz"], osc_hz, delta=osc_hz / 100)
            self.assertLessEqual(margins["oscillator_min_hz"], osc_hz)
            self.assertGreaterEqual(margins["oscillator_max_hz"], osc_hz)
            self.assertEqual(margins["clear-wait"][0], None)


if __name__ == "__main__":
    unittest.main()

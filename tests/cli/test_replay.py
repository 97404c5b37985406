"""`lcdemu replay`: reports, timestamps and sample periods; and the catalogue commands."""

import json
import re
import unittest

from harness import ROOT, ProgramTest, get_finding, get_rules
from traffic import MS, US, BackpackDriver, ParallelDriver, PollingDriver, encode_csv, encode_vcd


def write_hello(driver=None):
    return (driver or ParallelDriver()).initialize_display().write_row(0, "Hello").write_row(1, "world 42")


def write_during_clear():
    """Sends 'N' 160 us after a Clear, of which both nibbles are lost."""
    driver = write_hello()
    driver.send_byte(0x01, 0)
    driver.clear_ns = driver.trace.now_ns - US
    driver.trace.wait(157 * US)
    driver.write_text("N")
    driver.trace.wait(3 * MS)
    driver.write_text("ew")
    return driver


class Reports(ProgramTest):
    def test_screen_is_framed(self):
        process = self.run_replay(encode_vcd(write_hello().trace), "--size", "8x2")
        self.assertEqual(
            process.stdout.splitlines()[:4], ["┌────────┐", "│Hello   │", "│world 42│", "└────────┘"]
        )
        self.assertEqual(process.returncode, 0)

    def test_json_has_documented_keys(self):
        report = self.run_replay_json(encode_vcd(write_hello().trace), "--size", "8x2")
        self.assertEqual((report["format"], report["display_on"], report["address"]), (1, True, 0x50))
        self.assertEqual(report["codes"][0], list(b"Hello   "))
        self.assertEqual([len(row) for row in report["dots"]], [40] * 16)
        self.assertEqual(
            [row[:5] for row in report["dots"][:8]], ["#...#"] * 3 + ["#####"] + ["#...#"] * 3 + ["....."]
        )
        self.assertEqual(
            (report["module"], report["controller"], report["size"], report["bus"]),
            (None, "st7066u", "8x2", "6800"),
        )

    def test_lost_write_is_reported_with_time_and_limit(self):
        driver = write_during_clear()
        report = self.run_replay_json(encode_vcd(driver.trace))
        lost = get_finding(report, "write-while-busy")
        self.assertEqual((report["rows"][0].rstrip(), report["status"]), ("ew", 1))
        self.assertEqual(
            (lost["severity"], lost["count"], lost["time_ns"], lost["measured_ns"]),
            ("error", 2, driver.clear_ns + 160 * US, 160 * US),
        )
        self.assertAlmostEqual(lost["limit_ns"], 410 / 270e3 * 1e9, delta=1)
        self.assertRegex(
            self.run_replay(encode_vcd(driver.trace)).stdout,
            r"error: write-while-busy at [\d.]+ ms \(2 times\): data 'N' came 160 us "
            r"after Clear Display, which takes 1.52 ms, and was lost",
        )

    def test_allow_moves_rule_to_allowed_list(self):
        report = self.run_replay_json(
            encode_vcd(write_during_clear().trace), "--allow", "stale-read,Write-While-Busy"
        )
        self.assertEqual((get_rules(report), report["status"]), (set(), 0))
        self.assertEqual([each["rule"] for each in report["allowed"]], ["write-while-busy"])

    def test_strict_fails_on_a_warning(self):
        driver = write_hello()
        driver.send_command(0x80 | 0x30)
        self.assertEqual(get_rules(self.run_replay_json(encode_vcd(driver.trace))), {"invalid-address"})
        self.assertEqual(self.run_replay(encode_vcd(driver.trace)).returncode, 0)
        self.assertEqual(self.run_replay(encode_vcd(driver.trace), "--strict").returncode, 1)
        self.assertEqual(self.run_replay(encode_vcd(write_hello().trace), "--strict").returncode, 0)

    def test_blank_screen_reports_reason(self):
        driver = write_hello()
        driver.send_command(0x08)
        self.assertIn(
            "Blank: the display has been turned off", self.run_replay(encode_vcd(driver.trace)).stdout
        )

    def test_uninitialized_display_reports_row_of_blocks(self):
        for scenario, blocks in (
            ("", True),
            ("size 20x4", True),
            ("size 16x1", True),
            ("size 16x1-linear", False),
            ("controller ws0010", False),
            ("power off", False),
            ("init\ncmd 0x08", False),
        ):
            report = self.run_lcdemu("run", "-", stdin_bytes=f"{scenario}\nwait 1s\n".encode()).stdout
            self.assertEqual(("Blank: " in report, "row of blocks" in report), (True, blocks), scenario)

    def test_no_contrast_hint_if_initialization_may_be_missing(self):
        capture = encode_vcd(ParallelDriver().write_row(0, "Hello").write_row(1, "world").trace)
        self.assertNotIn("contrast", self.run_replay(capture).stdout)
        self.assertIn("check its contrast", self.run_replay(capture, "--start", "running").stdout)

    def test_log_lists_each_instruction(self):
        log = self.run_replay_json(encode_vcd(write_during_clear().trace), "--log")["log"]
        self.assertEqual(
            [entry["byte"] for entry in log[:9]], [0x3F, 0x3F, 0x3F, 0x2F, 0x28, 0x0C, 0x01, 0x06, 0x80]
        )
        self.assertEqual([entry["lost"] for entry in log[-4:]], [True, True, False, False])
        self.assertIn(
            "0x48  data 'H' to DDRAM 0x00", self.run_replay(encode_vcd(write_hello().trace), "--log").stdout
        )

    def test_log_merges_equal_polls(self):
        log = self.run_replay_json(encode_vcd(write_hello(PollingDriver()).trace), "--log")["log"]
        after_clear = log[[entry["byte"] for entry in log].index(0x01) + 1]
        self.assertEqual((after_clear["access"], after_clear["byte"]), ("status", 0x80))
        self.assertAlmostEqual(after_clear["count"], 1520 / 10, delta=1)

    def test_truncated_file_is_replayed_up_to_its_end(self):
        complete = encode_csv(write_hello().trace)
        report = self.run_replay_json(complete[:-4])
        self.assertEqual((report["rows"], get_rules(report)), (write_hello().rows, {"truncated"}))

    def test_corrupt_file_error_includes_line_number(self):
        lines = encode_vcd(write_hello().trace).splitlines()
        lines[99] = b"#12x"
        (self.directory / "bad.vcd").write_bytes(b"\n".join(lines))
        self.assert_rejected(self.run_lcdemu("replay", "bad.vcd", "--json"), "bad.vcd:100:")


class Initialization(ProgramTest):
    def test_wake_ups_sent_as_bytes_get_specific_fix(self):
        driver = ParallelDriver()
        driver.send_wake_up = lambda: (driver.send_command(0x02), driver.send_command(0x28))
        report = self.run_replay_json(encode_vcd(write_hello(driver).trace))
        self.assertEqual(report["rows"], driver.rows)
        self.assertIn("single nibbles", get_finding(report, "write-while-busy")["message"])

    def test_8_bit_mode_on_4_bit_bus_is_reported(self):
        driver = ParallelDriver(pulse_ns=3 * MS)
        driver.function_set = 0x38
        self.assertIn(
            "8-bit mode",
            get_finding(self.run_replay_json(encode_vcd(write_hello(driver).trace)), "not-initialised")[
                "message"
            ],
        )

    def test_one_line_mode_hides_the_second_row(self):
        driver = ParallelDriver()
        driver.function_set = 0x20
        self.assertIn(
            "one-line mode",
            get_finding(self.run_replay_json(encode_vcd(write_hello(driver).trace)), "off-glass")["message"],
        )
        one_line = self.run_replay_json(encode_vcd(driver.trace), "--size", "16x1-linear")
        self.assertIn("from address 0x40 is outside the 16x1", get_finding(one_line, "off-glass")["message"])


class Clock(ProgramTest):
    def test_at_includes_edge_at_stop_time(self):
        driver = ParallelDriver().initialize_display()
        driver.write_text("A")
        last_fall = driver.trace.now_ns - 61 * US
        data = encode_vcd(driver.trace)
        self.assertEqual(self.run_replay_json(data, "--at", f"{last_fall}ns")["rows"][0][0], "A")
        self.assertEqual(self.run_replay_json(data, "--at", f"{last_fall - 1}ns")["rows"][0][0], " ")

    def test_at_excludes_later_findings(self):
        for at in ("1ms", "62ms"):
            self.assertEqual(
                get_rules(self.run_replay_json(encode_vcd(write_during_clear().trace), "--at", at)), set()
            )

    def test_timestamps_use_capture_time(self):
        driver = write_during_clear()
        data = encode_csv(driver.trace, time=lambda ns: f"{(ns - 100 * MS) / 1e9:.9f}")
        self.assertEqual(
            get_finding(self.run_replay_json(data), "write-while-busy")["time_ns"],
            driver.clear_ns + 160 * US - 100 * MS,
        )
        self.assertEqual(self.run_replay_json(data, "--at", "-100ms")["time_ns"], -100 * MS)
        self.assert_rejected(self.run_replay(data, "--at", "-101ms"), "before the start of the run")

    def test_accounting_format_negative_times_are_rejected(self):
        for form in ("({:.6f})", "{:.6f}-"):
            data = encode_csv(
                write_hello().trace,
                time=lambda ns: (form if ns < 60 * MS else "{:.6f}").format(abs(ns / 1e9 - 0.06)),
            )
            self.assert_rejected(self.run_replay(data), "standard input:2:")

    def test_power_on_sets_reset_time(self):
        data = encode_vcd(write_hello().trace)
        first_strobe_end = 50 * MS + 2 * US
        for power_on in ("0", "-1s", f"{first_strobe_end - 40 * MS}ns"):
            self.assert_clean(self.run_replay_json(data, "--power-on", power_on), write_hello().rows)
        late = self.run_replay_json(data, "--power-on", f"{first_strobe_end - 40 * MS + 2 * US}ns")
        self.assertIn("power-on-wait", get_rules(late, "error"))

    def test_there_is_no_power_before_power_on(self):
        data = encode_vcd(write_hello().trace)
        self.assertIn("no power", self.run_replay(data, "--power-on", "5ms", "--at", "4ms").stdout)
        self.assertNotIn("no power", self.run_replay(data, "--power-on", "5ms", "--at", "6ms").stdout)
        self.assertIn("no power", self.run_replay(data, "--power-on", "9s").stdout)


class Sampling(ProgramTest):
    def replay_with_pulse(self, pulse_ns, rate):
        trace = write_hello(ParallelDriver(pulse_ns=pulse_ns)).trace
        return self.run_replay_json(encode_csv(trace), "--sample-rate", rate)

    def test_limit_is_broken_only_beyond_one_sample(self):
        self.assertEqual(get_rules(self.replay_with_pulse(80, "25MHz"), "error"), {"enable-width"})
        borderline = self.replay_with_pulse(100, "25MHz")
        self.assertEqual((get_rules(borderline), get_rules(borderline, "note")), (set(), {"unjudged"}))

    def test_round_times_in_a_vcd_are_exact_unless_they_jitter(self):
        driver = ParallelDriver(pulse_ns=100).initialize_display()
        for pause in range(10):
            driver.trace.wait(pause * 7 * US)
            driver.write_text("......")
        trace = driver.trace
        self.assertEqual(get_rules(self.run_replay_json(encode_vcd(trace))), {"enable-width"})
        self.assertIn("multiples of 100 ns", self.run_replay(encode_vcd(trace)).stdout)
        sampled = trace.replace_samples(
            [(time * 1000 // 99_370 * 100, levels) for time, levels in trace.samples]
        )
        sampled.now_ns *= 2
        self.assertEqual(get_rules(self.run_replay_json(encode_vcd(sampled))), set())

    def test_rate_of_a_csv_is_found_from_its_times(self):
        self.assertIn(
            "sample period of 1 us",
            get_finding(self.run_replay_json(encode_csv(write_hello().trace)), "unjudged")["message"],
        )


class Backpacks(ProgramTest):
    def test_address_and_board_come_from_the_traffic(self):
        driver = write_hello(BackpackDriver(address=0x3F, board="mjkdz"))
        report = self.run_replay_json(encode_vcd(driver.trace))
        self.assert_clean(report, driver.rows)
        self.assertEqual((report["bus"], report["backlight"]), ("pcf8574", True))
        self.assertIn("mjkdz", report["assumptions"][0])

    def test_other_chips_on_the_bus_are_ignored(self):
        driver = BackpackDriver(address=0x3F, board="mjkdz")
        for count in range(3000):
            driver.write_i2c(0x68, [count & 0xFF, 0x55, 0xAA])
        self.assert_clean(self.run_replay_json(encode_vcd(write_hello(driver).trace)), driver.rows)

    def test_backpack_at_another_address_receives_no_strobe(self):
        report = self.run_replay_json(
            encode_vcd(write_hello(BackpackDriver()).trace), "--i2c-address", "0x3F"
        )
        self.assertIn("0x27", get_finding(report, "no-strobe")["message"])

    def test_missing_acknowledge_is_reported(self):
        driver = write_hello(BackpackDriver(acknowledged=False))
        for write in (encode_csv, lambda trace: encode_vcd(trace).replace(b"#0\n", b"#0 $dumpvars $end\n")):
            report = self.run_replay_json(write(driver.trace))
            self.assertEqual((report["rows"], get_rules(report)), (driver.rows, {"no-ack"}))


class Catalogue(ProgramTest):
    def test_every_rule_is_explained_under_its_severity(self):
        manual = (ROOT / "docs/rules.md").read_text(encoding="utf-8")
        documented = {
            rule: part.split("\n")[0].lower()[:-1]
            for part in manual.split("\n## ")[1:]
            for rule in re.findall(r"^### (.*)", part, re.MULTILINE)
        }
        listed = dict(
            line.split()[:2] for line in self.run_lcdemu("explain").stdout.split("\n\n")[0].splitlines()
        )
        self.assertEqual(listed, documented)
        for rule in listed:
            self.assertGreaterEqual(self.run_lcdemu("explain", rule).stdout.count("\n\n"), 2, rule)

    def test_modules_are_listed_and_case_insensitive(self):
        listing = self.run_lcdemu("modules").stdout
        for name, size in [
            ("NHD-0420DZ-FSW-FBW", "20x4"),
            ("NHD-0220GZ-FSW-GBW-L", "20x2"),
            ("NHD-0416BZ-FL-YBW", "16x4"),
            ("NHD-0208AZ-FL-YBW", "8x2"),
            ("NHD-0420DZW-AB5", "20x4"),
        ]:
            self.assertRegex(listing, f"{name} +{size}")
            report = self.run_replay_json(encode_vcd(write_hello().trace), "--module", name.lower())
            self.assertEqual((report["module"], report["size"]), (name, size))

    def test_rom_chart_is_printed_as_text_and_json(self):
        self.assertRegex(self.run_lcdemu("rom", "HD44780-A00").stdout, r"0x5_ +P +Q .* Z +\[ +¥ +\]")
        glyphs = json.loads(self.run_lcdemu("rom", "st7066u-0a", "--json").stdout)["glyphs"]
        glyph = next(glyph for glyph in glyphs if glyph["code"] == 76)
        self.assertEqual((glyph["character"], glyph["dots"][:8]), ("L", ["#...."] * 6 + ["#####", "....."]))
        self.assert_rejected(self.run_lcdemu("rom", "hd44780-a0"), "hd44780-a00")


if __name__ == "__main__":
    unittest.main()

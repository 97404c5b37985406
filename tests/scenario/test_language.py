"""The effect of each statement. Limits and addresses come from the datasheets."""

import json
import unittest

from harness import get_rows
from support import BUSES, DATA_DIRECTORY, OLED, SCENARIOS, ScenarioTest

EXAMPLE = """module NHD-0208AZ-FL-YBW    # a comment
init 4-bit                  # or 8-bit; leaves the display on and cleared
print "21.5°C"              # UTF-8, mapped through the module's ROM
cmd 0xC0
data 0x4F 0x4B
wait 2ms
expect row 1 "OK"           # trailing spaces are ignored
expect address 0x42
"""
LOST_WRITE = 'byte cmd 0x01\nbyte data "x"\nwait 3ms\n'


class Statements(ScenarioTest):
    def test_first_example_runs(self):
        report = self.run_scenario_json(EXAMPLE, status=0)
        self.assertEqual(report["rows"], ["21.5°C  ", "OK      "])
        self.assertEqual(report["codes"][0][4], 0xDF)
        self.assertEqual(report["findings"], [])
        self.assertEqual(report["expectations"], {"met": 2, "failed": 0, "unchecked": 0})

    def test_stored_scenarios_still_run(self):
        self.assertIn(
            "23 of 23", self.run_lcdemu("run", DATA_DIRECTORY / "every-word.lcd", "--strict", status=0).stdout
        )

    def test_start_running_setting_equals_option(self):
        text = 'byte cmd 0x01 wait 3ms\nprint "Hi"\n'
        self.assertEqual(
            get_rows(self.run_scenario_json("start running\nlow-pins open\n" + text, status=0)), ["Hi", ""]
        )
        self.assertEqual(
            self.run_scenario_json("start running\n" + text, status=0),
            self.run_scenario_json(text, "--start", "running", status=0),
        )

    def test_every_backpack_chip_selects_its_bus(self):
        wiring = "rs=0,e=1,e2=2,d4=7,d5=6,d6=5,d7=4"
        for chip, bus in ("pcf8574",) * 2, ("mcp23008", "pcf8574"), ("mcp23017", "pcf8574"), ("74hc595",) * 2:
            report = self.run_scenario_json(
                f'size 40x4\nbackpack {chip}:{wiring}\ninit\ngoto 3 0\nprint "Hi"', "--strict", status=0
            )
            self.assertEqual((report["bus"], report["rows"][3].rstrip()), (bus, "Hi"))

    def test_every_backpack_option_selects_its_bus(self):
        for board in json.loads(self.run_lcdemu("modules", "--json").stdout)["backpacks"]:
            with self.subTest(board["name"]):
                text = 'init\nbyte data "Hello" wait 60us\nexpect row 0 "Hello"'
                report = self.run_scenario_json(text, "--backpack", board["name"], status=0)
                self.assertEqual(report["bus"], "74hc595" if board["chip"] == "74hc595" else "pcf8574")
        report = self.run_scenario_json(
            'init\nbyte data "Hello"\nexpect row 0 "Hello"', "--backpack", "mjkdz", status=0
        )
        self.assertEqual(report["bus"], "pcf8574")

    def test_firmware_statements_are_rejected(self):
        for line in "press 2", 'until row 0 "x" within 1s', 'expect serial "x"', "device 0x68":
            self.assertIn(
                "s.lcd:2: this step needs running firmware",
                self.run_scenario("init\n" + line, status=2).stderr,
            )

    def test_warning_that_follows_an_expected_finding_is_expected_too(self):
        text = 'init\nbyte cmd 0x01 wait 1ms\nbyte data "Hello, world!!!" wait 60us\n'
        text += "expect finding write-while-busy\n"
        report = self.run_scenario_json(text + "expect no finding", status=0)
        self.assertIn(
            ("busy-margin", "write-while-busy"), [(f["rule"], f["follows"]) for f in report["findings"]]
        )
        self.assertEqual(report["expectations"]["met"], 2)

    def test_valid_capture_suggests_checking_contrast(self):
        for text, hint in (
            ('init\nprint "Hi"', True),
            ("init", False),
            ('init\nbyte data "Hi"', False),
            ('init\nprint "Hi"\nbacklight off', False),
        ):
            self.assertNotIn("contrast", self.run_scenario(text, "--vcd", "a.vcd", status=(0, 1)).stdout)
            self.assertEqual(
                "signals are good" in self.run_lcdemu("replay", "a.vcd", status=(0, 1)).stdout, hint
            )

    def test_timed_steps_work_on_every_bus_at_both_timings(self):
        text = """init
            glyph 2 #...# .#.#.
            print "junk"
            clear
            print "9°C\\x02"
            goto 1 3
            data 0x21
            home
            expect address 0
            goto 0 0
            read data 2
            expect read "9°"
            byte cmd 0xC0
            poll
            read status
            expect read 0x40
            expect dots 0 3 #...# .#.#.
            expect no finding"""
        for bus in BUSES:
            for timing in ("typical", "worst"):
                with self.subTest(bus=bus, timing=timing):
                    self.assertEqual(
                        get_rows(self.run_scenario_json(bus + text, "--timing", timing, status=0))[:2],
                        ["9°C₂", "   !"],
                    )

    def test_timed_steps_pass_every_corner(self):
        for display in ("controller hd44780\n", "controller splc780d\n", *BUSES):
            with self.subTest(display):
                report = self.run_scenario_json(
                    display + 'init\nprint "a"\nclear\npoll\n', "--corners", status=0
                )
                self.assertEqual({corner["pass"] for corner in report["corners"]}, {True})

    def test_wait_between_pins_is_exact(self):
        for setup, limit in (("", 140), ("controller hd44780\n", 230), ("supply 3.3\n", 460)):
            pulse = setup + "init 8-bit\npins rs=1 d=0x41\nwait 2us\npins e=1\nwait %dns\npins e=0"
            self.assertEqual(self.run_scenario_json(pulse % limit)["findings"], [])
            (finding,) = self.run_scenario_json(pulse % (limit - 1), status=1)["findings"]
            self.assertEqual((finding["rule"], finding["measured_ns"]), ("enable-width", limit - 1))

    def test_pins_of_one_line_change_together(self):
        text = "controller hd44780\ninit 8-bit\npins rs=1 d=0x41 e=1\nwait 1us\npins e=0"
        (finding,) = self.run_scenario_json(text, status=1)["findings"]
        self.assertEqual((finding["rule"], finding["measured_ns"]), ("address-setup", 0))

    def test_each_data_pin_sets_its_bit(self):
        strobe = "pins rs=1 d=0\npins d%d=1\nwait 60us\npins e=1\nwait 1us\npins e=0\nwait 1us\n"
        codes = self.run_scenario_json("init 8-bit\n" + "".join(strobe % i for i in range(8)), status=0)[
            "codes"
        ]
        self.assertEqual(codes[0][:8], [1 << i for i in range(8)])

    def test_i2c_can_be_bit_banged(self):
        for address, answer in ((0x27, 0), (0x26, 1)):
            bits = [address << 1 >> bit & 1 for bit in range(7, -1, -1)]
            clocks = "".join(f"pins sda={bit}\npins scl=1\npins scl=0\n" for bit in bits)
            self.run_scenario(
                f"bus pcf8574\ninit\npins sda=0\npins scl=0\n{clocks}"
                f"pins sda=z\npins scl=1\nread pins\nexpect read {answer}",
                status=0,
            )

    def test_oscillator_sets_the_busy_time(self):
        text = "oscillator 205kHz\ninit\nbyte cmd 1\nwait 1990us\nexpect busy\nwait 10us\n"
        self.run_scenario(text + "expect busy no", status=0)  # 410 clocks are 2 ms

    def test_poll_timeout_fails_with_line_number(self):
        self.assertIn("s.lcd:3: ", self.run_scenario("init\npower off\npoll", status=1).stdout)

    def test_glyphs_keep_the_cursor_and_reach_both_controllers(self):
        text = 'size 40x4\ninit\nprint "a"\nglyph 0 #.#.#\ndata 0\nenable e2\ndata 0\n'
        self.run_scenario(text + "expect dots 0 1 #.#.#\nexpect dots 2 0 #.#.#\nexpect address 1", status=0)

    def test_reset_keeps_the_nibble_phase_and_a_power_cycle_does_not(self):
        high_nibble = "init\nnibble data 4\n"
        self.assertEqual(
            get_rows(self.run_scenario_json(high_nibble + "reset\nnibble data 1", status=0))[0], "A"
        )
        self.assertEqual(
            get_rows(self.run_scenario_json(high_nibble + 'power cycle\ncmd 0x0C\nprint "B"', status=0))[0],
            "B",
        )

    def test_idle_year_is_one_step(self):
        self.assertEqual(self.run_scenario_json("wait 31536000s", status=0)["time_ns"], 31536000 * 10**9)

    def test_options_override_file_settings(self):
        report = self.run_scenario_json(EXAMPLE, "--module", "nhd-0420dzw-ab5", "--bus", "serial", status=0)
        self.assertEqual((report["controller"], report["bus"]), ("ws0010", "serial"))
        self.assertEqual(
            self.run_scenario_json("vdd 5\nosc 250k\ninit", "--size", "40x2", status=0)["size"], "40x2"
        )

    def test_screenshot_shows_state_at_its_step(self):
        self.run_scenario('init\nprint "a"\nscreenshot a.png\nprint "b"\nscreenshot b.png', status=0)
        self.run_scenario('init\nprint "a"', "--png", "end.png", status=0)
        self.run_scenario('init\nprint "a"\ncontrast 2V', "--png", "faint.png", status=0)
        a, b, end, faint = ((self.directory / f"{n}.png").read_bytes() for n in "a b end faint".split())
        self.assertEqual(a, end)
        self.assertEqual(len({a, b, faint}), 3)


class Expectations(ScenarioTest):
    def test_each_failure_reports_expected_and_actual_value(self):
        start = 'init\nprint "Hi"\ngoto 0 0\nread data\n'
        for line, expected, actual in (
            ('row 0 "Ho"', '"Ho"', '"Hi"'),
            ('row 0 "H"', '"H"', '"Hi"'),
            ('row 0 "Hi              !"', '"Hi              !"', '"Hi"'),
            ("address 0x40", "0x40", "0x01"),
            ("busy", "busy", "not busy"),
            ("display off", "off", "on"),
            ("backlight off", "off", "on"),
            ('read "i"', "0x69", "0x48"),
            ('read "HH"', "0x48 0x48", "0x48"),
            ("finding data-hold", "data-hold", "no finding"),
        ):
            with self.subTest(line):
                out = self.run_scenario(start + "expect " + line, status=1).stdout
                self.assertTrue(out.startswith("s.lcd:5: "), out)
                self.assertIn(f"  expected {expected}\n  actual   {actual}\n", out)
                self.assertIn("│Hi              │", out)

    def test_expect_backlight_on_oled_fails_with_reason(self):
        for display in (OLED, "controller ws0010\n"):
            for level in ("on", "off"):
                text = display + f'init\nexpect backlight {level}\nprint "A"\nexpect row 0 "A"'
                report = self.run_scenario_json(text, "--junit", "o.xml", "--vcd", "o.vcd", status=1)
                self.assertEqual(report["expectations"], {"met": 1, "failed": 1, "unchecked": 0})
                self.assertIn("no backlight", report["failures"][0]["message"])
        self.assertIn("no backlight", (self.directory / "o.xml").read_text("utf-8"))
        replay = self.run_lcdemu("replay", "o.vcd", "--expect", "s.lcd", status=1)
        self.assertRegex(replay.stdout, "s.lcd:3: .*no backlight")

    def test_dots_are_shown_side_by_side(self):
        out = self.run_scenario('init\nprint "H"\nexpect dots 0 0 #...# #####', status=1).stdout
        self.assertRegex(out, r"expected +actual\n +#\.\.\.# +#\.\.\.#\n +##### +#\.\.\.#\n")

    def test_failure_prints_current_screen_and_run_continues(self):
        text = 'init\nprint "one"\nexpect row 0 "1"\nclear\nprint "two"\nexpect row 0 "2"'
        self.assertRegex(self.run_scenario(text, status=1).stdout, r"(?s)s.lcd:3: .*│one .*s.lcd:6: .*│two ")

    def test_line_that_fails_in_every_iteration_is_reported_once(self):
        report = self.run_scenario_json("init\nrepeat 50\nexpect address 1\nend", status=1)
        self.assertEqual([failure["line"] for failure in report["failures"]], [3])
        self.assertEqual(report["expectations"]["failed"], 50)

    def test_error_fails_unless_expected_and_is_reported_either_way(self):
        self.run_scenario("init\n" + LOST_WRITE, status=1)
        report = self.run_scenario_json("init\n" + LOST_WRITE + "expect finding write-while-busy", status=0)
        self.assertEqual([f["rule"] for f in report["findings"]], ["write-while-busy"])
        self.assertEqual(report["expected_rules"], ["write-while-busy"])

    def test_expect_finding_does_not_cover_later_violations(self):
        once = LOST_WRITE + "expect finding write-while-busy\n"
        self.assertIn("occurred again", self.run_scenario("init\n" + once + LOST_WRITE, status=1).stdout)
        self.run_scenario("init\n" + once + once + "expect no finding", status=0)
        out = self.run_scenario("init\n" + once + "expect finding write-while-busy", status=1).stdout
        self.assertIn("no further finding", out)

    def test_warnings_fail_expect_no_finding_and_strict(self):
        text = "init\ncmd 0xA8\n"
        self.run_scenario(text + "expect no finding data-hold", status=0)
        self.run_scenario(text, "--strict", status=1)
        self.run_scenario(text + "expect finding invalid-address", "--strict", status=0)
        self.assertIn(
            "actual   invalid-address", self.run_scenario(text + "expect no finding", status=1).stdout
        )
        for line in ("expect no finding", "expect no finding invalid-address"):
            self.run_scenario(text + line, "--allow", "invalid-address", status=0)

    def test_note_counts_only_by_name(self):
        self.run_scenario("init\ncmd 8\nexpect no finding\nexpect finding display-off", status=0)
        self.run_scenario("init\ncmd 8\nexpect no finding display-off", status=1)

    def test_text_follows_the_oleds_font_table(self):
        report = self.run_scenario_json(OLED + 'init\ncmd 0x2A\nprint "Я"\nexpect row 0 "Я"', status=0)
        self.assertEqual(report["codes"][0][0], 0xB1)


class Manual(ScenarioTest):
    def read_code_blocks(self, page):
        return (SCENARIOS.parent / "docs" / page).read_text("utf-8").split("```")[1::2]

    def test_documented_scenarios_run(self):
        first, glyphs, groups = self.read_code_blocks("scenarios.md")
        self.run_scenario(first, status=0)
        self.run_scenario("init" + glyphs + "data 3\nexpect dots 0 0 ##... ##...", status=0)
        self.run_scenario('init\nprint "Starting"\nclear\nprint "Ready"', "--vcd", "c.vcd", status=0)
        self.run_lcdemu("replay", "c.vcd", "--expect", self.write_file("e.lcd", groups).name, status=0)

    def test_documented_example_matches_compiled_example(self):
        example = (SCENARIOS / "firmware/test_lcd.c").read_text("utf-8").splitlines()
        guide = self.read_code_blocks("testing.md")[0].splitlines()[1:]
        self.assertEqual(guide, [line for line in example if "clang-format" not in line])


class Encodings(ScenarioTest):
    def test_encodings_and_white_space_change_nothing(self):
        clean = EXAMPLE + 'glyph 0\n .###. #...#\nend\nwait 1 ms\nexpect row 0 "wrong"'
        expected = self.run_scenario(clean, status=1).stdout
        crlf = clean.replace("\n", "\r\n")
        upper_case = '"'.join(s if i % 2 else s.upper() for i, s in enumerate(clean.split('"')))
        for name, content in {
            "BOM": clean.encode("utf-8-sig"),
            "CRLF": crlf,
            "CR": clean.replace("\n", "\r"),
            "UTF-16": crlf.encode("utf-16"),
            "tabs": clean.replace(" ", "\t").replace("\n", "\t\n\t"),
            "no-break spaces": clean.replace(" ", "\u00a0"),
            "capitals": upper_case,
            "a DOS ending": crlf + "\r\n\x1a",
        }.items():
            with self.subTest(name):
                self.assertEqual(self.run_scenario(content, status=1).stdout, expected)


if __name__ == "__main__":
    unittest.main()

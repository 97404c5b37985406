"""Faults in the text, each with the most similar working firmware as a control."""
import unittest

from scenario_builder import OLED, DiagnosisTest, build_backpack_scenario

HEART = "cmd 0x40\ndata 0 10 31 31 14 4 0 0\n"


def send_text(text, encoding="utf-8"):
    return "data " + " ".join(map(str, text.encode(encoding))) + "\n"


def send_katakana(text):
    return send_text(text, "shift_jis")


class EncodingTest(DiagnosisTest):
    def test_utf_8_is_decoded(self):
        for text, code in (("Wärme 21°C", "0xE1"), ("21°C", "0xDF"), ("47 µF", "0xE4"), ("10 kΩ", "0xF4"),
                           ("Grüße", "0xF5"), ("→ Next", "0x7E"), ("ﾒﾆｭｰ", "0xD2")):
            for bus in ("", "bus pcf8574\n"):
                with self.subTest(text, bus=bus):
                    self.assert_root_cause(bus + "init\n" + send_text(text), "text-encoding",
                                           fragments=["UTF-8", code], repaired_rows=[text.replace("ß", "β")])

    def test_utf_8_that_the_rom_lacks_has_no_repair(self):
        for text in ("Привет", "café", "5 €", "Łódź"):
            self.assert_root_cause("init\n" + send_text(text), "text-encoding", fragments=["custom glyph"],
                                   repaired_rows=None)

    def test_utf_8_is_decoded_for_the_selected_rom(self):
        self.assert_root_cause("rom st7066-0b\ninit\n" + send_text("café"), "text-encoding",
                               repaired_rows=["café"], replay_options=["--rom", "st7066-0b"])
        self.assert_root_cause("rom splc780d-002\ninit\n" + send_text("Меню"), "text-encoding",
                               replay_options=["--rom", "splc780d-002"])

    def test_off_screen_text_is_a_consequence_of_the_encoding(self):
        report = self.assert_root_cause("size 16x2\ninit\n" + send_text("Außen 21°C 40% ä"), "text-encoding",
                                        replay_options=["--size", "16x2"])
        self.assertEqual([
            finding["follows"] for finding in report["findings"] if finding["rule"] == "off-glass"
        ], ["text-encoding"])

    def test_katakana_is_not_utf_8(self):
        for text in ("ﾂｰﾙ ﾒﾆｭｰ", "ﾂｰ", "ﾃｽ", "ﾎｼ", "ﾐｽ", "ﾅｶ ﾆｼ", "USBﾃｽﾄ", "ﾂｷ ﾉ ﾃｽ"):
            self.assert_no_findings("init\n" + send_katakana(text))

    def test_cyrillic_in_rom_codes_is_not_utf_8(self):
        self.assert_no_findings('rom splc780d-002\ninit\nprint "Выбор меню"\ngoto 1 0\nprint "Выход"\n',
                                ["--rom", "splc780d-002"])

    def test_latin_1_is_a_note(self):
        self.assert_root_cause("init\n" + send_text("Temp: 30°C", "latin-1"), "text-encoding", "note",
                               fragments=["0xB0", "0xDF"], repaired_rows=["Temp: 30°C"])
        self.assert_root_cause("init\n" + send_text("Wärme", "latin-1"), "text-encoding", "note",
                               fragments=["0xE4", "0xE1"], repaired_rows=["Wärme"])
        self.assert_no_findings('init\nprint "30°C 5µs 1kΩ Bär"\n')
        self.assert_no_findings("rom hd44780-a02\ninit\n" + send_text("Wärme 30°C", "latin-1"),
                                ["--rom", "hd44780-a02"])

    def test_backslash_and_tilde_are_notes_unless_used_as_yen_or_arrow(self):
        self.assert_root_cause("init\n" + send_text("C:\\logs"), "text-encoding", "note",
                               fragments=["backslash", "¥"], repaired_rows=None)
        self.assert_root_cause("init\n" + send_text("Done in ~5 min"), "text-encoding", "note",
                               fragments=["'~'", "→"], repaired_rows=None)
        self.assert_no_findings('init\nprint "→Start ¥100 →1."\n')


class GlyphTest(DiagnosisTest):
    def test_line_end_and_nul_are_undefined_glyphs(self):
        self.assert_root_cause("bus pcf8574\ninit\n" + send_text("Celsius\r\n"), "undefined-glyph",
                               fragments=["CR", "println"], repaired_rows=["Celsius"])
        self.assert_root_cause("init\n" + send_text("Celsius\n"), "undefined-glyph", fragments=["LF"],
                               repaired_rows=["Celsius"])
        self.assert_root_cause("init\n" + send_text("Celsius\0"), "undefined-glyph", fragments=["NUL"])

    def test_a_glyph_needs_all_its_rows(self):
        self.assert_root_cause('init\ncmd 0x48\ndata 1 2 3 4 5 6 7\ncmd 0x80\ndata "Level " 1\n',
                               "undefined-glyph", fragments=["glyph 1", "1 of its rows"], repaired_rows=None)
        self.assert_no_findings('init\ncmd 0x48\ndata 1 2 3 4 5 6 7 8\ncmd 0x80\ndata "Level " 1 9\n')

    def test_undefined_glyph_is_reported_after_200_ms(self):
        self.assert_no_findings(f"init\ndata 0\nwait 190ms\n{HEART}cmd 0x81\n")
        self.assert_root_cause(f"init\ndata 0\nwait 210ms\n{HEART}cmd 0x81\n", "undefined-glyph")

    def test_off_screen_undefined_glyph_is_not_reported(self):
        hidden = 'init\ncmd 0x18 0x1C 0x90\ndata 3\nwait 1s\n'
        self.assert_no_findings(hidden)
        self.assert_root_cause(hidden + "cmd 0x18\nwait 1s\nclear\n", "undefined-glyph")

    def test_glyph_is_assumed_defined_in_a_capture_of_a_running_display(self):
        self.run_and_record('init\ndata "Level " 1\n')
        report = self.run_replay_json((self.directory / "s.vcd").read_bytes(), "--start", "running")
        self.assertEqual(report["findings"], [])

    def test_glyph_code_written_to_cgram_is_detected(self):
        self.assert_root_cause(f'init\nprint "Love "\n{HEART}wait 5ms\ndata 0\n', "text-in-cgram",
                               repaired_rows=["Love ₀"])
        self.assert_root_cause(f'bus pcf8574\ninit\nprint "Love "\n{HEART}data 0\n', "text-in-cgram",
                               repaired_rows=["Love ₀"])
        self.assert_root_cause(f'init\nprint "I "\n{HEART}data 0 " it"\n', "text-in-cgram",
                               repaired_rows=["I ₀ it"])

    def test_run_that_ends_within_a_glyph_has_no_finding(self):
        two_glyphs = HEART + "data 0 1 2 3 4 5 6 7\ncmd 0x80\n"
        self.assert_no_findings(f"init\n{two_glyphs}{HEART}data 0\n")

    def test_command_0x40_for_the_second_row_is_detected(self):
        for text in ("Second row", "second", "12:45", "READY TO", "ok"):
            self.assert_root_cause(f'init\nprint "First"\ncmd 0x40\nprint "{text}"\n', "text-in-cgram",
                                   repaired_rows=["First", text])

    def test_glyph_rows_with_unused_bits_set_are_not_text(self):
        for rows in ("0x64 0x6E 0x7F 0x64 0x64 0x64 0x64 0x60", "0x44 0x4E 0x4E 0x44 0x44 0x44 0x44 0x44",
                     "0x18 0x3C 0x66 0x66 0x7E 0x66 0x66 0x42", "0x42 0x62 0x52 0x4A 0x46 0x42 0x42 0x42",
                     "32 32 4 14 32 32 32 32"):
            self.assert_no_findings(f'init\ncmd 0x40\ndata {rows}\ncmd 0x80\ndata 0 " up"\n')


class PlacementTest(DiagnosisTest):
    def test_a_long_line_does_not_wrap(self):
        self.assert_root_cause('size 16x2\ninit\nprint "This is seventeen"\n', "off-glass", "note",
                               fragments=["0x10",
                                          "0xC0"], repaired_rows=None, replay_options=["--size", "16x2"])
        self.assert_no_findings('size 16x2\ninit\nprint "This has sixteen     "\n', ["--size", "16x2"])
        self.assert_no_findings('size 16x2\ninit\nprint "This is being scrolled"\ncmd 0x18 0x02\n',
                                ["--size", "16x2"])

    def test_default_size_is_repaired_to_fit_the_text(self):
        self.assert_root_cause('init\nprint "A line of twenty-two."\n', "off-glass", "note",
                               fragments=["--size 24x2"], repaired_rows=["A line of twenty-two."])
        self.assert_root_cause(
            'init\nbyte cmd 1 wait 750us\nbyte data "Temperature is 21 degrees" wait 750us\n', "off-glass",
            "note", fragments=["--size 40x2"], repaired_rows=["Temperature is 21 degrees"],
            ignored_rules=["write-while-busy"])

    def test_row_0_overruns_into_row_2(self):
        self.assert_root_cause('size 20x4\ninit\nprint "First row of twenty.Second"\n', "row-overrun", "note",
                               fragments=["row 2", "0xC0"], replay_options=["--size", "20x4"])
        self.assert_no_findings('size 20x4\ninit\nprint "First row of twenty.   "\n', ["--size", "20x4"])

    def test_text_longer_than_40_characters_overruns_into_row_1(self):
        self.assert_root_cause(f'size 16x2\ninit\nprint "{"Top":40}Bottom"\n', "row-overrun", "note",
                               fragments=["row 1"], replay_options=["--size", "16x2"])
        self.assert_no_findings(f'size 40x2\ninit\nprint "{"Top":40}Bottom"\n', ["--size", "40x2"])

    def test_clear_on_the_oled_keeps_the_address(self):
        oled = ["--controller", "ws0010", "--size", "20x2"]
        self.assert_root_cause(OLED + 'init\nprint "old text"\ncmd 1\nprint "Linux"\n', "clear-keeps-address",
                               fragments=["Return Home"], repaired_rows=["Linux"], replay_options=oled)
        self.assert_root_cause(OLED + 'init\nrepeat 4\ncmd 1\nprint "Linux"\nend\nclear\n',
                               "clear-keeps-address", replay_options=oled, ignored_rules=["flicker"])
        self.assert_no_findings(OLED + 'init\nprint "old text"\ncmd 1 0x80\nprint "Linux"\n', oled)
        self.assert_no_findings('init\nprint "old text"\ncmd 1\nprint "Linux"\n')


class VisibilityTest(DiagnosisTest):
    @staticmethod
    def build_field_updates(*texts, column=6):
        return 'init\nprint "Left: "\n' + "".join(f'goto 0 {column}\nprint "{text}"\nwait 1s\n'
                                                  for text in texts)

    def test_shorter_field_leaves_old_text(self):
        for texts in (("11", "10", "9"), ("101%", "100%", "99%"), ("OFF", "ON"), ("12", "10", "9", "10")):
            with self.subTest(texts):
                self.assert_root_cause(self.build_field_updates(*texts), "leftover-text", "note",
                                       fragments=["spaces"])
        self.assert_root_cause(self.build_field_updates("Left: 10", "Left: 9", column=0), "leftover-text",
                               "note")
        self.assert_root_cause(
            "init\n" + "".join(f'goto 0 0\nprint "State"\ngoto 1 0\nprint "{text}"\nwait 1s\n'
                               for text in ("Running", "Idle")), "leftover-text", "note")

    def test_padded_or_incrementally_updated_field_has_no_finding(self):
        self.assert_no_findings(self.build_field_updates("11", "10", "9 "))
        self.assert_no_findings(self.build_field_updates("19", "20", "3", "4"))
        self.assert_no_findings(self.build_field_updates("Heating", "Cool"))
        self.assert_no_findings(self.build_field_updates("Temp: 21 C", "Temp: 22", "Temp: 23", column=0))
        self.assert_no_findings(
            self.build_field_updates("11", "10") + 'goto 0 6\nprint "9"\ngoto 0 7\nprint " "\nwait 1s\n')
        self.assert_no_findings(
            self.build_field_updates("11", "10") + 'clear\ngoto 0 6\nprint "9"\nwait 1s\n')

    def test_frequent_clear_is_flicker(self):
        def build_redraws(count, delay):
            return f'init\nrepeat {count}\nclear\nprint "Speed 1200 rpm"\nwait {delay}\nend\n'

        self.assert_no_findings(build_redraws(40, "20ms"), notes=["flicker"])
        self.assert_no_findings(build_redraws(6, "250ms"), notes=["flicker"])
        self.assert_no_findings(build_redraws(40, "260ms"))
        self.assert_no_findings(build_redraws(5, "50ms"))

    def test_drive_voltage_out_of_range_is_a_contrast_note(self):
        def build_contrast_scenario(supply, v0):
            return f'supply {supply}\ncontrast {v0}\ninit\nprint "Hello"\n'

        self.assert_root_cause(build_contrast_scenario("3.3V", "0V"), "contrast", "note",
                               fragments=["3.3 V", "faint", "negative"], replay_options=None)
        self.assert_root_cause(build_contrast_scenario("5V", "1.1V"), "contrast", "note", fragments=["faint"],
                               replay_options=None)
        self.assert_root_cause(build_contrast_scenario("5V", "0V"), "contrast", "note", fragments=["filled"],
                               replay_options=None)
        self.assert_no_findings(build_contrast_scenario("5V", "1V"), replay_options=None)
        self.assert_no_findings(build_contrast_scenario("5V", "0.1V"), replay_options=None)
        self.assert_no_findings(OLED + build_contrast_scenario("3.3V", "0V"), replay_options=None)
        self.assertEqual([
            finding["rule"]
            for finding in self.run_and_record('init\nprint "Hello"\n', "--v0", "2V")["findings"]
        ], ["contrast"])


class ReportTest(DiagnosisTest):
    FAULTY_SCENARIO = ('low-pins open\ninit\nbyte cmd 1 wait 1ms\n'
                       'nibble data 4 8 6 9 wait 1ms\nnibble cmd 12 0 wait 1ms\n')

    def get_report_lines(self, *options):
        return self.run_scenario(self.FAULTY_SCENARIO, *options).stdout.splitlines()

    def test_text_report_has_cause_consequences_and_repaired_screen(self):
        lines = self.get_report_lines()
        cause = next(i for i, line in enumerate(lines) if line.startswith("error: write-while-busy"))
        self.assertRegex(lines[cause + 1], r"^  It also causes: .*nibble-sync")
        self.assertEqual(lines[cause + 2], "With this fixed, the display would show:")
        self.assertEqual(lines[cause + 4], "│Hi              │")

    def test_a_screen_with_several_repairs_names_them_all(self):
        short_wait = 'init\nbyte cmd 1 wait 1ms\nbyte data "He" wait 400us\nwait 2ms\nprint "at 21"\n'
        for rest, rules in ((send_text("°C"), "write-while-busy and text-encoding"),
                            (send_text("°C\r\n"), "write-while-busy, text-encoding and undefined-glyph")):
            report = self.run_scenario(short_wait + rest).stdout
            self.assertEqual(report.count("would show"), 1)
            self.assertIn(f"With {rules} fixed, the display would show:\n┌────────────────┐\n│Heat 21°C ",
                          report)

    def test_an_error_under_a_warning_is_marked(self):
        self.assertNotIn("the error", "".join(self.get_report_lines()))
        self.assertEqual(self.run_and_record("backpack mjkdz\n" + build_backpack_scenario())["status"], 1)
        self.assertRegex(
            self.run_lcdemu("run", "s.lcd").stdout,
            r"warning: wiring .*\n  It also causes: .*the error bus-contention")

    def test_consequences_of_an_allowed_rule_become_independent(self):
        lines = self.get_report_lines("--allow", "write-while-busy")
        self.assertTrue(any(line.startswith("warning: nibble-sync") for line in lines))
        self.assertNotIn("With this fixed, the display would show:", lines)

    def test_a_consequence_can_still_be_expected(self):
        self.assertEqual(
            self.run_and_record(self.FAULTY_SCENARIO
                                + "expect finding nibble-sync\nexpect finding write-while-busy\n")["status"],
            0)


if __name__ == "__main__":
    unittest.main()

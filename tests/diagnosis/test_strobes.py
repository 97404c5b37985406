"""Faults in strobes and wiring, each with the most similar working firmware as a control."""
import unittest

from harness import get_finding
from scenario_builder import (LOW_PINS_OPEN, OLED, DiagnosisTest, build_backpack_scenario, pulse_e, send_init,
                              send_nibbles, send_strobes, split_nibbles)

SCREEN = send_nibbles("cmd", [0x80]) + send_nibbles("data", "Flow 12.5 l/min") + send_nibbles(
    "cmd", [0xC0]) + send_nibbles("data", "Total 40 l")
ROWS = ["Flow 12.5 l/min", "Total 40 l"]
INIT_8_BIT = "wait 50ms\n" + send_strobes([0x30, 0x30, 0x30, 0x38, 0x0C, 0x01, 0x06])
SCREEN_8_BIT = send_strobes("Flow 12.5 l/min", 1, wait="100us") + send_strobes([0xC0]) + send_strobes(
    "Total 40 l", 1, wait="100us")
BENIGN_LOSS_INIT = "wait 100ms\n" + "".join(f"nibble cmd {byte >> 4} {byte & 15}\nwait 5ms\n"
                                            for byte in (0x33, 0x33, 0x33, 0x22, 0x28, 0x0C, 0x06, 0x01))


def send_nibbles_without_gap(kind, text, wait):
    return "".join(f"nibble {kind} {ord(byte) >> 4} {ord(byte) & 15}\nwait {wait}\n" for byte in text)


class LostWriteTest(DiagnosisTest):
    def test_init_sequence_during_power_on_reset_is_lost(self):
        report = self.assert_root_cause(
            LOW_PINS_OPEN + send_init(after="10ms") + "wait 30ms\n" + send_nibbles("data", "Hi"),
            "power-on-wait", "error", repaired_rows=["Hi"], replay_options=["--power-on", "0"])
        self.assertEqual(
            {
                finding["rule"]: finding["follows"]
                for finding in report["findings"][1:] if finding["rule"] != "unjudged"
            }, {
                "not-initialised": "power-on-wait",
                "display-off": "power-on-wait"
            })
        self.assertEqual(report["status"], 1)

    def test_one_lost_nibble_desynchronizes_later_bytes(self):
        self.assert_root_cause(
            LOW_PINS_OPEN + send_init() + send_nibbles("cmd", [1], "1ms")
            + send_nibbles("data", "Hello", "1ms") + send_nibbles("cmd", [0xC0], "1ms")
            + send_nibbles("data", "world", "1ms"), "write-while-busy", "error",
            repaired_rows=["Hello", "world"], ignored_rules=["busy-margin"])

    def test_benign_loss_during_init_is_a_warning(self):
        report = self.assert_root_cause(
            LOW_PINS_OPEN + BENIGN_LOSS_INIT + send_nibbles_without_gap("data", "Ready", "100us"),
            "write-while-busy", fragments=["still ends in the correct state"], repaired_rows=None,
            ignored_rules=["init-wait"])
        self.assertEqual((report["rows"][0].rstrip(), report["status"]), ("Ready", 0))

    def test_common_init_sequences_have_only_benign_losses(self):
        for function_sets in ([0x02], [0x33, 0x32]):
            steps = "".join(
                send_nibbles_without_gap("cmd", chr(byte), "5ms")
                for byte in (*function_sets, 0x28, 0x0C, 0x06, 0x01))
            with self.subTest(function_sets):
                report = self.assert_root_cause(
                    LOW_PINS_OPEN + "wait 50ms\n" + steps
                    + send_nibbles_without_gap("data", "Ready", "100us"), "write-while-busy",
                    repaired_rows=None, ignored_rules=["init-wait"])
                self.assertEqual(report["rows"][0].rstrip(), "Ready")

    def test_benign_loss_passes_corners_and_stays_benign_when_repeated(self):
        self.assertEqual(
            self.run_and_record(
                LOW_PINS_OPEN + BENIGN_LOSS_INIT + send_nibbles_without_gap("data", "Ready", "100us"),
                "--corners")["status"], 0)
        self.assert_root_cause(
            LOW_PINS_OPEN +
            (BENIGN_LOSS_INIT + "repeat 30\n" + send_nibbles_without_gap("data", "Ready", "100us")
             + "nibble cmd 8 0 wait 1ms\nend\n") * 5, "write-while-busy", repaired_rows=None,
            ignored_rules=["init-wait"])

    def test_benign_loss_does_not_hide_a_harmful_loss(self):
        for report in self.collect_reports(
                "oscillator 210kHz\n" + LOW_PINS_OPEN + BENIGN_LOSS_INIT
                + send_nibbles_without_gap("data", "Nozzle 200", "40us"), ["--osc", "210kHz"]):
            losses = [(finding["severity"], finding["time_ns"] // 10**7) for finding in report["findings"]
                      if finding["rule"] == "write-while-busy"]
            self.assertEqual((losses, report["meant"][0].rstrip(), report["status"]),
                             ([("error", 14), ("warning", 10)], "Nozzle 200", 1))

    def test_loss_that_changes_the_initialized_state_is_an_error(self):
        short_wait_scenario = "wait 50ms\n" + send_strobes([0x30, 0x30, 0x30, 0x38, 0x06]) + send_strobes(
            [0x01], wait="100us") + send_strobes([0x0C]) + send_strobes("Hi", 1)
        self.assert_root_cause(short_wait_scenario, "write-while-busy", "error", repaired_rows=["Hi"])
        self.assertEqual(
            self.run_and_record(short_wait_scenario, "--corners")["corners"][0]["rule"], "write-while-busy")
        self.assert_root_cause(short_wait_scenario.replace("d=6\n", "d=12\n", 1), "write-while-busy",
                               "warning", repaired_rows=None)

    def test_one_short_wait_that_loses_a_command_and_text_is_one_error(self):
        self.assert_root_cause(
            "wait 50ms\n" + send_strobes([0x30, 0x30, 0x30, 0x38, 0x0C])
            + send_strobes([0x01, 0x06], wait="100us") + send_strobes("Hi", 1), "write-while-busy", "error",
            repaired_rows=["Hi"], time_range_ms=(75.1, 75.15))

    def test_independent_faults_are_both_reported_and_repaired(self):
        report = self.run_and_record(LOW_PINS_OPEN + send_init() + send_nibbles("cmd", [1])
                                     + send_nibbles("data", "Outside", "750us") + "wait 1s\n"
                                     + send_nibbles("cmd", [0xC0]) + send_nibbles("data", "21\xC2\xB0C"))
        self.assertEqual([finding["rule"] for finding in report["findings"] if not finding["follows"]][:2],
                         ["write-while-busy", "text-encoding"])
        self.assertEqual([row.rstrip() for row in report["meant"]], ["Outside", "21°C"])

    def test_datasheet_8_bit_init_works_from_any_nibble_phase(self):
        def build_restart(delay, start="mid-byte", chip="splc780d"):
            return (f"controller {chip}\nstart {start}\nwait 50ms\n" + send_strobes([0x30], wait=delay)
                    + send_strobes([0x30, 0x30, 0x38, 0x0C, 0x06], wait="150us") + send_strobes([1])
                    + send_strobes("Hi", 1))

        for start in ("mid-byte", "4-bit", "8-bit"):
            for chip in ("splc780d", "hd44780", "st7066u"):
                self.assert_no_findings(build_restart("5ms", start, chip), replay_options=None)
        self.assert_root_cause(build_restart("3ms"), "init-wait", replay_options=None)


class StrayPulseTest(DiagnosisTest):
    def test_short_noise_pulse_on_e_is_a_stray_strobe(self):
        report = self.assert_root_cause(
            LOW_PINS_OPEN + send_init() + SCREEN + "wait 200ms\n" + pulse_e("60ns") + "wait 200ms\n" + SCREEN,
            "stray-strobe", fragments=["60 ns"], repaired_rows=ROWS, time_range_ms=(265, 272))
        self.assertEqual(
            {
                finding["follows"]
                for finding in report["findings"] if finding["rule"] in ("enable-width", "nibble-sync")
            }, {"stray-strobe"})

    def test_isolated_pulse_of_typical_width_is_a_stray_strobe(self):
        self.assert_root_cause(
            LOW_PINS_OPEN + send_init() + SCREEN + "wait 200ms\n" + pulse_e("500ns") + "wait 200ms\n"
            + SCREEN, "stray-strobe", repaired_rows=ROWS, time_range_ms=(265, 272))

    def test_stray_pulse_in_8_bit_mode_is_detected(self):
        for width in ("60ns", "200ns"):
            self.assert_root_cause(INIT_8_BIT + SCREEN_8_BIT + "wait 200ms\n" + pulse_e(width) + "wait 1ms\n",
                                   "stray-strobe", repaired_rows=ROWS)
        self.assert_root_cause(
            'init 8-bit\nprint "Pump is on"\nwait 200ms\n' + pulse_e("200ns") + 'wait 9ms\nprint " now"\n',
            "stray-strobe", repaired_rows=["Pump is on now"])

    def test_stray_pulse_between_two_nibbles_is_detected(self):
        self.assert_root_cause(
            LOW_PINS_OPEN + send_init() + send_nibbles("data", "Flow") + "nibble data 2 wait 50us\n"
            + pulse_e("60ns") + "wait 50us\nnibble data 0 wait 100us\n" + send_nibbles("data", "12"),
            "stray-strobe", repaired_rows=["Flow 12"])

    def test_repeated_character_is_not_noise(self):
        self.assert_no_findings(INIT_8_BIT + SCREEN_8_BIT + "wait 200ms\n" + pulse_e("1us") + "wait 1ms\n")

    def test_uniformly_short_pulses_are_not_noise(self):
        self.assert_root_cause(
            (INIT_8_BIT + send_strobes("Hello  good", 1)).replace("pins e=1\nwait 1us",
                                                                  "pins e=1\nwait 60ns"), "enable-width",
            "error", repaired_rows=None)

    def test_clock_bursts_on_e_are_stray_strobes(self):
        burst = "wait 20ms\nrepeat 16\n" + pulse_e("250ns") + "wait 250ns\nend\nwait 20ms\n"
        self.assert_root_cause(LOW_PINS_OPEN + send_init() + "repeat 12\n" + SCREEN + burst + "end\n",
                               "stray-strobe", fragments=["shared"], repaired_rows=ROWS,
                               time_range_ms=(85, 92))

    def test_noise_late_in_a_long_run_is_detected(self):
        self.assert_root_cause(
            LOW_PINS_OPEN + send_init() + "repeat 200\n" + SCREEN + "end\nwait 1s\n" + pulse_e("60ns")
            + "wait 1s\nrepeat 200\n" + SCREEN + "end\n", "stray-strobe", repaired_rows=ROWS,
            time_range_ms=(2100, 2200))


class NibbleSyncTest(DiagnosisTest):
    def test_extra_nibble_in_init_sequence_is_detected(self):
        self.assert_root_cause(
            LOW_PINS_OPEN + "wait 50ms\nnibble cmd 3 wait 5ms\nnibble cmd 3 3 2 0 wait 200us\nwait 20ms\n"
            + send_nibbles("cmd", [0x28, 0x0C, 1, 6], "3ms") + send_nibbles("data", "Hello"), "nibble-sync",
            fragments=["initialization sequence"], repaired_rows=["Hello"], time_range_ms=(55.5, 55.7))

    def test_poll_with_one_e_pulse_is_detected(self):
        poll = "pins rs=0 rw=1 d=z\nwait 1us\npins e=1\nwait 500ns\nread pins\npins e=0\nwait 100us\n"
        self.assert_root_cause(
            LOW_PINS_OPEN + send_init() + "".join(poll + send_nibbles("data", character)
                                                  for character in "Hello there"), "nibble-sync",
            fragments=["read"], repaired_rows=["Hello there"], time_range_ms=(63, 64),
            ignored_rules=["read-mismatch"])

    def test_second_task_between_nibbles_is_detected(self):
        for board in ("", "bus pcf8574\n"):
            self.assert_root_cause(
                board + LOW_PINS_OPEN +
                'init\nprint "Temp 2"\nnibble data 3 wait 100us\nbyte cmd 0xC0 wait 100us\n'
                'byte data "12:00" wait 100us\n'
                'nibble data 1 wait 100us\nbyte data " C" wait 100us\n', "nibble-sync", fragments=["task"],
                repaired_rows=None)

    def test_second_task_that_sends_only_text_is_detected(self):
        self.assert_root_cause(
            LOW_PINS_OPEN +
            'init\nprint "Temp 2"\nnibble data 3 wait 100us\nbyte data " 12:00 " wait 100us\n'
            'nibble data 1 wait 100us\nbyte data " C" wait 100us\n',
            "nibble-sync", fragments=["task"], repaired_rows=None)

    def test_run_that_ends_between_two_nibbles_has_no_finding(self):
        self.assert_no_findings(LOW_PINS_OPEN + send_init() + SCREEN + "nibble data 4\nwait 1s\n")

    def test_4_bit_function_set_on_eight_lines_is_detected(self):
        self.assert_root_cause(
            "wait 50ms\n" + send_strobes([0x30, 0x30, 0x30, 0x28, 0x0C, 0x01, 0x06]) + SCREEN_8_BIT,
            "bus-width", fragments=["4-bit"], repaired_rows=ROWS, time_range_ms=(65, 65.1))

    def test_8_bit_function_set_on_four_lines_is_detected(self):
        self.assert_root_cause(LOW_PINS_OPEN + send_init().replace("2 8 0 12", "3 8 0 12") + SCREEN,
                               "bus-width", fragments=["8-bit"], repaired_rows=ROWS)
        self.assert_root_cause(send_init().replace("2 8 0 12", "3 8 0 12") + SCREEN, "bus-width",
                               fragments=["8-bit"], repaired_rows=ROWS)
        self.assert_root_cause(
            LOW_PINS_OPEN + "wait 50ms\n" + send_nibbles("cmd", [0x38, 0x0C, 0x06, 0x01], "3ms") + SCREEN,
            "bus-width", fragments=["8-bit"], repaired_rows=ROWS, replay_options=["--start", "cold"])

    def test_serial_bus_has_no_bus_width_finding(self):
        self.assert_no_findings(OLED + 'bus serial\ninit\nprint "Hello"\n', replay_options=None)

    def test_4_bit_driver_that_writes_all_port_bits_has_no_finding(self):
        def split_unmasked(values):
            return [nibble for value in values for nibble in (value, value << 4 & 0xFF)]

        self.assert_no_findings("wait 50ms\n"
                                + send_strobes([0x30, 0x30, 0x30, 0x20, *split_unmasked([0x28, 0x0C, 1, 6])])
                                + send_strobes(split_unmasked(b"Hello, world"), 1))


class WiringTest(DiagnosisTest):
    def test_rw_stuck_high_is_a_wiring_fault(self):
        steps = send_strobes([0x30, 0x30, 0x30, 0x20, *split_nibbles([0x28, 0x0C, 1])], rw=1) + send_strobes(
            split_nibbles("Hi"), 1, 1)
        self.assert_root_cause(LOW_PINS_OPEN + "pins rw=1\nwait 50ms\n" + steps, "wiring", fragments=["R/W"],
                               repaired_rows=["Hi"])

    def test_rw_left_high_after_a_poll_is_bus_contention(self):
        self.assert_root_cause(
            LOW_PINS_OPEN + "wait 50ms\nnibble cmd 3 wait 5ms\nnibble cmd 3 3 wait 200us\npoll\n"
            + send_strobes([0x20], rw=1) + send_nibbles("cmd", [0x28, 0x0C, 1], "3ms")
            + send_nibbles("data", "Hi"), "bus-contention", "error", fragments=["Lower R/W"],
            repaired_rows=["Hi"], replay_options=None)

    def test_poll_with_output_pins_is_bus_contention(self):
        self.assert_root_cause(
            INIT_8_BIT + send_strobes("A", 1) + send_strobes([0x41], rw=1) + send_strobes("B", 1),
            "bus-contention", "error", fragments=["input"], repaired_rows=None, replay_options=None)

    def test_rs_stuck_high_after_init_is_detected(self):
        frame = 'byte data 0x01 wait 2ms\nbyte data "Level" 0xC0 "42 cm" wait 100us\nwait 200ms\n'
        self.assert_root_cause(LOW_PINS_OPEN + 'init\nprint "Pump ready"\nwait 200ms\n' + frame * 3, "wiring",
                               fragments=["RS stays high"], repaired_rows=["Level", "42 cm"],
                               replay_options=["--size", "16x2"])

    def test_rs_stuck_from_the_start_is_detected(self):
        for level, fragment in ((0, "low"), (1, "high")):
            self.assert_root_cause(
                "wait 50ms\n" + send_strobes([0x30, 0x30, 0x30, 0x38, 0x0C, 0x01, 0x06], level)
                + send_strobes("Hello, world", level), "wiring", fragments=["RS stays " + fragment],
                repaired_rows=["Hello, world"])

    def test_each_stuck_line_and_shorted_pair_is_detected(self):
        steps = [(0, value) for value in (0x30, 0x30, 0x30, 0x20, *split_nibbles([0x28, 0x0C, 6, 1]))
                 ] + [(1, value) for value in split_nibbles("Hello, world! 123")]
        faults = [(f"DB{bit} stays low", lambda value, bit=bit: value & ~(1 << bit)) for bit in range(4, 8)]
        faults += [(f"DB{bit} stays high", lambda value, bit=bit: value | 1 << bit) for bit in range(4, 8)]
        faults += [(f"DB{bit} and DB{bit + 1}", lambda value, pair=3 << bit: value | (pair
                                                                                      if value & pair else 0))
                   for bit in range(4, 7)]
        for fragment, fault in faults:
            with self.subTest(fragment):
                self.assert_root_cause(
                    LOW_PINS_OPEN + "wait 50ms\n"
                    + "".join(send_strobes([fault(value)], rs) for rs, value in steps), "wiring",
                    fragments=[fragment], repaired_rows=None)

    def test_text_that_keeps_lines_constant_has_no_finding(self):
        self.assert_no_findings(INIT_8_BIT + send_strobes("HELLOGOODMEN", 1))
        self.assert_no_findings(INIT_8_BIT + send_strobes("0123456789", 1))
        self.assert_no_findings(LOW_PINS_OPEN + send_init() + "repeat 60\n" + send_nibbles("cmd", [0x80])
                                + send_nibbles("data", "12:30:29 18") + "end\n")

    def test_crossed_wires_are_uncrossed(self):
        def swap_db4_db5(value):
            return value & 0xC0 | value >> 1 & 0x10 | value << 1 & 0x20

        steps = send_strobes(map(swap_db4_db5, [0x30, 0x30, 0x30, 0x20, *split_nibbles(
            [0x28, 0x0C, 6, 1])])) + send_strobes(map(swap_db4_db5, split_nibbles(ROWS[0])), 1)
        self.assert_root_cause(
            LOW_PINS_OPEN + "wait 50ms\n" + steps + send_strobes(split_nibbles([0xC0]))
            + send_strobes(map(swap_db4_db5, split_nibbles(ROWS[1])), 1), "wiring",
            fragments=["DB4 and DB5 swapped"], repaired_rows=ROWS)

    def test_text_with_the_low_nibble_first_is_reordered(self):
        text = [(value << 4 | value >> 4) & 0xFF for value in b"Ventil offen"]
        self.assert_root_cause(LOW_PINS_OPEN + send_init() + send_nibbles("data", text), "wiring",
                               fragments=["high nibble first"], repaired_rows=["Ventil offen"])

    def test_e_stuck_high_is_detected(self):
        self.assert_root_cause(
            "pins e=1 rs=0 rw=0 d=0\n" + "".join(f"wait 50ms\npins d={value}\n"
                                                 for value in (0x30, 0x38, 0x0C, 1)), "no-strobe",
            fragments=["never fell"], replay_options=None)

    def test_unused_enable_of_40x4_is_detected(self):
        upper = "size 40x4\n" + LOW_PINS_OPEN + "enable e\n" + send_init() + SCREEN
        self.assert_root_cause(upper, "no-strobe", fragments=["E2"], replay_options=["--size", "40x4"])
        self.assert_no_findings('size 40x4\ninit\nprint "upper nibble only"\n',
                                replay_options=["--size", "40x4"])

    def test_data_pins_left_as_inputs_are_floating(self):
        self.assert_root_cause('init 8-bit\nprint "A"\npoll\n' + send_strobes(["z"] * 2, 1), "floating-line",
                               fragments=["DB0", "DB7"], repaired_rows=None, replay_options=None)

    def test_an_open_drain_host_does_not_float(self):
        def send_open_drain(values, rs):
            return "".join(f"pins rs={rs} rw=0 " + " ".join(f"d{bit}={'z' if value >> bit & 1 else 0}"
                                                            for bit in range(8))
                           + f"\nwait 1us\n{pulse_e('1us')}wait 5ms\n" for value in values)

        self.assert_no_findings("wait 50ms\n" + send_open_drain([0x30, 0x30, 0x30, 0x38, 0x0C, 1], 0)
                                + send_open_drain(b"Hi", 1))

    def test_busy_flag_read_after_e_pulse_is_too_late(self):
        def build_poll(late):
            return f"init 8-bit\npins rs=0 rw=1 d=z\nwait 1us\n{pulse_e('1us')}wait {late}\nread pins\n"

        self.assert_root_cause(build_poll("11ns"), "read-too-late", "error", fragments=["11 ns"],
                               replay_options=None)
        self.assert_root_cause(
            build_poll("11ns") + build_poll("500ns"), "read-too-late", "error", fragments=["500 ns"],
            replay_options=None)
        self.assert_no_findings(build_poll("9ns"), replay_options=None)
        self.assert_no_findings("init 8-bit\npoll\nwait 1us\nread pins\n", replay_options=None)


class BackpackTest(DiagnosisTest):
    def test_driver_for_another_backpack_is_detected(self):
        for board in ("mjkdz", "lcdproc"):
            self.assert_root_cause(f"backpack {board}\n" + build_backpack_scenario(), "wiring",
                                   fragments=["ywrobot", board], repaired_rows=["Hello, world!"],
                                   replay_options=["--backpack", board])

    def test_rs_rising_with_e_is_a_note(self):
        self.assert_no_findings("controller hd44780\n" + build_backpack_scenario(rs_with_e=True),
                                ["--controller", "hd44780"], notes=["address-setup"])

    def test_backlight_never_on_is_a_note(self):
        self.assert_no_findings(build_backpack_scenario(backlight_mask=0), ["--backpack", "ywrobot"],
                                notes=["backlight-off"])
        self.assert_no_findings(build_backpack_scenario() + "wait 10s\nbacklight off\n")

    def test_busy_flag_read_after_e_pulse_is_too_late(self):
        self.assert_root_cause("bus pcf8574\ninit\nport 0xFA 0xFE 0xFA\nread port\nport 0xFE 0xFA\n",
                               "read-too-late", "error")

    def test_clock_above_the_rating_is_a_note(self):
        def send_address(period_ns):
            bits = "".join(
                f"pins sda={bit}\npins scl=1\nwait {period_ns // 2}ns\n"
                f"pins scl=0\nwait {period_ns // 2 - 1}ns\n" for bit in "01001110z")
            return f"bus pcf8574\ninit\nwait 1ms\npins sda=0\nwait 5us\npins scl=0\nwait 5us\n{bits}"

        self.assert_root_cause(send_address(2500), "backpack-timing", "note",
                               fragments=["400 kHz", "100 kHz"])
        self.assert_no_findings(send_address(9600))

    def test_shifted_i2c_address_is_detected(self):
        for host_address, fragment in ((0x13, "0x27 << 1"), (0x4E, "pass 0x27")):
            bits = "".join(f"pins sda={bit}\nwait 5us\npins scl=1\nwait 5us\npins scl=0\n"
                           for bit in f"{host_address:07b}0z")
            report = self.assert_root_cause(
                f"bus pcf8574\nwait 1ms\npins sda=0\nwait 5us\npins scl=0\n{bits}", "no-ack",
                fragments=[f"0x{host_address:02X}", fragment], replay_options=None)
            self.assertEqual(len(report["findings"]), 1)


class ReinitializationTest(DiagnosisTest):
    def test_repeated_lcd_init_on_the_oled_is_a_warning(self):
        init_and_text = send_init("700us") + send_nibbles("cmd", [2], "3ms") + send_nibbles(
            "data", "Menu", "700us") + "wait 1s\n"
        self.assert_root_cause(OLED + LOW_PINS_OPEN + init_and_text + init_and_text, "repeated-start-up",
                               time_range_ms=(1100, 1150), replay_options=["--controller", "ws0010"])
        self.assert_no_findings(
            OLED + LOW_PINS_OPEN + init_and_text + "nibble cmd 0 0 0 0 0 wait 700us\n" + init_and_text,
            ["--controller", "ws0010"])
        self.assert_no_findings(OLED + 'init 4-bit\nprint "Menu"\ninit 4-bit\nprint "Menu"\n',
                                ["--controller", "ws0010"])

    def test_repeated_init_on_an_lcd_is_reported_only_for_stale_glyphs(self):
        glyph = "cmd 0x40\ndata 1 2 3 4 5 6 7 8\ncmd 0x80\n"
        self.assert_no_findings('init\nprint "a"\ninit\nprint "b"\n')
        self.assert_no_findings(f"init\n{glyph}data 0\ninit\n{glyph}data 0\n")
        self.assert_no_findings(f"init\n{glyph}data 0\ninit\ndata 0\n", notes=["repeated-start-up"])

    def test_repair_persists_across_a_power_cycle(self):
        short_wait_scenario = 'init\nbyte cmd 1 wait 750us\nbyte data "Hello" wait 750us\n'
        self.assert_root_cause(short_wait_scenario + "power cycle\n" + short_wait_scenario,
                               "write-while-busy", "error", repaired_rows=["Hello"], replay_options=None,
                               ignored_rules=["busy-margin"])


class ReportTest(DiagnosisTest):
    def test_note_that_explains_the_screen_precedes_a_harmless_warning(self):
        scenario = (LOW_PINS_OPEN + send_init().replace("2 8 0 12", "2 0 0 12") + "byte cmd 1 wait 2ms\n" + SCREEN)
        report = self.run_and_record(scenario)
        self.assertEqual([finding["rule"] for finding in report["findings"]], ["off-glass", "busy-margin"])
        self.assertEqual([row.rstrip() for row in report["meant"]], ROWS)
        self.assertNotIn("No rule was broken", self.run_scenario(scenario).stdout)

    def test_message_dates_the_worst_occurrence_and_finding_gives_its_line(self):
        steps = "init 8-bit\npins rs=1 d=65\nwait 1ms\n" + pulse_e("100ns") + "wait 1s\n" + pulse_e("80ns")
        report = self.run_and_record(steps)
        finding = get_finding(report, "enable-width")
        self.assertIn("at worst, 1 s later, E pulse width (tPW) was 80 ns", finding["message"])
        self.assertEqual(report["finding_lines"][report["findings"].index(finding)], 6)

    def test_oled_power_on_wait_cites_the_overruled_limit(self):
        report = self.run_and_record(OLED + "wait 1ms\nbyte cmd 0x38\n")
        self.assertRegex(get_finding(report, "power-on-wait")["message"], "10 ms.*overrules the 1 ms")

    def test_stuck_line_does_not_cause_a_short_pulse(self):
        values = [0x30, 0x30, 0x30, 0x20, *split_nibbles([0x28, 0x0C, 6, 1])]
        report = self.run_and_record(
            LOW_PINS_OPEN + "wait 50ms\n" + send_strobes([value & 0x70 for value in values], width="64ns")
            + send_strobes([value & 0x70 for value in split_nibbles("Hello, world")], 1, width="64ns"))
        self.assertEqual([finding["rule"] for finding in report["findings"] if not finding["follows"]],
                         ["wiring", "enable-width"])

    def test_rs_change_long_before_the_falling_edge_is_a_warning(self):
        for settled, severity in (("10us", "warning"), ("100ns", "error")):
            steps = f"init 8-bit\npins e=1\nwait 10us\npins rs=1 d=65\nwait {settled}\npins e=0\n"
            self.assert_root_cause(steps, "address-setup", severity, replay_options=None)

    def test_unexplained_traffic_is_a_note_without_a_repair(self):
        commands = [0x5B, 0x63, 0x7D, 0x4E, 0x1B, 0x77, 0x56, 0x6A, 0x0B, 0x45, 0x19, 0x71]
        report = self.run_and_record(INIT_8_BIT + send_strobes(commands * 2)
                                     + send_strobes([0x91, 0x1E, 0x87, 0x12, 0x9C, 0xF3, 0x15, 0x8A], 1))
        self.assertEqual((get_finding(report, "wiring")["severity"], report["meant"]), ("note", None))

    def test_sped_up_clock_is_one_cause(self):
        steps = (send_strobes([0x30, 0x30, 0x38, 0x0C, 1, 6], wait="50ns", width="10ns")
                 + send_strobes("Sim 42", 1, wait="10ns", width="10ns"))
        self.assert_root_cause("start cold\nwait 1us\n" + steps, "write-while-busy", "error",
                               fragments=["sped-up"], repaired_rows=["Sim 42"])

    def test_old_text_of_a_warm_start_is_not_off_glass(self):
        self.assert_no_findings('start 4-bit\nbyte cmd 0x80 wait 1ms\nbyte data "12" wait 1ms\n',
                                replay_options=None)


if __name__ == "__main__":
    unittest.main()

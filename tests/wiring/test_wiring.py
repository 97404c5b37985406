"""Tests pin mapping: by --map, by conventional names, and from the traffic alone."""

import random
import re
import shlex
import unittest

from harness import ProgramTest, get_assumptions, get_finding, get_rules
from traffic import (
    US,
    BackpackDriver,
    ParallelDriver,
    PollingDriver,
    Trace,
    make_random_driver,
    write_random_screens,
    encode_csv,
    encode_saleae_session,
    shuffle_channels,
    encode_vcd,
    add_unrelated_lines,
)

NIBBLE = ["d4", "d5", "d6", "d7"]


def write_two_rows(driver=None):
    return (
        (driver or ParallelDriver())
        .initialize_display()
        .write_row(0, "Tank level 72 %")
        .write_row(1, "Pump running")
    )


def rename_in_order(trace, *names):
    return trace.rename_lines(dict(zip(trace.names, names)))


def encode_vcd_with_vector(trace, declaration, lines):
    """Returns a VCD in which `lines` are one vector, most significant bit first."""
    head = encode_vcd(
        trace.rename_lines({name: name for name in trace.names if name not in lines}),
        declarations=f"$var wire {len(lines)} ~ {declaration} $end",
    ).decode()
    values = {time: "".join(str(levels.get(line, "z")) for line in lines) for time, levels in trace.samples}
    return re.sub(r"^#(\d+)$", lambda time: time[0] + (f"\nb{values[int(time[1])]} ~"
                                                       if int(time[1]) in values else ""),
                  head, flags=re.MULTILINE).encode()


def parse_map(text):
    return dict(entry.split("=") for entry in text.split(","))


class SignalNames(ProgramTest):
    def assert_mapped_by_name(self, data, *options):
        report = self.run_replay_json(data, *options)
        self.assert_clean(report, write_two_rows().rows)
        self.assertIsNone(report["map"])

    def test_conventional_names_are_recognized(self):
        for names in ["RS,R/W,EN,DB4,DB5,DB6,DB7", "lcd_rs,lcd_rw,lcd_e,lcd_d4,lcd_d5,lcd_d6,lcd_d7",
                      "LCD RS,LCD RnW,LCD Enable,Data 4,Data 5,Data 6,Data 7",
                      "rs_o,rw_o,e_o,db0,db1,db2,db3", "RS (PB0),RW,E (PB1),D4,D5,D6,D7"]:
            with self.subTest(names):
                self.assert_mapped_by_name(
                    encode_csv(rename_in_order(write_two_rows(PollingDriver()).trace, *names.split(",")))
                )

    def test_data_vectors_are_recognized(self):
        four, eight = write_two_rows().trace, write_two_rows(ParallelDriver(bits=8)).trace
        descending = [f"d{bit}" for bit in range(7, -1, -1)]
        for trace, declaration, lines in [
            (four, "db [7:4]", descending[:4]),
            (four, "lcd_data[3:0]", descending[:4]),
            (four, "data [4:7]", NIBBLE),
            (eight, "lcd_data[7:0]", descending),
            (four, "lcd_data[7:0]", descending),
        ]:
            with self.subTest(declaration):
                self.assert_mapped_by_name(encode_vcd_with_vector(trace, declaration, lines))

    def test_map_accepts_names_bits_and_vectors(self):
        trace = write_two_rows().trace
        self.assert_mapped_by_name(
            encode_csv(rename_in_order(trace, "a b", "c", "w", "x", "y", "z")),
            "--map",
            "RS=a b, e=C",
            "--map",
            "d4=w,d5=x,d6=y,d7=z",
        )
        port = encode_vcd_with_vector(trace, "PORTD", ["d7", "d6", "d5", "d4", "e", "rs", "-", "-"])
        self.assert_mapped_by_name(port, "--map", "rs=PORTD[2],e=PORTD[3],d=PORTD[7:4]")

    def test_equally_ranked_names_are_rejected(self):
        data = encode_vcd(
            write_two_rows().trace,
            declarations="$scope module top $end $var wire 1 ~ en $end $var wire 1 } EN $end $upscope $end",
        )
        self.assert_mapped_by_name(data)
        self.assert_rejected(
            self.run_replay(data.replace(b" e $end", b" en1 $end")), "both match the pin e", "--map e="
        )

    def test_outer_scope_has_priority_over_inner_nets(self):
        trace = write_two_rows().trace
        for nets in (["lcd_enable"], ["lcd_rs", "lcd_e", "rw"]):
            inner = "".join(f"$var wire 1 ~{index} {net} $end " for index, net in enumerate(nets))
            self.assert_mapped_by_name(
                encode_vcd(
                    trace,
                    declarations=f"$scope module top $end $scope module unit $end {inner}"
                    "$upscope $end $upscope $end",
                )
            )

    def test_design_inputs_with_pin_names_lose_to_the_real_pins(self):
        trace = write_two_rows().trace
        trace = trace.rename_lines({name: name if name == "e" else name + "_q" for name in trace.names})
        rng = random.Random(1)
        for name in ["rs", "rw", *NIBBLE]:
            toggle_times = sorted(rng.sample(range(1, trace.samples[-1][0]), 0 if name == "rw" else 200))
            trace = trace.add_line(name, toggle_times)
        report = self.run_replay_json(encode_vcd(trace))
        self.assert_clean(report, write_two_rows().rows)
        self.assertEqual(parse_map(report["map"])["rs"], "rs_q")

    def test_saved_analyzer_maps_pins_when_traffic_is_insufficient(self):
        driver = ParallelDriver()
        driver.trace.wait(100 * US)
        driver.write_text("Hi")
        pins = {"RS Signal": "rs", "E Signal": "e", **{f"DB{line[1]} Signal": line for line in NIBBLE}}
        report = self.run_replay_json(encode_saleae_session(driver.trace, [("HD44780", pins)]))
        self.assertEqual(report["rows"][0].rstrip(), "Hi")
        self.assertIn("HD44780 analyzer", str(report["assumptions"]))
        self.assert_rejected(self.run_replay(encode_saleae_session(driver.trace, [])), "no character display")

    def test_saved_i2c_analyzer_maps_bus_but_does_not_imply_display(self):
        analyzers = [("I2C", {"SCL": "scl", "SDA": "sda"})]
        self.assert_mapped_by_name(encode_saleae_session(write_two_rows(BackpackDriver()).trace, analyzers))
        sensor = BackpackDriver()
        sensor.trace.wait(100 * US)
        sensor.write_i2c(0x48, [0, 1])
        self.assert_rejected(
            self.run_replay(encode_saleae_session(sensor.trace, analyzers)), "no character display", "0x48"
        )

    def test_a_missing_pin_lists_the_signals_and_the_map(self):
        trace = write_two_rows().trace.rename_lines({name: name for name in ["rs", *NIBBLE]})
        self.assert_rejected(
            self.run_replay(encode_vcd(trace)), "The capture's signals are: rs, d4, d5, d6, d7", "e=NAME"
        )

    def test_the_oled_buses_are_inferred(self):
        trace = write_two_rows(ParallelDriver(bits=8)).trace
        intel = trace.replace_samples(
            [(time, {**levels, "e": 1 - levels["e"]}) for time, levels in trace.samples]
        )
        report = self.run_replay_json(
            encode_vcd(intel.rename_lines({name: "nWR" if name == "e" else name for name in trace.names}))
        )
        self.assertEqual((report["bus"], report["controller"], report["rows"]),
                         ("8080", "ws0010", write_two_rows().rows))

        serial = Trace({"CS": 1, "SCK": 1, "MOSI": 0})
        for rs, byte in [(0, 0x38), (0, 0x06), (0, 0x0C), (1, ord("O")), (1, ord("K"))]:
            serial.wait(1000 * US)
            steps = [step for shift in range(9, -1, -1)
                     for step in ({"SCK": 0, "MOSI": (rs << 9 | byte) >> shift & 1}, {"SCK": 1})]
            for levels in [{"CS": 0}, *steps, {"CS": 1}]:
                serial.set_levels(**levels)
                serial.wait(US)
        report = self.run_replay_json(encode_vcd(serial))
        self.assertEqual(
            (report["bus"], report["rows"][0].rstrip(), get_rules(report)), ("serial", "OK", set())
        )


class PinDetection(ProgramTest):
    def test_shuffled_channels_are_detected_among_unrelated_lines(self):
        for seed in range(60):
            with self.subTest(seed=seed):
                rng = random.Random(seed)
                driver = write_random_screens(rng, make_random_driver(rng), pass_count=1)
                trace, names = shuffle_channels(rng, add_unrelated_lines(rng, driver.trace, rng.randrange(5)))
                report = self.run_replay_json(
                    rng.choice([encode_csv, encode_vcd])(trace),
                    "--size",
                    f"{driver.columns}x{len(driver.rows)}",
                )
                self.assert_clean(report, driver.rows)
                idle = [] if isinstance(driver, PollingDriver) else ["rw"]
                self.assertEqual(parse_map(report["map"]),
                                 {role: names[role] for role in driver.trace.names if role not in idle})

    def test_character_table_is_detected(self):
        driver = ParallelDriver(columns=20, rows=4)
        driver.initialize_display()
        for row, text in enumerate(["0123456789!'\"$%&/()=", "abcdefghijklmnopqrst", "uvwxyzABCDEFGHIJKLMN",
                                    "OPQRSTUVWXYZ,;.:-_+*"]):
            driver.write_row(row, text)
        trace, _ = shuffle_channels(random.Random(1), driver.trace)
        self.assert_clean(self.run_replay_json(encode_vcd(trace), "--size", "20x4"), driver.rows)

    def test_display_is_detected_among_the_maximum_of_53_channels(self):
        for seed in range(3):
            with self.subTest(seed=seed):
                rng = random.Random(seed)
                driver = write_two_rows()
                trace = add_unrelated_lines(rng, driver.trace, 53 - len(driver.trace.names))
                self.assert_clean(self.run_replay_json(encode_vcd(shuffle_channels(rng, trace)[0])), driver.rows)

    def test_unknown_power_on_time_is_reported_as_unchecked(self):
        capture = encode_vcd(write_two_rows().trace)
        self.assertRegex(self.run_replay(capture).stdout, "power-on wait was not checked.*--power-on")
        self.assertNotIn("signals are good", self.run_replay(capture).stdout)
        self.assertNotIn("not checked", self.run_replay(capture, "--power-on", "-1s").stdout)

    def test_printed_map_round_trips_through_shell_quoting(self):
        data = encode_csv(shuffle_channels(random.Random(1), write_two_rows().trace, "Bob's {}")[0])
        option = shlex.split(re.search("--map .*", self.run_replay(data).stdout)[0])
        report = self.run_replay_json(data, *option)
        self.assertEqual((report["rows"], report["map"]), (write_two_rows().rows, None))

    def test_printed_map_round_trips_special_names(self):
        trace = write_two_rows().trace
        for names in (
            ["a=b", "c,", "d,e", "f[1]", "f", "none"],
            ["same"] * 6,
            ["@2", "@1", "x" * 900, "\x1b[0m", "X", "x"],
        ):
            with self.subTest(names[0]):
                head = ",".join(f'"{name}"' for name in ["Time [s]", *names]).encode()
                data = head + b"\n" + encode_csv(trace).split(b"\n", 1)[1]
                option = shlex.split(re.search("--map .*", self.run_replay(data).stdout)[0])
                report = self.run_replay_json(data, *option)
                self.assertEqual((report["rows"], report["map"]), (write_two_rows().rows, None))

    def test_printed_map_excludes_unrelated_rw(self):
        trace = rename_in_order(write_two_rows().trace, *"pqrstu").add_line(
            "rw", range(0, 70_000 * US, 333 * US)
        )
        report = self.run_replay_json(
            encode_vcd(trace), "--map", self.run_replay_json(encode_vcd(trace))["map"]
        )
        self.assert_clean(report, write_two_rows().rows)

    def test_analyzer_channel_names_are_not_data_pins(self):
        trace = write_two_rows().trace.add_line("a", []).add_line("b", [])
        for names in ["D0,D1,D2,D3,D4,D5,D6,D7", "RS,E,D2,D3,D4,D5,D6,D7"]:
            self.assert_clean(
                self.run_replay_json(encode_vcd(rename_in_order(trace, *names.split(",")))),
                write_two_rows().rows,
            )

    def test_8bit_bus_is_detected_in_channel_order(self):
        trace = write_two_rows(ParallelDriver(bits=8, rw=True)).trace
        for order in (trace.names, trace.names[3:] + trace.names[:3], trace.names[::-1]):
            data = encode_csv(
                trace.rename_lines({name: f"Channel {index}" for index, name in enumerate(order)})
            )
            self.assert_clean(self.run_replay_json(data), write_two_rows().rows)

    def test_8bit_bus_is_detected_among_unrelated_lines(self):
        for seed in range(25):
            with self.subTest(seed=seed):
                rng = random.Random(seed)
                driver = write_random_screens(rng, make_random_driver(rng, ["8-bit"]), pass_count=1)
                trace = add_unrelated_lines(rng, driver.trace, rng.randrange(5))
                data = encode_csv(
                    rename_in_order(trace, *(f"Channel {index}" for index in range(len(trace.names))))
                )
                self.assert_clean(
                    self.run_replay_json(data, "--size", f"{driver.columns}x{len(driver.rows)}"), driver.rows
                )

    def test_one_row_suffices_for_detection(self):
        for bits, text in [(8, "Hello, world!"), (8, "0123456789"), (4, "Hi"), (8, "Hi"),
                           (4, "\xff\xff\xff\x03  \x00\x01\x02\x03\x04\x05\x06\x07")]:
            driver = ParallelDriver(bits=bits).initialize_display()
            driver.write_text(text)
            names = (f"Channel {index}" for index in range(bits + 2))
            report = self.run_replay_json(encode_csv(rename_in_order(driver.trace, *names)))
            self.assertEqual(report["codes"][0], list(text.ljust(16).encode("latin-1")))

    def test_a_blinking_led_is_not_rw(self):
        driver = write_two_rows()
        toggles = []
        for _ in range(40):
            driver.trace.wait(100_000 * US)
            toggles.append(driver.trace.now_ns - US)
            driver.send_command(0x18)
        report = self.run_replay_json(
            encode_vcd(shuffle_channels(random.Random(1), driver.trace.add_line("led", toggles))[0])
        )
        self.assert_clean(report, driver.rows)

    def test_an_unnamed_rw_is_found(self):
        report = self.run_replay_json(
            encode_csv(
                rename_in_order(write_two_rows(PollingDriver()).trace, "RS", "Channel 1", "E", *NIBBLE)
            )
        )
        self.assert_clean(report, write_two_rows().rows)
        self.assertIn("rw=Channel 1", report["map"])

    def test_clock_channel_does_not_exhaust_lookahead(self):
        driver = ParallelDriver()
        driver.trace.wait(300_000 * US)
        trace = write_two_rows(driver).trace.add_line("clock", range(0, 400_000 * US, US))
        self.assert_clean(
            self.run_replay_json(encode_vcd(shuffle_channels(random.Random(1), trace)[0])), driver.rows
        )

    def test_named_i2c_bus_of_sensor_is_ignored(self):
        sensor = BackpackDriver()
        for count in range(30):
            sensor.write_i2c(0x68, [count, 0x55])
        trace = shuffle_channels(random.Random(1), write_two_rows().trace)[0]
        for line in ("scl", "sda"):
            pairs = zip(sensor.trace.samples, sensor.trace.samples[1:])
            trace = trace.add_line(
                line, [time or 1 for (_, old), (time, new) in pairs if old[line] != new[line]], 1
            )
        self.assert_clean(self.run_replay_json(encode_vcd(trace)), write_two_rows().rows)

    def test_ambiguous_wiring_lists_both_maps(self):
        driver = ParallelDriver().initialize_display()
        driver.send_command(0x80)
        driver.write_text("7a2Kq9b6Mc1Ww3Zs")
        toggles = [time for (_, old), (time, new) in zip(driver.trace.samples, driver.trace.samples[1:])
                   if old["d4"] != new["d4"]]
        duplicated = driver.trace.add_line("twin", toggles + [driver.trace.now_ns - 62 * US])
        process = self.run_replay(encode_vcd(shuffle_channels(random.Random(1), duplicated)[0]))
        self.assert_rejected(process, "ambiguous")
        self.assertEqual(len(set(re.findall("--map .*", process.stderr))), 2)

    def test_noise_is_rejected(self):
        for seed in range(10):
            rng = random.Random(seed)
            trace = Trace({f"Channel {index}": 0 for index in range(8)})
            for _ in range(3000):
                trace.wait(rng.randrange(1, 100) * US)
                trace.set_levels(**{rng.choice(trace.names): rng.randrange(2)})
            self.assert_rejected(self.run_replay(encode_csv(trace)), "cannot determine")


class MissingLines(ProgramTest):
    def get_assumptions(self, trace, *options):
        return "\n".join(get_assumptions(self.run_replay_json(encode_vcd(trace), *options)))

    def test_open_low_pins_are_listed_as_assumption(self):
        self.assertIn("Assuming that DB0-DB3 are open", self.get_assumptions(write_two_rows().trace))
        self.assertEqual(self.get_assumptions(write_two_rows().trace, "--low-pins", "open"), "")
        self.assertEqual(self.get_assumptions(write_two_rows(ParallelDriver(bits=8)).trace), "")

    def test_polls_without_rw_are_detected(self):
        polling = write_two_rows(PollingDriver()).trace
        without = polling.rename_lines({name: name for name in polling.names if name != "rw"})
        self.assertIn("rw=NAME", self.get_assumptions(without))
        self.assertNotIn("R/W", self.get_assumptions(polling))

    def test_an_address_before_each_byte_is_no_poll(self):
        driver = ParallelDriver().initialize_display()
        for command in [*range(0x40, 0x48), *range(0x80, 0x88)]:
            driver.send_command(command)
            driver.write_text("\x04")
        self.assertNotIn("R/W", self.get_assumptions(driver.trace))

    def replay_floating(self, lines, when):
        trace = write_two_rows(PollingDriver()).trace
        return self.run_replay_json(
            encode_vcd(
                trace.replace_samples(
                    [
                        (time, {**levels, **dict.fromkeys(lines * when(levels), "z")})
                        for time, levels in trace.samples
                    ]
                )
            )
        )

    def test_undriven_read_is_floating_line(self):
        report = self.replay_floating(NIBBLE, lambda levels: levels["rw"])
        self.assertEqual((report["rows"], get_rules(report)), (write_two_rows().rows, {"floating-line"}))

    def test_read_with_only_db7_driven_has_no_finding(self):
        self.assert_clean(
            self.replay_floating(NIBBLE[:3], lambda levels: levels["rw"]), write_two_rows().rows
        )

    def test_floating_line_in_write_is_reported(self):
        report = self.replay_floating(["d5"], lambda levels: levels["rs"] and levels["d5"])
        self.assertIn("DB5", get_finding(report, "floating-line")["message"])


class Miswiring(ProgramTest):
    def replay_swapped(self, trace, **swaps):
        swaps.update({new: old for old, new in swaps.items()})
        return self.run_replay_json(
            encode_vcd(trace.rename_lines({name: swaps.get(name, name) for name in trace.names}))
        )

    def test_swapped_lines_are_reported_and_screen_stays_corrupt(self):
        four, eight = write_two_rows().trace, write_two_rows(ParallelDriver(bits=8)).trace
        for trace, swaps, fragment in [
            (four, {"d4": "d7", "d5": "d6"}, "the data lines reversed"),
            (eight, {f"d{bit}": f"d{7 - bit}" for bit in range(4)}, "the data lines reversed"),
            (four, {"rs": "e"}, "RS and E swapped"),
            (eight, {"rs": "e"}, "RS and E swapped"),
            (four, {"d4": "d5"}, "DB4 and DB5 swapped"),
            (eight, {"d0": "d1"}, "DB0 and DB1 swapped"),
            (eight, {"d3": "d6"}, "DB3 and DB6 swapped"),
            (write_two_rows(BackpackDriver()).trace, {"scl": "sda"}, "SCL and SDA swapped"),
            (four, {"d6": "d7"}, "DB6 and DB7 swapped"),
            (write_two_rows(PollingDriver()).trace, {"rs": "rw"}, "RS and R/W swapped"),
            (write_two_rows(ParallelDriver(rw=True)).trace, {"rs": "rw"}, "RS and R/W swapped"),
        ]:
            with self.subTest(swaps):
                report = self.replay_swapped(trace, **swaps)
                self.assertIn(fragment, get_finding(report, "wiring")["message"])
                self.assertNotEqual(report["rows"], write_two_rows().rows)

    def test_an_animation_of_custom_glyphs_is_not_miswiring(self):
        driver = ParallelDriver()
        for frame in range(40):
            driver.trace.wait(50_000 * US)
            driver.send_command(0xC4)
            driver.write_text(chr(3 + frame % 2) + chr(frame % 3))
        self.assertEqual(get_rules(self.run_replay_json(encode_vcd(driver.trace))), set())

    def test_swap_is_detected_from_initialization_and_short_text(self):
        driver = ParallelDriver().initialize_display()
        driver.write_text("Hello")
        for swaps in ({"rs": "e"}, {"d4": "d7", "d5": "d6"}):
            self.assertIn("wiring", get_rules(self.replay_swapped(driver.trace, **swaps)))

    def test_control_codes_are_not_status_reads(self):
        driver = ParallelDriver(rw=True).initialize_display()
        driver.write_text("\x02\x18\x01")
        self.assertEqual(get_rules(self.run_replay_json(encode_vcd(driver.trace))), {"undefined-glyph"})

    def test_a_wrong_bus_width_is_not_miswiring(self):
        driver = ParallelDriver(bits=8)
        driver.function_set = 0x28
        report = self.run_replay_json(encode_vcd(write_two_rows(driver).trace))
        self.assertEqual((report["findings"][0]["rule"], get_assumptions(report)), ("bus-width", []))

    def test_non_latin_text_is_not_miswiring(self):
        for seed in range(20):
            rng = random.Random(seed)
            driver = ParallelDriver(bits=rng.choice([4, 8])).initialize_display()
            for row in range(2):
                driver.write_row(row, "".join(chr(rng.randrange(0xA1, 0x100)) for _ in range(16)))
            self.assertEqual(get_rules(self.run_replay_json(encode_vcd(driver.trace))), set(), seed)


if __name__ == "__main__":
    unittest.main()

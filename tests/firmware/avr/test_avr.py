"""lcdemu-avr's buses, reports and input files, with the firmware in firmware/."""

import json
import random
import re
import unittest

from harness import get_rows
from support import (
    HELLO_ROWS,
    READ_BACK_ROWS,
    READ_MAP,
    WRITE_MAP,
    AvrTest,
    format_hex_file,
    format_hex_record,
)

SERIAL_MAP = "cs=PB2,scl=PB5,sdi=PB3,sdo=PB4"


class Ports(AvrTest):
    def test_correct_firmware_passes(self):
        self.assert_rows(HELLO_ROWS, self.build_sketch("ports"), "--mcu", "atmega328p", "--map", WRITE_MAP)

    def test_short_delay_after_clear_loses_writes(self):
        firmware = self.build_sketch("ports", "CLEAR_US=1000")
        finding = self.assert_error("write-while-busy", firmware, "--map", WRITE_MAP)
        # The firmware waits 60 us after every byte, in addition to CLEAR_US.
        self.assertAlmostEqual(finding["measured_ns"], 1060000, delta=10000)
        self.assertAlmostEqual(finding["limit_ns"], 1520000, delta=5000)

    def test_reversed_data_lines_are_reported_as_wiring(self):
        reversed_map = re.sub(r"d([4-7])=", lambda pin: f"d{11 - int(pin[1])}=", WRITE_MAP)
        first = self.run_avr_json(self.build_sketch("ports"), "--map", reversed_map, status=(0, 1))[
            "findings"
        ][0]
        self.assertEqual(first["rule"], "wiring")
        self.assertIn("reversed", first["message"])

    def test_enable_width_equals_its_cycle_count(self):
        # Built for 1 MHz, the pulse is a one-cycle delay and the two cycles of CBI.
        firmware = self.build_sketch("ports", hz=1000000)
        self.assert_rows(HELLO_ROWS, firmware, "--map", WRITE_MAP, clock="1MHz")
        finding = self.assert_error("enable-width", firmware, "--map", WRITE_MAP, clock="25MHz")
        self.assertEqual(finding["measured_ns"], 3 * 40)

    def test_firmware_reads_busy_flag_and_ddram(self):
        self.assert_rows(READ_BACK_ROWS, self.build_sketch("ports", "POLLS"), "--map", READ_MAP)

    def test_8_bit_bus_writes_and_reads(self):
        self.assert_rows(
            READ_BACK_ROWS,
            self.build_sketch("ports", "POLLS", "DATA=0xFF"),
            "--map",
            "rs=PB0,e=PB1,rw=PB2,d=PD",
        )

    def test_two_enable_lines_select_40x4(self):
        self.assert_rows(
            HELLO_ROWS * 2, self.build_sketch("ports", "ENABLES=0x0A"), "--map", WRITE_MAP + ",e2=PB3"
        )

    def test_output_pin_during_read_causes_bus_contention(self):
        self.assert_error(
            "bus-contention",
            self.build_sketch("ports", "POLLS", "OUTPUTS_DURING_READ=0x10"),
            "--map",
            READ_MAP,
        )

    def test_read_timing_includes_the_input_synchronizer(self):
        # The ST7066U's tDDR is 100 ns at 5 V. Two idle cycles give 1.5 * 62.5 ns, three give 2.5.
        firmware = self.build_sketch("ports", "POLLS", "ACCESS_US=0.125")
        findings = self.run_avr(firmware, "--map", READ_MAP, "--json").stdout
        self.assertEqual(
            [
                (finding["rule"], finding["limit_ns"], finding["measured_ns"] in (93, 94))
                for finding in json.loads(findings)["findings"]
            ],
            [("read-too-early", 100, True)],
        )
        self.assert_rows(
            READ_BACK_ROWS, self.build_sketch("ports", "POLLS", "ACCESS_US=0.1875"), "--map", READ_MAP
        )

    def test_pull_up_on_enable_causes_a_strobe(self):
        firmware = self.build_sketch("ports", "ENABLE_PULLED_UP", "POWER_MS=1")
        finding = self.assert_error("power-on-wait", firmware, "--map", WRITE_MAP, "--power-on", "0")
        self.assertAlmostEqual(finding["time_ns"], 1010000, delta=20000)

    def test_sbi_on_a_pin_register_toggles_one_pin(self):
        self.assert_rows(HELLO_ROWS, self.build_sketch("ports", "TOGGLES"), "--map", WRITE_MAP)

    def test_map_accepts_pin_aliases(self):
        firmware = self.build_sketch("ports")
        self.assert_rows(HELLO_ROWS, firmware, "--map", "rs=8,e=D9,rw=gnd,d4=4,d5=5,d6=d6,d7=7")
        self.assert_rows(HELLO_ROWS, firmware, "--map", "RS=portb0, E=pb1, d=PD[7:4]")

    def test_other_parts_run_the_sketch(self):
        for mcu in "atmega8", "atmega32a", "atmega2560", "atmega32u4", "attiny4313":
            with self.subTest(mcu):
                self.assert_rows(
                    READ_BACK_ROWS, self.build_sketch("ports", "POLLS", mcu=mcu), "--map", READ_MAP
                )


class SerialBuses(AvrTest):
    def test_twi_drivers_write_and_read(self):
        for defines in [], ["INTERRUPTS"], ["REPEATED_START"], ["INTERRUPTS", "REPEATED_START"]:
            with self.subTest(defines):
                self.assert_rows(
                    READ_BACK_ROWS,
                    self.build_sketch("backpack", "POLLS", *defines),
                    "--bus",
                    "pcf8574",
                    duration="400ms",
                )

    def test_twi_uses_the_pins_of_each_family(self):
        for mcu, pins in [
            ("atmega328p", "scl=A5,sda=A4"),
            ("atmega32", "scl=PC0,sda=PC1"),
            ("atmega2560", "scl=PD0,sda=PD1"),
            ("atmega32u4", "scl=PD0,sda=PD1"),
        ]:
            with self.subTest(mcu):
                firmware = self.build_sketch("backpack", "INTERRUPTS", mcu=mcu)
                self.assert_rows(HELLO_ROWS, firmware, "--map", pins)
        findings = self.run_avr_json(firmware, "--map", "scl=PB2,sda=PB0")["findings"]
        self.assertEqual([finding["rule"] for finding in findings], ["no-strobe"])

    def test_bit_banged_i2c_writes_and_reads(self):
        self.assert_rows(
            READ_BACK_ROWS,
            self.build_sketch("backpack", "POLLS", "BIT_BANG"),
            "--map",
            "scl=PB2,sda=PB0",
            duration="400ms",
        )

    def test_scl_follows_twbr_and_its_prescaler(self):
        for rate, prescaler in (72, 0), (12, 0), (13, 0), (18, 2):
            firmware = self.build_sketch("backpack", f"BIT_RATE={rate}", f"PRESCALER={prescaler}")
            self.assertEqual(
                self.measure_min_scl_period_ns(firmware, "--bus", "pcf8574"),
                (16 + 2 * rate * 4**prescaler) * 62.5,
            )

    def test_backpack_address_is_inferred_unless_specified(self):
        firmware = self.build_sketch("backpack", "ADDRESS=0x3F")
        self.assertIn("at 0x3F", json.dumps(self.assert_rows(HELLO_ROWS, firmware, "--bus", "pcf8574")))
        (finding,) = self.run_avr_json(firmware, "--i2c-address", "0x27")["findings"]
        self.assertEqual(finding["rule"], "no-strobe")
        self.assertIn("0x3F", finding["message"])

    def test_spi_writes_and_reads_in_modes_0_and_3(self):
        for mode in "0x01", "0x0D":
            with self.subTest(mode):
                firmware = self.build_sketch("serial", "POLLS", f"MODE={mode}")
                self.assert_rows(READ_BACK_ROWS, firmware, "--map", SERIAL_MAP, duration="600ms")
        self.assertEqual(
            self.measure_min_scl_period_ns(firmware, "--map", SERIAL_MAP, duration="600ms"), 1000
        )

    def test_spi_at_4_mhz_violates_serial_timing(self):
        finding = self.assert_error(
            "serial-timing", self.build_sketch("serial", "MODE=0x0C"), "--map", SERIAL_MAP, duration="600ms"
        )
        self.assertEqual((finding["measured_ns"], finding["limit_ns"]), (250, 300))


class Backpacks(AvrTest):
    def test_each_expander_accepts_custom_wiring(self):
        wiring = "rs=1,e=2,d4=4,d5=5,d6=6,d7=7"
        for chip, arguments in [
            ("MCP23008", []),
            ("MCP23017", []),
            ("SPI_595", ["--map", "cs=10"]),
            ("PINS_595", ["--map", "cs=PB2,scl=PB0,sdi=PB1"]),
        ]:
            with self.subTest(chip):
                name = "74hc595" if "595" in chip else chip.lower()
                self.assert_rows(
                    HELLO_ROWS,
                    self.build_sketch("expander", chip),
                    "--backpack",
                    f"{name}:{wiring}",
                    *arguments,
                )

    def test_backpack_with_e2_selects_40x4(self):
        self.assert_rows(
            HELLO_ROWS * 2,
            self.build_sketch("expander", "SPI_595", "ENABLES=0x0C"),
            "--map",
            "cs=PB2",
            "--backpack",
            "74hc595:rs=1,e=2,e2=3,d4=4,d5=5,d6=6,d7=7",
        )

    def test_shift_register_pins_are_given_or_inferred(self):
        firmware = self.build_sketch("expander", "SPI_595", "ENABLES=0x08")
        self.assert_rows(HELLO_ROWS, firmware, "--backpack", "shiftedlcd", "--map", "cs=PB2,scl=PB5,sdi=PB3")
        self.assertEqual(self.assert_rows(HELLO_ROWS, firmware, "--bus", "74hc595")["map"], "cs=PB2,scl=PB5,sdi=PB3")

    def test_shield_buttons_are_read_through_the_expander(self):
        body = """i2c_write(0x20, 0x0C, 0x1F);
                  for (uint8_t last = 0x1F, now;; last = now)
                      if ((now = i2c_read(0x20, 0x12) & 0x1F) != last) print_number(now)"""
        arguments = "--backpack", "adafruit-rgb", "--allow", "power-on-wait"
        self.assertEqual(
            self.get_numbers(
                body,
                pins="scl=A5,sda=A4",
                arguments=arguments,
                scenario="wait 9ms\npress select\nwait 9ms\npress up\nwait 9ms\nset GPA4 0\nwait 9ms",
            ),
            [0x1E, 0x1F, 0x17, 0x1F, 0x0F],
        )


class Lifecycle(AvrTest):
    def test_start_up_delay_counts_towards_the_power_on_wait(self):
        arguments = self.build_sketch("ports", "POWER_MS=15"), "--map", WRITE_MAP
        self.assertIn("65 ms", json.dumps(self.assert_rows(HELLO_ROWS, *arguments)))
        self.assert_rows(HELLO_ROWS, *arguments, "--power-on", "-25ms")
        finding = self.assert_error("power-on-wait", *arguments, "--power-on", "-24ms")
        self.assertAlmostEqual(finding["time_ns"], 39000000, delta=50000)

    def test_display_can_power_on_after_the_firmware_starts(self):
        arguments = self.build_sketch("ports"), "--map", WRITE_MAP
        self.assert_rows(HELLO_ROWS, *arguments, "--power-on", "9ms")
        self.assert_error("power-on-wait", *arguments, "--power-on", "11ms")

    def test_timer_wakes_the_cpu_at_each_overflow_for_an_hour(self):
        arguments = self.build_sketch("ports", "SLEEPS", hz=1000000), "--map", WRITE_MAP
        self.assert_rows(["Hello, AVR....", ""], *arguments, clock="1MHz", duration="300s")
        # 3600 s hold 53 overflows of 65536 * 1024 cycles, and 30 of their dots fit in row 0.
        self.assert_rows(
            ["Hello, AVR" + "." * 30, "." * 23], *arguments, "--size", "40x2", clock="1MHz", duration="3600s"
        )

    def test_uart_output_does_not_corrupt_the_json_report(self):
        self.assert_rows(
            HELLO_ROWS, self.build_sketch("ports", "USES_UART"), "--map", WRITE_MAP, duration="1s"
        )

    def test_watchdog_resets_the_firmware(self):
        for idle in "for(;;)", "sleep_mode()":
            with self.subTest(idle):
                self.assert_rows(
                    ["Hello, AVR again", ""],
                    self.build_sketch("ports", f"WATCHDOG={idle}"),
                    "--map",
                    WRITE_MAP,
                )

    def test_crash_reports_its_cause(self):
        for statement, cause in [
            ("((void (*)(void))0x3000)()", "0x6000: execution reached erased flash"),
            ("*(volatile char *)0xFFFF = 1", "beyond the RAM, which ends at 0x8FF"),
            ('__asm__(".word 0x9404")', "0x9404 is not an instruction"),
        ]:
            with self.subTest(cause):
                arguments = self.build_sketch("ports", f"EXTRA_CODE={statement}"), "--map", WRITE_MAP
                process = self.run_avr(*arguments, "--json", "--junit", "r.xml", status=2)
                report = json.loads(process.stdout)
                self.assertEqual(get_rows(report), HELLO_ROWS)
                for text in (process.stderr, report["error"]):
                    self.assertIn(cause, text)
                self.assertRegex((self.directory / "r.xml").read_text(), "(?s)<error .*Hello, AVR")
        self.run_avr_json(*arguments, "--at", "130ms")

    def test_libsimavr_abort_is_reported_as_a_firmware_crash(self):
        elf = self.build_sketch("ports", "EXTRA_CODE=UENUM = 0xFF", mcu="atmega32u4")
        process = self.run_avr(elf, "--map", WRITE_MAP, status=2)
        self.assertIn("libsimavr cannot simulate", process.stderr)
        self.assertIn("Hello, AVR", process.stdout)
        self.assertNotIn("No rule was broken", process.stdout)

    def test_random_code_never_crashes_the_emulator(self):
        generator = random.Random(1)
        for _ in range(20):
            # LDI and STS: random values into random I/O registers, followed by a loop or random code.
            code = b""
            for _ in range(200):
                value, address = generator.randrange(256), generator.randrange(0x20, 0x100)
                code += bytes([value & 15, 0xE0 | value >> 4, 0x00, 0x93, address, 0])
            code += generator.choice([b"\xff\xcf", generator.randbytes(64)])
            process = self.run_avr(
                self.write_file("random.hex", format_hex_file(code)),
                "--mcu",
                "atmega328p",
                "--map",
                READ_MAP,
                "--json",
                duration="5ms",
            )
            if process.returncode == 2:
                self.assertRegex(process.stderr, r"\Alcdemu: .*the firmware crashed at .*\n\Z")
            else:
                self.assertEqual(json.loads(process.stdout)["format"], 1)


class Reports(AvrTest):
    def test_recording_replays_to_the_same_report(self):
        path = self.directory / "pins.vcd"
        for bus, defines, pins in [
            ("ports", ["CLEAR_US=1000"], WRITE_MAP),
            ("ports", ["POLLS", "OUTPUTS_DURING_READ=0x10", "ACCESS_US=0"], READ_MAP),
            ("backpack", ["POLLS"], "scl=PC5,sda=PC4"),
            ("serial", ["POLLS"], SERIAL_MAP),
        ]:
            with self.subTest(defines):
                original = self.run_avr(
                    self.build_sketch(bus, *defines), "--map", pins, "--vcd", path, "--json", duration="600ms"
                )
                replayed = self.run_lcdemu("replay", path, "--json")
                self.assertEqual(replayed.returncode, original.returncode)
                report = json.loads(original.stdout)
                for finding in report["findings"]:
                    del finding["where"]
                for key in "rows", "dots", "findings":
                    self.assertEqual(json.loads(replayed.stdout)[key], report[key])

    def test_expect_option_reports_pass_and_failure(self):
        arguments = self.build_sketch("ports"), "--map", WRITE_MAP, "--expect"
        good = self.write_file("good.lcd", 'size 20x4\nexpect row 0 "Hello, AVR"\n')
        self.assert_rows(HELLO_ROWS + ["", ""], *arguments, good)
        process = self.run_avr(
            *arguments,
            self.write_file("bad.lcd", '\nexpect row 0 "Goodbye"\n'),
            "--junit",
            self.directory / "report.xml",
        )
        self.assertEqual(process.returncode, 1)
        self.assertIn("bad.lcd:2", process.stdout)
        self.assertIn("<failure", (self.directory / "report.xml").read_text())

    def test_text_outside_the_default_size_suggests_a_size(self):
        firmware = self.build_sketch("ports", 'EXTRA_CODE=send_byte(false, 0xD4); print_text("Fourth")')
        (finding,) = self.run_avr_json(firmware, "--map", WRITE_MAP)["findings"]
        self.assertEqual(finding["rule"], "off-glass")
        self.assertIn("20x4", finding["message"])
        self.assert_rows(HELLO_ROWS + ["", "Fourth"], firmware, "--map", WRITE_MAP, "--size", "20x4")

    def test_wiring_assumptions_are_reported(self):
        def get_assumptions(firmware, *arguments):
            return " ".join(self.run_avr_json(firmware, *arguments, status=(0, 1))["assumptions"])

        writer, poller = self.build_sketch("ports"), self.build_sketch("ports", "POLLS")
        self.assertIn("DB0-DB3", get_assumptions(writer, "--map", WRITE_MAP))
        self.assertNotIn("DB0-DB3", get_assumptions(writer, "--map", WRITE_MAP, "--low-pins", "open"))
        self.assertNotIn("rw=", get_assumptions(writer, "--map", WRITE_MAP))
        self.assertIn("rw=", get_assumptions(poller, "--map", WRITE_MAP))
        self.assertNotIn("rw=", get_assumptions(poller, "--map", READ_MAP))

    def test_at_counts_from_power_on(self):
        # 65 ms of start-up, 50 ms of waiting, 15 ms of initialization and 2 ms for Clear Display.
        arguments = self.build_sketch("ports"), "--map", WRITE_MAP, "--at"
        self.assert_rows(["", ""], *arguments, "114ms")
        self.assert_rows(["", ""], *arguments, "132ms")
        self.assert_rows(HELLO_ROWS, *arguments, "134ms")

    def test_log_and_png_are_written(self):
        image_path = self.directory / "screen.png"
        process = self.run_avr(self.build_sketch("ports"), "--map", WRITE_MAP, "--log", "--png", image_path)
        self.assertEqual("".join(re.findall(r"data '(.)'", process.stdout)), "Hello, AVR")
        self.assertEqual(image_path.read_bytes()[:4], b"\x89PNG")

    def test_typical_delay_fails_the_corners(self):
        arguments = self.build_sketch("ports", "CLEAR_US=1600"), "--map", WRITE_MAP
        self.run_avr_json(*arguments)
        self.run_avr_json(*arguments, "--strict", status=1)
        self.run_avr_json(*arguments, "--corners", status=1)
        self.run_avr_json(self.build_sketch("ports"), "--map", WRITE_MAP, "--corners")

    def test_polling_firmware_is_run_again_in_each_corner(self):
        self.run_avr_json(self.build_sketch("ports", "POLLS"), "--map", READ_MAP, "--corners")
        # This poll times out after 1.8 ms, which is too early only for a slow controller.
        firmware = self.build_sketch(
            "ports", "POLLS", "TIMEOUT_US=1800", 'EXTRA_CODE=send_byte(false, 0x01); print_text("Hi")'
        )
        self.run_avr_json(firmware, "--map", READ_MAP, status=0)
        self.run_avr_json(firmware, "--map", READ_MAP, "--corners", status=1)

    def test_output_file_never_overwrites_the_firmware(self):
        firmware = self.build_sketch("ports")
        before = firmware.read_bytes()
        self.assert_run_rejected(firmware.name, firmware, "--map", WRITE_MAP, "--vcd", firmware)
        self.assertEqual(firmware.read_bytes(), before)


class Files(AvrTest):
    ARGUMENTS = "--mcu", "atmega328p", "--map", WRITE_MAP

    def test_hex_accepts_common_encodings_and_line_endings(self):
        text = self.convert_to_hex(self.build_sketch("ports", "SHOWS_EEPROM")).read_text()
        boot_loader = format_hex_record(0, 0x7E00, b"\xff\xcf") + format_hex_record(1, 0, b"")
        for content in [
            text,
            text.replace("\n", "\r\n") + "\r\n\x1a",
            text.replace("\n", "\r"),
            text.lower(),
            "\n" + text.strip(),
            text.encode("utf-16"),
            text.encode("utf-8-sig"),
            boot_loader + text,
        ]:
            self.assert_rows(["Hello, AVRE", ""], self.write_file("saved.txt", content), *self.ARGUMENTS)

    def test_elf_with_eeprom_loads_from_standard_input(self):
        with self.build_sketch("ports", "SHOWS_EEPROM").open("rb") as firmware:
            self.assert_rows(["Hello, AVRE", ""], "-", *self.ARGUMENTS, stdin=firmware)

    def test_eeprom_loads_from_a_separate_file(self):
        arguments = self.build_sketch("ports", "SHOWS_EEPROM"), *self.ARGUMENTS, "--eeprom"
        self.assert_rows(["Hello, AVR!", ""], *arguments, self.write_file("a.eep", format_hex_file(b"!")))
        self.assert_run_rejected(
            "b.eep: the file is not Intel HEX", *arguments, self.write_file("b.eep", b"!")
        )
        self.assert_run_rejected(
            "needs 1025 bytes of EEPROM", *arguments, self.write_file("c.eep", format_hex_file(bytes(1025)))
        )

    def test_hex_supports_extended_addresses(self):
        firmware = self.build_sketch("ports", mcu="atmega2560")
        code = self.convert_to_hex(firmware).read_text()
        for record_type, base in (2, b"\x20\x00"), (4, b"\x00\x02"):
            upper_records = (
                format_hex_record(record_type, 0, base)
                + format_hex_record(0, 0, b"\0\0")
                + format_hex_record(1, 0, b"")
            )
            path = self.write_file("far.hex", code + upper_records)
            self.assert_rows(HELLO_ROWS, path, "--mcu", "atmega2560", "--map", WRITE_MAP)
            self.assert_run_rejected(
                "needs 131074 bytes of flash, but the atmega328 has 32768", path, *self.ARGUMENTS
            )

    def test_corrupt_hex_is_rejected(self):
        good, end = format_hex_record(0, 0, b"\xff\xcf"), format_hex_record(1, 0, b"")
        for content, message in [
            ("", "bad: the file is empty"),
            ("void setup() {}", "neither ELF nor Intel HEX"),
            (good, "no end-of-file record"),
            (end, "no code at address 0"),
            (good + good.replace("CF", "CE") + end, "bad:2: invalid HEX record checksum"),
            (good + good[:-3], "bad:2: invalid HEX record length"),
            (good + ":" + "00" * 300, "bad:2: invalid HEX record length"),
            (good + format_hex_record(4, 0, b"\1"), "bad:2: invalid HEX record length"),
            (good + "\n:0G", "bad:3: the HEX record has a non-hexadecimal"),
            (good + "00", "bad:2: the HEX record does not begin"),
            (format_hex_record(6, 0, b""), "bad:1: unknown HEX record type"),
            (format_hex_record(4, 0, b"\0\4") + good + end, "bad:2: data at 0x40000"),
        ]:
            with self.subTest(message):
                self.assert_run_rejected(message, self.write_file("bad", content), *self.ARGUMENTS)

    def test_corrupt_elf_is_rejected(self):
        elf = self.build_sketch("ports").read_bytes()
        for content, message in [
            (elf[:30], "truncated"),
            (elf[:70], "truncated"),
            (elf[:300], "truncated"),
            (elf[:16] + b"\1" + elf[17:], "an object file"),
            (elf[:18] + b"\x28" + elf[19:], "another processor"),
        ]:
            self.assert_run_rejected(message, self.write_file("bad", content), *self.ARGUMENTS)
        for offset in range(4, 52 + 2 * 32):
            path = self.write_file("bad", elf[:offset] + b"\xff" + elf[offset + 1:])
            process = self.run_avr(path, *self.ARGUMENTS, duration="1ms")
            self.assertIn(process.returncode, (0, 2))
            self.assertRegex(process.stderr, r"\A(lcdemu: .*\n)?\Z")


class InvalidInput(AvrTest):
    def test_invalid_map_is_rejected(self):
        firmware = self.build_sketch("ports")
        for pins, message in [
            ("rs=PB0,e=PB1", "is missing d4, d5, d6, d7,"),
            (WRITE_MAP + ",d0=PD0", "is missing d1, d2, d3,"),
            (WRITE_MAP + ",rw=PB1", "both e and rw to PB1"),
            (WRITE_MAP + ",e=PB2", "duplicate role e"),
            (WRITE_MAP + ",rw=PA0", "has no port A"),
            (WRITE_MAP + ",rw=PB8", "rw=PB8: unknown pin; expected a port pin"),
            (WRITE_MAP + ",rw=20", "rw=20: unknown pin; expected a port pin"),
            (WRITE_MAP + ",sda=PC4", "assigns sda, which"),
            ("rs=PB0,e=PB1,d=PD[6:4]", "four of its pins"),
            ("enable=PB1", "no role 'enable'"),
            ("sda=PC4", "is missing scl"),
        ]:
            with self.subTest(pins):
                self.assert_run_rejected(message, firmware, "--map", pins)
        self.assert_run_rejected("is missing e2", firmware, "--map", WRITE_MAP, "--size", "40x4")

    def test_invalid_part_is_rejected(self):
        firmware = self.build_sketch("ports")
        self.assert_run_rejected("did you mean atmega328p?", firmware, "--mcu", "atmga328p")
        self.assert_run_rejected(
            "built for the atmega328p, but --mcu is atmega8", firmware, "--mcu", "atmega8"
        )
        unknown = self.convert_to_hex(self.build_sketch("ports", mcu="attiny4313"))
        self.assert_run_rejected("does not name its target part", unknown)

    def test_each_listed_part_runs_or_is_rejected(self):
        idle = self.write_file("idle.hex", format_hex_file(b"\xff\xcf"))
        parts = re.findall(r"\bat\w+", self.run_avr(idle, "--mcu", "none").stderr.split("expected")[1])
        self.assertIn("atmega328p", parts)
        for part in parts:
            process = self.run_avr(idle, "--mcu", part, "--map", "scl=PB2,sda=PB0", "--json")
            if "cannot initialize" not in process.stderr:
                self.assertEqual(json.loads(process.stdout)["format"], 1, part)

    def test_invalid_arguments_are_rejected(self):
        self.assert_run_rejected("missing FIRMWARE argument")
        self.assert_run_rejected("unexpected argument 'b.elf'", "a.elf", "b.elf")
        self.assert_run_rejected("absent.elf", self.directory / "absent.elf")
        self.assert_run_rejected("from 1kHz to 100MHz", "a.elf", clock="16")
        self.assert_run_rejected("at most a day", "a.elf", duration="86401s")


if __name__ == "__main__":
    unittest.main()

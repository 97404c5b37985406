"""Tests of lcdemu-avr without wiring options, and of the parts that are absent from its board."""
import random
import unittest

from harness import get_finding, get_program, get_rows, get_rules
from support import HELLO_ROWS, READ_BACK_ROWS, READ_MAP, WRITE_MAP, AvrTest

ROLES = ["rs", "rw", "e", "e2", *(f"d{bit}" for bit in range(8))]
# Those that scattered.c leaves free with NOISE.
FREE_PINS = ["PB0", "PB2", "PB3", "PB4", "PB5", "PC0", "PC1", "PC2", *(f"PD{bit}" for bit in range(8))]
SECOND_ROW = 'send_byte(false, 0xC0); print_text("Temp: 21.5 C")'


def parse_map(text):
    return dict(entry.split("=") for entry in text.split(","))


def make_port_driver(port_bits, text):
    """Returns a program that writes DB0 to DB7 at once to `port_bits` of port D, with Function Set as third command."""
    transfers = [(0, 0x01), (0, 0x0F), (0, 0x38), *((1, code) for code in text.encode()), (0, 0xC0)]
    calls = "".join(f"send({rs}, {sum((byte >> i & 1) << bit for i, bit in enumerate(port_bits))});"
                    for rs, byte in transfers)
    return ("static void send(uint8_t rs, uint8_t levels) { PORTD = levels; PORTB = rs; PORTB = rs | 2; _delay_ms(3);"
            f"PORTB = rs; }} int main(void) {{ DDRB = 3; DDRD = 0xFF; _delay_ms(50); {calls} for (;;); }}")


class Inference(AvrTest):
    def build_scattered(self, pins, *defines):
        numbers = [8 * "BCD".index(pins[role][1]) + int(pins[role][2]) if role in pins else 255 for role in ROLES]
        return self.build_sketch("scattered", "PINS=" + ",".join(map(str, numbers)),
                                 f"WIDTH={8 if 'd0' in pins else 4}", *defines)

    def choose_pins(self, seed, *omitted_roles):
        roles = [role for role in ROLES if role not in omitted_roles]
        return dict(zip(roles, random.Random(seed).sample(FREE_PINS, len(roles))))

    def assert_pins_are_found(self, pins, expected_rows, *defines):
        with self.subTest(pins=pins, defines=defines):
            report = self.assert_rows(expected_rows, self.build_scattered(pins, *defines))
            self.assertEqual(parse_map(report["map"]), pins)

    def test_scattered_4_bit_bus_beside_other_outputs(self):
        for seed in range(3):
            pins = self.choose_pins(seed, "rw", "e2", "d0", "d1", "d2", "d3")
            self.assert_pins_are_found(pins, HELLO_ROWS, "NOISE")

    def test_scattered_8_bit_bus_beside_other_outputs(self):
        for seed in range(4):
            pins = self.choose_pins(seed, "rw", "e2")
            self.assert_pins_are_found(pins, ["Hello, AVR", "Temp: 21.5 C"], "NOISE", "EXTRA_CODE=" + SECOND_ROW)

    def test_scattered_8_bit_bus_with_a_short_text_or_a_counter(self):
        counter = ('for (uint8_t i = 0; i < 200; i++) { send_byte(false, 0xC5); send_byte(true, 0x30 + i / 10 % 10);'
                   'send_byte(true, 0x30 + i % 10); }')
        for seed, order in enumerate(["0,1,2,3,4,5,6,7", "7,6,5,4,3,2,1,0"] * 2):
            code, second_row = (counter, "     99") if seed < 2 else ("", "")
            self.assert_pins_are_found(self.choose_pins(10 + seed, "rw", "e2"), ["Hello, AVR", second_row],
                                       "WRITE_ORDER=" + order, "EXTRA_CODE=" + code)

    def test_function_set_after_other_commands_with_a_constant_delay(self):
        report = self.run_avr_json(self.build_program(make_port_driver(range(8), "HELLO WORLD, LINE")))
        self.assertEqual(get_rows(report), ["HELLO WORLD, LIN", ""])
        self.assertEqual(parse_map(report["map"]), {"rs": "PB0", "e": "PB1", **{f"d{i}": f"PD{i}" for i in range(8)}})
        self.assertNotIn("almost as well", " ".join(report["assumptions"]))

    def test_two_equally_likely_maps_are_both_named(self):
        # No command of this driver tells DB1 from DB2, which turn "bd" into "db". A port write has no order.
        report = self.run_avr_json(self.build_program(make_port_driver([3, 0, 6, 1, 7, 2, 4, 5], "Hi bd")))
        self.assertIn("almost as well: --map", " ".join(report["assumptions"]))

    def test_assumptions_do_not_refer_to_an_absent_option(self):
        self.assertNotIn("not in --map", " ".join(self.run_avr_json(self.build_sketch("ports"))["assumptions"]))

    def test_crash_before_any_traffic_is_reported(self):
        for delay_ms in (1, 3000):
            elf = self.build_program(f"int main(void) {{ _delay_ms({delay_ms}); *(volatile uint8_t *)0x2000 = 1; }}")
            process = self.run_program(get_program("LCDEMU_AVR"), "--clock", "16MHz", elf, status=2)
            self.assertRegex(process.stderr, "the firmware crashed .* beyond the RAM.*main")
            self.assertNotIn("no character display", process.stderr)

    def test_busy_flag_polling(self):
        for omitted_roles in (["e2"], ["e2", "d0", "d1", "d2", "d3"]):
            self.assert_pins_are_found(self.choose_pins(7, *omitted_roles), READ_BACK_ROWS, "POLLS=1", "NOISE")

    def test_two_enables(self):
        pins = self.choose_pins(1, "rw", "d0", "d1", "d2", "d3")
        code = ("extern uint8_t enable_line; enable_line++; send_byte(false, 0x28 | bus_init()); "
                "send_byte(false, 0x0C); " + SECOND_ROW)
        self.assert_pins_are_found(pins, ["Hello, AVR", "", "", "Temp: 21.5 C"], "EXTRA_CODE=" + code)

    def test_shift_register(self):
        elf = self.build_sketch("scattered", "SHIFT_REGISTER", "PINS=1,255,3,255,0,0,0,0,4,5,6,7")
        report = self.assert_rows(HELLO_ROWS, elf)
        self.assertEqual(parse_map(report["map"]), {"cs": "PC0", "scl": "PC1", "sdi": "PC2"})
        self.assertIn("--backpack shiftedlcd", " ".join(report["assumptions"]))

    def test_i2c_pins_and_address(self):
        for defines, pins in ((["INTERRUPTS"], "scl=PC5,sda=PC4"), (["BIT_BANG"], "scl=PB2,sda=PB0")):
            with self.subTest(defines):
                elf = self.build_sketch("backpack", "ADDRESS=0x3F", "POLLS=1", *defines)
                report = self.assert_rows(READ_BACK_ROWS, elf, duration="400ms")
                self.assertEqual(report["map"], pins)
                self.assertIn("0x3F", " ".join(report["assumptions"]))

    def test_result_equals_that_with_the_map(self):
        elf = self.build_sketch("ports", "CLEAR_US=500")
        self.write_file("s.lcd", "until display on\nwait 20ms\nexpect finding write-while-busy\n")
        results = []
        for wiring in ([], ["--map", WRITE_MAP]):
            report = self.run_avr_json(elf, "--scenario", "s.lcd", "--vcd", "pins.vcd", "--corners", *wiring, status=1)
            results.append(({**report, "map": None}, (self.directory / "pins.vcd").read_text()))
        self.assertEqual(*results)
        self.assertTrue(get_finding(results[0][0], "write-while-busy")["where"])

    def test_late_display_extends_the_default_duration(self):
        pins = self.choose_pins(0, "rw", "e2", "d0", "d1", "d2", "d3")
        report = self.run_json(get_program("LCDEMU_AVR"), self.build_scattered(pins, "START_MS=3000"), status=0)
        self.assertEqual(get_rows(report), HELLO_ROWS)

    def test_option_wins(self):
        report = self.run_avr_json(self.build_sketch("backpack"), "--i2c-address", "0x26", status=(0, 1))
        self.assertIn("no-strobe", get_rules(report))
        report = self.assert_rows(READ_BACK_ROWS, self.build_sketch("ports", "POLLS=1"), "--map", READ_MAP)
        self.assertIsNone(report["map"])

    def test_firmware_without_a_display_is_rejected(self):
        elf = self.build_program("int main(void) { DDRB = 0xFF; for (;;) { PORTB++; _delay_ms(20); } }")
        self.assert_rejected(self.run_avr(elf), "no character display", "--map rs=", "--bus pcf8574")


TWI_PRELUDE = """
static uint8_t run_twi(uint8_t command) { TWCR = command | _BV(TWINT) | _BV(TWEN);
    loop_until_bit_is_set(TWCR, TWINT); return TWSR & 0xF8; }
static void transfer(uint8_t address_byte, uint8_t has_data) { TWBR = 72; run_twi(_BV(TWSTA)); TWDR = address_byte;
    if (run_twi(0) == 0x18 && has_data) run_twi(0);
    TWCR = _BV(TWINT) | _BV(TWEN) | _BV(TWSTO); loop_until_bit_is_clear(TWCR, TWSTO); }
"""


class AbsentParts(AvrTest):
    def test_unanswered_read_or_write_names_the_device_line(self):
        for body in ("transfer(2 * 0x68 + 1, 0)", "transfer(2 * 0x68, 0); transfer(2 * 0x68, 1)"):
            with self.subTest(body):
                report, _ = self.run_probe(body, TWI_PRELUDE)
                self.assertIn("`device 0x68`", get_finding(report, "unanswered-device")["message"])
                self.get_numbers(body, TWI_PRELUDE, scenario="device 0x68 0\nwait 10ms")

    def test_probes_and_scans_are_exempt(self):
        for body in ("for (int i = 0; i < 9; i++) transfer(2 * 0x68, 0)",
                     "for (int i = 3; i < 0x78; i++) transfer(2 * i + 1, 0)"):
            self.get_numbers(body, TWI_PRELUDE)

    def test_matrix_key_connects_two_pins(self):
        body = """PORTC = _BV(PC2) | _BV(PC3); for (uint8_t last = 0;;) { uint8_t key = 0;
            for (uint8_t row = 0; row < 2; row++) { DDRC = 1 << row; _delay_us(5);
                if (~PINC & 12) key = 10 * row + (~PINC >> 2 & 3); }
            if (key && key != last) print_number(key);
            last = key; _delay_ms(5); }"""
        scenario = "press PC0 to PC3\npress A2 to A1 for 20ms\npress A2 to A1\nwait 10ms"
        self.assertEqual(self.get_numbers(body, scenario=scenario), [2, 11, 11])

    def test_floating_input_is_named(self):
        for setup, is_named in (("", True), ("PORTC = _BV(PC1);", False)):
            report, _ = self.run_probe(setup + "if (PINC & _BV(PC1)) print_number(1)")
            self.assertEqual("floating input PC1" in " ".join(report["assumptions"]), is_named)

    def test_read_beyond_the_ram_warns_and_continues(self):
        report, numbers = self.run_probe("GPIOR0 = *(volatile uint8_t *)0x2000; print_number(7)")
        self.assertEqual(numbers, [7])
        self.assertIn("beyond the RAM", get_finding(report, "not-simulated")["message"])

    def test_spif_is_cleared_only_after_a_status_read(self):
        body = ("DDRB = 0x2C; SPCR = _BV(SPE) | _BV(MSTR) | 3; SPDR = 1; _delay_ms(1); SPDR = 2;"
                "uint8_t unread = SPSR; (void)SPDR; uint8_t read = SPSR;"
                "print_number(unread >> SPIF); print_number(read >> SPIF)")
        self.assertEqual(self.get_numbers(body, pins="rs=PC0,e=PC1,d=PD[7:4]"), [1, 0])


if __name__ == "__main__":
    unittest.main()

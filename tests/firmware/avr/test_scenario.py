"""lcdemu-avr's --scenario option, and the backtraces of findings."""

import unittest
import xml.etree.ElementTree as xml

from harness import get_finding, get_rows
from support import HELLO_ROWS, PROBE_MAP, READ_MAP, WRITE_MAP, AvrTest

# Prints the levels of pins 2 and 3 at each change, with the time in ms.
PRINT_PIN_CHANGES = """TCCR1B = 5; PORTD = 0x0C; _delay_us(1);
           for (uint8_t last = 3, now;; last = now)
               if ((now = PIND >> 2 & 3) != last) { print_number((TCNT1 * 64UL + 500) / 1000);
               print_number(now); }"""


class Stimuli(AvrTest):
    def get_pin_changes(self, scenario):
        numbers = self.get_numbers(PRINT_PIN_CHANGES, scenario="wait 10ms\n" + scenario + "\nwait 1ms")
        return list(zip(numbers[::2], numbers[1::2]))

    def test_press_and_set_change_pin_levels(self):
        self.assertEqual(
            self.get_pin_changes("press 2\nwait 5ms\npress PD3 for 20ms"),
            [(10, 2), (110, 3), (115, 1), (135, 3)],
        )
        self.assertEqual(
            self.get_pin_changes("set 3 0\nwait 5ms\nset 3 z\nwait 5ms\nset 2 0\nwait 5ms\nset 2 1"),
            [(10, 1), (15, 3), (20, 2), (25, 3)],
        )

    def test_consecutive_presses_are_separated_by_a_release(self):
        self.assertEqual(
            self.get_pin_changes("repeat 2\npress 2 for 10ms\nend"), [(10, 2), (20, 3), (120, 2), (130, 3)]
        )

    def test_encoder_turns_in_both_directions(self):
        self.assertEqual(self.get_pin_changes("turn 2 3 cw"), [(10, 2), (35, 0), (60, 1), (85, 3)])
        self.assertEqual(
            [level for _, level in self.get_pin_changes("turn 2 3 ccw 2 every 8ms")], [1, 0, 2, 3] * 2
        )

    def test_pressed_pin_has_a_pull_up_from_the_start(self):
        self.assertEqual(self.get_numbers("print_number(PIND >> 2 & 3)", scenario="wait 1ms\npress 2"), [1])

    def test_serial_input_arrives_at_the_baud_rate(self):
        body = """UBRR0 = 103; uint8_t bytes[4];
                  unsigned ticks = MEASURE_TICKS(3, for (int i = 0; i < 4; i++) {
                      loop_until_bit_is_set(UCSR0A, RXC0); bytes[i] = UDR0; });
                  UBRR0 = 0; print_number(ticks / 260); for (int i = 0; i < 4; i++) print_number(bytes[i])"""
        self.assertEqual(
            self.get_numbers(body, scenario='wait 10us\nserial "a\\n\\xFF" 0\nwait 9ms'), [4, 97, 10, 255, 0]
        )

    def test_i2c_device_increments_its_register_pointer(self):
        body = """print_number(i2c_read(0x68, 1)); print_number(i2c_read_next(0x68));
                  print_number(i2c_read_next(0x68));
                  i2c_write(0x68, 9, 77); print_number(i2c_read(0x68, 9));
                  print_number(i2c_set_pointer(0x69, 0)); run_twi_action(_BV(TWSTO), 0); _delay_ms(10);
                  print_number(i2c_read(0x68, 0))"""
        for pins in PROBE_MAP, "scl=A5,sda=A4":
            numbers = self.get_numbers(body, pins=pins, arguments=("--allow", "unanswered-device"),
                                       scenario="device 0x68 1 2 3\nwait 9ms\ndevice 0x68 5\nwait 9ms")
            self.assertEqual(numbers, [2, 3, 0, 77, 0x20, 5])

    def test_serial_output_escapes_arbitrary_bytes(self):
        firmware = self.build_program(r"""int main(void) { init_uart();
                                          for (const char *c = "1\0\33[\377\303\251\r\n", *e = c + 9;
                                    c < e; c++) print_char(*c); for (;;); }""")
        self.assertEqual(self.run_avr_json(firmware, "--map", PROBE_MAP)["serial"], "1\0\33[\\xFFé\r\n")
        self.assertIn("  | 1\\x00\\x1B[\\xFFé\n", self.run_avr(firmware, "--map", PROBE_MAP).stdout)


class Expectations(AvrTest):
    def run_sketch(self, scenario, *arguments, defines=("USES_UART",), pins=WRITE_MAP, **options):
        return self.run_avr_json(
            self.build_sketch("ports", *defines),
            "--map",
            pins,
            "--scenario",
            self.write_file("s.lcd", scenario),
            *arguments,
            **options,
        )

    def test_run_ends_with_the_last_line(self):
        # 65 ms of start-up, 50 ms of waiting, 15 ms of initialization, 2 ms for Clear Display, and the text.
        report = self.run_sketch('until row 0 "Hello, AVR" within 1s')
        self.assertAlmostEqual(report["time_ns"], 133500000, delta=500000)
        self.assertEqual((report["passed"], report["expectations"]["met"]), (True, 1))
        self.assertEqual(self.run_sketch("wait 3s")["time_ns"], 3065000000)

    def test_until_accepts_any_expectation(self):
        report = self.run_sketch(
            """until display on within 1s
                              until busy within 1ms
                              until busy no within 2ms
                              until dots 0 0 within 1s   # H
                                  #...#
                                  #...#
                                  #...#
                                  #####
                                  #...#
                                  #...#
                                  #...#
                              end
                              expect row 0 "H"
                              until address 3
                              until read "AVR" within 1s
                              expect no finding""",
            defines=["POLLS"],
            pins=READ_MAP,
        )
        self.assertEqual(report["expectations"], {"met": 8, "failed": 0, "unchecked": 0})
        self.run_sketch(
            "until finding write-while-busy\nwait 9ms\nexpect finding write-while-busy",
            defines=["CLEAR_US=1000"],
        )

    def test_until_timeout_is_reported_and_the_run_continues(self):
        path = self.directory / "report.xml"
        report = self.run_sketch(
            '\nuntil row 0 "Bye" within 100ms\nexpect row 0 "Hello, AVR"', "--junit", path, status=1
        )
        (failure,) = report["failures"]
        self.assertEqual((failure["line"], failure["time_ns"]), (2, 165000000))
        self.assertIn('actual   "Hello, AVR"', failure["message"])
        self.assertEqual(report["expectations"], {"met": 1, "failed": 1, "unchecked": 0})
        text = xml.parse(path).find(".//failure").text
        self.assertIn("s.lcd:2", text)
        self.assertIn("| chatter", text)

    def test_until_serial_searches_output_since_the_previous_until(self):
        report = self.run_sketch(
            'wait 1s\nexpect serial "chat"\nuntil serial "tter\\n"\nuntil serial "chat" within 1s', status=1
        )
        self.assertEqual([failure["line"] for failure in report["failures"]], [4])
        self.assertEqual(report["serial"], "chatter\n")

    def test_at_option_leaves_later_expectations_unchecked(self):
        report = self.run_sketch('until row 0 "Hello, AVR"\nexpect display on', "--at", "100ms")
        self.assertEqual(report["expectations"], {"met": 0, "failed": 0, "unchecked": 2})

    def test_scenario_sets_the_size_and_saves_a_screenshot(self):
        report = self.run_sketch('size 20x4\nwait 100ms\nscreenshot "shot.png"')
        self.assertEqual(get_rows(report), HELLO_ROWS + ["", ""])
        self.assertEqual((self.directory / "shot.png").read_bytes()[:4], b"\x89PNG")

    def test_each_corner_runs_the_scenario(self):
        self.run_sketch('until row 1 "AVR"', "--corners", defines=["POLLS"], pins=READ_MAP)

    def test_invalid_scenario_is_rejected_before_the_run(self):
        arguments = self.build_sketch("ports"), "--map", WRITE_MAP
        for line, message in [
            ("press 20", "has no pin '20'"),
            ("press PC7", "has no pin 'PC7'"),
            ("set 8 1", "the display uses pin 8 as rs"),
            ("analog 2 1V", "not an analog input"),
            ("analog A0 6V", "from 0V to 5.5V"),
            ("press up", "button of a shield"),
            ("turn 2 PD2 cw", "two different pins"),
            ("turn 2 3 left", "cw or ccw"),
            ("press 2 1s", "invalid value '1s'; expected for"),
            ("device 0xD0", "7-bit address"),
            ('until row 2 "x"', "has no row 2"),
            ('until row 0 "x" within 2', "with its unit"),
            ('print "x"', "here the firmware does that"),
            ('serial ""', "empty"),
        ]:
            with self.subTest(line):
                scenario = self.write_file("s.lcd", f'screenshot "{self.directory}/early.png"\n{line}')
                process = self.run_avr(*arguments, "--scenario", scenario)
                self.assertEqual((process.returncode, process.stdout), (2, ""))
                self.assertRegex(process.stderr, f"s.lcd:2: .*{message}")
                self.assertFalse((self.directory / "early.png").exists())
        self.assert_run_rejected(
            "limit of a day", *arguments, "--scenario", self.write_file("s.lcd", "wait 86401s")
        )
        self.assert_run_rejected(
            "backpack is at 0x27",
            arguments[0],
            "--bus",
            "pcf8574",
            "--scenario",
            self.write_file("s.lcd", "device 0x27"),
        )
        self.assert_run_rejected("needs --view", *arguments, "--key", "up=2")
        for keys, message in (
            ("up", "expected KEY=PIN"),
            ("up=8", "the display uses"),
            ("a=2,a=3", "duplicate key"),
        ):
            self.assert_run_rejected(message, *arguments, "--view", "--key", keys)


EARLY_WRITE = """
static void __attribute__((noinline)) clear(void) { send_byte(0, 1); }
static inline __attribute__((always_inline)) void write_char(char code) {
    send_byte(1, code); }                                            // write_char
void __attribute__((noinline)) greet(void) {
    write_char('A');                                                // greet
    GPIOR0 = 1; }
"""


class Backtraces(AvrTest):
    def get_call_stack(self, source, *flags, rule="write-while-busy", **options):
        """Returns the backtrace's functions outside probe.h. A comment marks each one's expected line."""
        firmware = self.build_program(source, *flags, **options)
        report = self.run_avr_json(firmware, "--map", PROBE_MAP, status=(0, 1))
        frames = get_finding(report, rule)["where"]
        user_frames = [frame for frame in frames if frame["function"] not in ("send_byte", "send_nibble")]
        for frame in user_frames if "-gdwarf-2" in flags else []:
            self.assertRegex(frame["file"], r"program\.c")
            self.assertIn("// " + frame["function"], source.split("\n")[frame["line"] - 1])
        return [frame["function"] for frame in user_frames]

    def test_backtrace_includes_inlined_calls_but_not_returned_ones(self):
        source = EARLY_WRITE + "int main(void) { init_display(); clear();\n greet(); // main\n for (;;); }"
        for flags in (
            [],
            ["-flto"],
            ["-O2"],
            ["-mrelax", "-mcall-prologues"],
            ["-ffunction-sections", "-Wl,--gc-sections"],
        ):
            with self.subTest(flags):
                self.assertEqual(
                    self.get_call_stack(source, "-gdwarf-2", *flags), ["write_char", "greet", "main"]
                )
        self.assertEqual(
            self.get_call_stack(source, "-gdwarf-2", mcu="atmega2560"), ["write_char", "greet", "main"]
        )
        self.assertEqual(self.get_call_stack(source), ["greet", "main"])

    def test_text_report_uses_file_and_line_format(self):
        source = EARLY_WRITE + "int main(void) { init_display(); clear(); greet(); for (;;); }"
        text = self.run_avr(self.build_program(source, "-gdwarf-2"), "--map", PROBE_MAP).stdout
        self.assertRegex(text, r"error: write-while-busy.*\n  \S*probe.h:\d+: in send_nibble\n")
        self.assertIn("\n  program.c:6: called from greet\n  program.c:8: called from main\n", text)
        self.assertIn("-gdwarf-2", self.run_avr(self.build_program(source), "--map", PROBE_MAP).stdout)

    def test_backtrace_includes_tail_calls(self):
        source = (
            EARLY_WRITE
            + """void __attribute__((noinline)) last(void) { GPIOR0 = 0;
                            greet(); } // last
                            int main(void) { init_display(); clear();
                            last(); // main
                            for (;;); }"""
        )
        self.assertEqual(self.get_call_stack(source, "-gdwarf-2"), ["write_char", "greet", "last", "main"])

    def test_backtrace_continues_into_interrupted_code(self):
        source = (
            EARLY_WRITE
            + """ISR(TIMER0_OVF_vect) { TIMSK0 = 0;
                            greet(); } // __vector_16
                            int main(void) { init_display(); clear(); TCCR0B = TIMSK0 = 1;
                            sei(); for (;;); } // main"""
        )
        self.assertEqual(
            self.get_call_stack(source, "-gdwarf-2"), ["write_char", "greet", "__vector_16", "main"]
        )

    def test_interrupts_and_longjmp_leave_no_stale_frames(self):
        source = (
            "#include <setjmp.h>\n"
            + EARLY_WRITE
            + """jmp_buf back; EMPTY_INTERRUPT(TIMER0_OVF_vect)
                  void __attribute__((noinline)) deep(void) { clear(); longjmp(back, 1); }
                  int main(void) { TCCR0B = 2; TIMSK0 = 1; sei(); init_display(); if (!setjmp(back)) deep();
                  greet(); // main
                  for (;;); }"""
        )
        self.assertEqual(self.get_call_stack(source, "-gdwarf-2"), ["write_char", "greet", "main"])

    def test_discarded_functions_do_not_affect_line_numbers(self):
        unused = "void unused(void) {\n" + "GPIOR0 += 3; if (GPIOR1) GPIOR2++;\n" * 80 + "}"
        source = (
            unused
            + EARLY_WRITE
            + "int main(void) { init_display(); clear();\n greet(); // main\n for (;;); }"
        )
        self.assertEqual(
            self.get_call_stack(source, "-gdwarf-2", "-ffunction-sections", "-Wl,--gc-sections"),
            ["write_char", "greet", "main"],
        )

    def test_task_backtrace_excludes_other_stacks(self):
        source = (
            EARLY_WRITE
            + """static uint8_t stack[64];
                  void task(void) {
                  greet(); // task
                  for (;;); }
                  void __attribute__((noinline)) launch(void) {
                      stack[63] = (uint16_t)task; stack[62] = (uint16_t)task >> 8;
                      SP = (uint16_t)&stack[61]; }
                  int main(void) { init_display(); clear(); launch(); for (;;); }"""
        )
        self.assertEqual(self.get_call_stack(source, "-gdwarf-2"), ["write_char", "greet", "task"])

    def test_backtrace_survives_call_log_wraparound(self):
        source = (
            EARLY_WRITE
            + """int main(void) { init_display(); clear(); greet();
                            for (;;) { PINB = 1; PINB = 1; } }"""
        )
        self.assertEqual(self.get_call_stack(source), ["greet", "main"])

    def test_cpp_names_are_demangled_without_arguments(self):
        source = """namespace ui { template <int n> struct Panel { Panel() __attribute__((noinline));
                        void __attribute__((noinline)) show(char code) const { send_byte(1, code + GPIOR0);
                        GPIOR0 = n; } };
                    template <int n> Panel<n>::Panel() { send_byte(0, 1); show('A'); GPIOR0 = 0; } }
                    int main() { init_display(); ui::Panel<16> panel; for (;;); }"""
        self.assertEqual(
            self.get_call_stack(source, name="program.cpp"), ["ui::Panel::show", "ui::Panel::Panel", "main"]
        )

    def test_cpp_operators_are_named(self):
        source = """#define METHOD void __attribute__((noinline))
                    template <class T> struct Box {};
                    template <class T> struct Stream {
                        METHOD operator>>(char code) { send_byte(1, code + GPIOR0); GPIOR0 = 0; }
                        METHOD operator<(char code) { *this >> code; GPIOR0 = 1; }
                        template <class U> METHOD operator<<(U code) { *this < code; GPIOR0 = 2; } };
                    int main() { init_display(); send_byte(0, 1); Stream<Box<int> >() << 'A'; for (;;); }"""
        self.assertEqual(
            self.get_call_stack(source, name="program.cpp"),
            ["Stream::operator>>", "Stream::operator<", "Stream::operator<<", "main"],
        )

    def test_no_strobe_reports_the_final_call_stack(self):
        source = """void __attribute__((noinline)) wait(void) {
                    while (!GPIOR0); } // wait
                    int main(void) {
                    wait(); // main
                    init_display(); }"""
        self.assertEqual(self.get_call_stack(source, "-gdwarf-2", rule="no-strobe"), ["wait", "main"])

    def test_twi_transfer_keeps_the_call_stack_of_its_initiator(self):
        firmware = self.build_sketch("backpack", "INTERRUPTS", "CLEAR_US=0", "BIT_RATE=12")
        names = [
            frame["function"]
            for frame in self.assert_error("write-while-busy", firmware, "--bus", "pcf8574")["where"]
        ]
        self.assertEqual((names[0], names[-1]), ("transfer_byte", "main"))

    def test_stripped_firmware_has_no_backtrace(self):
        firmware = self.build_sketch("ports", "CLEAR_US=1000")
        self.run_program("avr-strip", firmware, status=0)
        self.assertEqual(self.assert_error("write-while-busy", firmware, "--map", WRITE_MAP)["where"], [])


if __name__ == "__main__":
    unittest.main()

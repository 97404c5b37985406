"""Checks the AVR model against the datasheets. The firmware prints its measurements; 16 cycles are 1 us."""

import os
import re
import unittest

from support import PROBE_MAP, READ_MAP, AvrTest

COUNTER = "static volatile unsigned count;"


class Cpu(AvrTest):
    def test_skip_instruction_skips_exactly_one_instruction(self):
        skips = ["sbrc %1, 0", "cpse %1, %1", "sbic 0x1E, 0"]
        body = "".join(
            f"""{{ unsigned n = 100; uint8_t zero = GPIOR0;
                           __asm__ volatile("{skip}\\n {word} %0, {amount}\\n inc %A0" : "+w"(n) : "r"(zero));
                           print_number(n);
                           }}"""
            for skip in skips
            for word in ("adiw", "sbiw")
            for amount in (11, 12, 63)
        )
        body += """unsigned none = MEASURE_TICKS(1, ),
                            one = MEASURE_TICKS(1, __asm__ volatile("cpse r1, r1\\n adiw r24, 12")),
                            two = MEASURE_TICKS(1, __asm__ volatile("cpse r1, r1\\n sts 0x100, r1"));
                   print_number(one - none); print_number(two - none)"""
        self.assertEqual(self.get_numbers(body), [101] * 18 + [2, 3])

    def test_one_instruction_runs_after_sei(self):
        body = """TCCR0B = 1; _delay_us(20); TCCR0B = 0; TIMSK0 = _BV(TOIE0);
                  __asm__ volatile("sei\\n cli"); print_number(count);
                  __asm__ volatile("sei\\n nop\\n cli"); print_number(count)"""
        self.assertEqual(self.get_numbers(body, COUNTER + "ISR(TIMER0_OVF_vect) { count++; }"), [0, 1])

    def test_interrupt_takes_its_response_time(self):
        body = """TCCR0B = 1; _delay_us(20); TCCR0B = 0; unsigned ticks[2];
                  for (uint8_t on = 0; on < 2; on++) {
                      TIMSK0 = on; ticks[on] = MEASURE_TICKS(1, __asm__ volatile("sei\\n nop\\n cli")); }
                  print_number(ticks[1] - ticks[0])"""
        # The response, the JMP in the vector table, and RETI.
        for mcu, cycles in ("atmega328p", 4 + 3 + 4), ("atmega2560", 5 + 3 + 5):
            self.assertEqual(self.get_numbers(body, "EMPTY_INTERRUPT(TIMER0_OVF_vect)", mcu=mcu), [cycles])

    def test_wake_up_doubles_the_response_time(self):
        body = """OCR1A = 200; TIMSK1 = _BV(OCIE1A); sei(); sleep_enable();
                  MEASURE_TICKS(1, __asm__ volatile(".rept 250\\n nop\\n .endr")); unsigned awake = count;
                  MEASURE_TICKS(1, sleep_cpu()); print_number(count - awake)"""
        self.assertEqual(self.get_numbers(body, COUNTER + "ISR(TIMER1_COMPA_vect) { count = TCNT1; }"), [4])

    def test_lowest_vector_has_priority(self):
        handlers = "ISR(TIMER0_OVF_vect) { print_number(16); } ISR(TIMER2_OVF_vect) { print_number(9); }"
        body = "TIMSK0 = TIMSK2 = TCCR0B = TCCR2B = 1; _delay_us(20); TCCR0B = TCCR2B = 0; sei()"
        self.assertEqual(self.get_numbers(body, handlers), [9, 16])

    def test_power_down_stops_the_timers_and_the_watchdog_wakes_it_each_time(self):
        body = """WDTCSR = _BV(WDIE); sei(); set_sleep_mode(SLEEP_MODE_PWR_DOWN);
                  print_number(MEASURE_TICKS(5, sleep_mode(); sleep_mode(); sleep_mode()));
                  set_sleep_mode(SLEEP_MODE_IDLE); wdt_reset(); print_number(MEASURE_TICKS(5, sleep_mode()));
                  print_number(MEASURE_TICKS(5, sleep_cpu()))"""
        # 2048 cycles of 128 kHz are 250 ticks of 64 us. With SE clear, SLEEP does nothing.
        self.assertEqual(self.get_numbers(body, "EMPTY_INTERRUPT(WDT_vect)"), [0, 250, 0])

    def test_watchdog_resets_a_legacy_part(self):
        body = "print_number(MCUCSR >> WDRF & 1); if (!(MCUCSR & _BV(WDRF))) wdt_enable(WDTO_15MS)"
        self.assertEqual(self.get_numbers(body, mcu="atmega32"), [0, 1])


class Timers(AvrTest):
    def test_each_waveform_mode_has_its_datasheet_period(self):
        # Waveform mode: ticks from one overflow or top to the next, with OCRnA 99 and ICR1 199.
        periods_8_bit = {0: 256, 1: 510, 2: 100, 3: 256, 5: 198, 7: 100}
        periods_16_bit = {
            0: 65536,
            1: 510,
            2: 1022,
            3: 2046,
            4: 100,
            5: 256,
            6: 512,
            7: 1024,
            8: 398,
            9: 198,
            10: 398,
            11: 198,
            12: 200,
            14: 200,
            15: 100,
        }
        wait = "TIFR{0} = 0xFF; while (!(TIFR{0} & {1}));"
        body = ""
        for mode in periods_8_bit:
            flag = wait.format(0, 2 if mode == 2 else 1)
            body += f"""TCCR0B = TCCR0A = 0; OCR0A = 99; TCCR0A = {mode & 3}; TCCR0B = {mode // 4 * 8 + 3};
                        {flag} print_number((MEASURE_TICKS(2, {flag}) + 4) / 8);"""
        self.assertEqual(self.get_numbers(body), list(periods_8_bit.values()))

        body = ""
        for mode in periods_16_bit:
            flag = wait.format(1, {4: 2, 12: 0x20}.get(mode, 1))
            body += f"""TCCR1B = TCCR1A = 0; OCR1A = 99; ICR1 = 199; TCCR1A = {mode & 3};
                        TCCR1B = {mode // 4 * 8 + 3}; {flag} TCNT3 = 0;
                        {flag} print_number((TCNT3 + 4) / 8);"""
        self.assertEqual(
            self.get_numbers("TCCR3B = 2;" + body, mcu="atmega2560", duration="2s"),
            [ticks % 8192 for ticks in periods_16_bit.values()],
        )

    def test_phase_correct_mode_counts_up_and_down(self):
        body = "TCCR2A = 1; TCCR2B = 4; for (int i = 0; i < 4; i++) { _delay_us(402); seen[i] = TCNT2; }"
        body += "for (int i = 0; i < 4; i++) print_number(seen[i])"
        self.assertEqual(self.get_numbers(body, "uint8_t seen[4];"), [100, 201, 510 - 301, 510 - 402])

    def test_each_pwm_mode_has_its_datasheet_duty_cycle(self):
        measure = """while (PINB & 8); while (!(PINB & 8));
                     print_number((MEASURE_TICKS(2, while (PINB & 8)) + 4) / 8);"""
        body = "DDRB = 8; OCR2A = 50; TCCR2B = 4;" + "".join(
            f"TCCR2A = {control}; _delay_ms(5); {measure}" for control in (0x83, 0xC3, 0x81, 0xC1, 0x42)
        )
        self.assertEqual(self.get_numbers(body), [51, 205, 100, 410, 51])

    def test_clearing_one_flag_leaves_the_others(self):
        body = """TCCR1B = 1; _delay_ms(5); TCCR1B = 0; print_number(TIFR1); TIFR1 = _BV(OCF1A);
                  print_number(TIFR1);
                  __asm__ volatile("sbi %0, 0" :: "I"(_SFR_IO_ADDR(TIFR1))); print_number(TIFR1)"""
        self.assertEqual(self.get_numbers(body), [7, 5, 4])

    def test_stopped_timer_keeps_its_count(self):
        body = "TCNT0 = 10; TCCR0B = 3; _delay_us(82); TCCR0B = 0; _delay_ms(1); print_number(TCNT0)"
        self.assertEqual(self.get_numbers(body), [30])

    def test_legacy_parts_support_ctc_and_their_prescalers(self):
        body = """OCR0 = 124; TCCR0 = _BV(WGM01) | 3; TIMSK = _BV(OCIE0); sei(); _delay_ms(50); cli();
                  print_number(count);
                  TCCR2 = 3; _delay_us(201); print_number(TCNT2)"""
        self.assertEqual(
            self.get_numbers(body, COUNTER + "ISR(TIMER0_COMP_vect) { count++; }", mcu="atmega32"), [100, 100]
        )

    def test_attiny85_timers_toggle_their_outputs(self):
        # Both toggle every 100 ticks of 8 cycles. The display's clock line serves as the probe.
        for pin, setup_code in [
            ("PB1", "OCR1C = 99; TCCR1 = _BV(CTC1) | _BV(COM1A0) | 4"),
            ("PB0", "OCR0A = 99; TCCR0A = _BV(WGM01) | _BV(COM0A0); TCCR0B = 2"),
        ]:
            firmware = self.build_program(
                f"int main(void) {{ DDRB = 3; {setup_code}; for (;;); }}", mcu="attiny85"
            )
            self.assertEqual(
                self.measure_min_scl_period_ns(firmware, "--map", f"scl={pin},sda=PB2", skipped_edges=1),
                100000,
            )

    def test_asynchronous_timer_runs_at_32768_hz(self):
        body = "ASSR = _BV(AS2); TCCR2B = 5; print_number(MEASURE_TICKS(5, while (!(TIFR2 & 1))))"
        self.assertAlmostEqual(self.get_numbers(body, duration="1100ms")[0], 1e6 / 64, delta=1)

    def test_timers_count_and_capture_pin_edges(self):
        body = """TCCR0B = 6; TCCR1B = 5; _delay_ms(20);
                  print_number(TCNT0); print_number(ICR1); print_number(TIFR1 >> ICF1)"""
        scenario = "repeat 3\nwait 1ms\npress 4 for 1ms\nend\nwait 450us\npress 8 for 1ms\nwait 20ms"
        self.assertEqual(self.get_numbers(body, scenario=scenario, pins="scl=A5,sda=A4"), [3, 100, 1])


class Peripherals(AvrTest):
    def test_eeprom_write_has_its_datasheet_duration(self):
        body = """print_number(MEASURE_TICKS(3, eeprom_write_byte(0, 7); eeprom_busy_wait()) * 4 / 100);
                  print_number(eeprom_read_byte(0))"""
        self.assertEqual(self.get_numbers(body), [33, 7])
        self.assertEqual(self.get_numbers(body, mcu="atmega32"), [85, 7])

    def test_eeprom_ready_interrupt_is_level_triggered(self):
        handler = COUNTER + "ISR(EE_READY_vect) { if (++count == 3) EECR = 0; }"
        self.assertEqual(
            self.get_numbers("EECR = _BV(EERIE); sei(); _delay_us(50); print_number(count)", handler), [3]
        )

    def test_uart_has_a_buffer_before_its_shift_register(self):
        body = """UCSR0B = 0; UBRR0 = 103; UCSR0B = _BV(TXEN0); uint8_t idle = UCSR0A;
                  UDR0 = ' '; uint8_t one = UCSR0A; UDR0 = ' '; uint8_t two = UCSR0A;
                  unsigned ticks = MEASURE_TICKS(3, loop_until_bit_is_set(UCSR0A, TXC0));
                  print_number(idle); print_number(one); print_number(two); print_number((ticks + 2) / 4)"""
        # Two frames of 10 bits of 104 us.
        self.assertEqual(self.get_numbers(body), [0x20, 0x20, 0, 2080 // 16])

    def test_uart_overrun_loses_bytes_and_sets_dor(self):
        body = "_delay_ms(1); print_number(UCSR0A >> DOR0 & 1); while (UCSR0A & _BV(RXC0)) print_number(UDR0)"
        self.assertEqual(self.get_numbers(body, scenario="serial 1 2 3\nwait 5ms"), [0, 1, 2, 3])
        self.assertEqual(self.get_numbers(body, scenario="serial 1 2 3 4 5\nwait 5ms"), [1, 1, 2, 5])

    def test_adc_results_and_conversion_times_match_the_datasheet(self):
        read = """ADMUX = {}; ticks = MEASURE_TICKS(3, ADCSRA = 0xC7; while (ADCSRA & 0x40));
                  print_number(ticks / 2); print_number(ADC);"""
        body = "unsigned ticks;" + "".join(
            read.format(selection) for selection in (0x40, 0x4E, 0xC0, 0x60, 0x47)
        )
        self.assertEqual(
            self.get_numbers(body, scenario="analog A0 0.7V\nanalog A7 5.2V\nwait 9ms"),
            [25, 143, 13, 225, 13, 651, 13, 143 << 6, 13, 1023],
        )

    def test_mux5_selects_the_upper_adc_channels(self):
        body = "ADMUX = 0x41; ADCSRB = _BV(MUX5); ADCSRA = 0xC7; _delay_ms(1); print_number(ADC)"
        self.assertEqual(self.get_numbers(body, scenario="analog A9 2.5V\nwait 9ms", mcu="atmega2560"), [512])

    def test_floating_analog_input_is_reported_as_an_assumption(self):
        report, numbers = self.run_probe("ADMUX = 0x40; ADCSRA = 0xC7; _delay_ms(1); print_number(ADC)")
        self.assertEqual(numbers, [0])
        self.assertIn("analog A0 5V", report["assumptions"][-1])

    def test_noise_reduction_sleep_starts_a_conversion(self):
        body = """ADMUX = 0x4E; ADCSRA = 0x8F; sei(); set_sleep_mode(SLEEP_MODE_ADC); sleep_mode();
                  print_number(ADC)"""
        self.assertEqual(self.get_numbers(body, "EMPTY_INTERRUPT(ADC_vect)"), [225])

    def test_int0_triggers_in_each_sense_mode(self):
        for sense, min_count, max_count in (0, 100, 1000), (1, 2, 2), (2, 1, 1), (3, 1, 1):
            (count,) = self.get_numbers(
                f"EICRA = {sense}; _delay_us(9); EIFR = EIMSK = 1; sei(); _delay_ms(5); print_number(count)",
                COUNTER + "ISR(INT0_vect) { count++; }",
                scenario="wait 1ms\npress 2 for 1ms\nwait 9ms",
            )
            self.assertTrue(min_count <= count <= max_count, (sense, count))

    def test_pin_change_interrupt_obeys_its_mask(self):
        self.assertEqual(
            self.get_numbers(
                "PCMSK2 = 2; PCICR = 4; sei(); _delay_ms(9); print_number(count)",
                COUNTER + "ISR(PCINT2_vect) { count++; }",
                mcu="atmega2560",
                scenario="wait 1ms\npress A9 for 1ms\npress A8 for 1ms\nwait 9ms",
            ),
            [2],
        )


class Warnings(AvrTest):
    def get_wiring_warnings(self, setup_code, *flags, pins=PROBE_MAP):
        firmware = self.build_program(
            f"int main(void) {{ init_display(); {setup_code}; send_byte(1, 'A'); send_byte(0, 0xC0); "
            "send_byte(1, 'b'); for (;;); }",
            *flags,
        )
        findings = self.run_avr(firmware, "--map", pins).stdout
        return "".join(re.findall(r"^warning: wiring.*", findings, re.M))

    def test_peripheral_overriding_a_display_pin_is_reported(self):
        def get_rs_options(pin):
            return (f"-DRS_PORT=PORT{pin[0]}", f"-DRS_BIT={pin[1]}"), f"rs=P{pin},e=PB4,d=PD[7:4]"

        for setup_code, pin, fragment in [
            ("UCSR0B = _BV(TXEN0)", "D1", "UART uses for TX"),
            ("UCSR0B = _BV(RXEN0)", "D0", "UART uses for RX"),
            ("TWCR = _BV(TWEN)", "C4", "TWI"),
            ("TCCR1A = _BV(COM1A1)", "B1", "timer"),
        ]:
            with self.subTest(setup_code):
                flags, pins = get_rs_options(pin)
                self.assertRegex(
                    self.get_wiring_warnings(setup_code, *flags, pins=pins),
                    f"RS is on P{pin}, which .*{fragment}",
                )
                self.assertEqual(
                    self.get_wiring_warnings(setup_code + "; UCSR0B = TWCR = TCCR1A = 0", *flags, pins=pins),
                    "",
                )
                self.assertEqual(self.get_wiring_warnings(setup_code), "")
        self.assertRegex(
            self.get_wiring_warnings("SPCR = _BV(SPE) | _BV(MSTR)"), "E is on PB4, which the SPI"
        )

    def test_unsupported_features_are_reported(self):
        for body, description, mcu in [
            ("print_number(ACSR)", "analog comparator", "atmega328p"),
            ("ACSR = _BV(ACIE)", "analog comparator", "atmega328p"),
            ("ADMUX = 0xC8; ADCSRA = 0xC7", "temperature sensor", "atmega328p"),
            ("ADCSRB = 3; ADCSRA = 0xA7", "trigger the ADC", "atmega328p"),
            ("UCSR0C = 0xC6; UDR0 = '1'", "SPI mode", "atmega328p"),
            ("CLKPR = 0x80; CLKPR = 1; CLKPR = 0x80; CLKPR = 0", "CLKPR", "atmega328p"),
            ("PRR = _BV(PRUSART0); UDR0 = '1'", "PRR", "atmega328p"),
            ('__asm__("spm")', "SPM", "atmega328p"),
            ("TIMSK4 = 4", "timer 4", "atmega32u4"),
            ("USICR = 0x10", "USI", "attiny4313"),
        ]:
            with self.subTest(body):
                (finding,) = self.run_probe(body, mcu=mcu)[0]["findings"]
                self.assertEqual((finding["rule"], finding["severity"]), ("not-simulated", "warning"))
                self.assertIn(description, finding["message"])
                self.assertEqual(finding["where"][-1]["function"], "main")

    def test_disabling_a_peripheral_is_not_reported(self):
        self.assertEqual(
            self.get_numbers("ACSR |= _BV(ACD); CLKPR = 0x80; CLKPR = 0; PRR = _BV(PRTWI); print_number(1)"),
            [1],
        )


class IdleSkipping(AvrTest):
    def test_skipping_idle_time_changes_no_cycle(self):
        handlers = """static volatile uint8_t ticks;
                      ISR(TIMER0_OVF_vect) { ticks++; PINB = 1; } ISR(TIMER2_COMPA_vect) { PIND = SREG << 4;
                      }"""
        loops = """DDRB = 0x11; DDRD = 0xF0; TCCR0B = 3; TIMSK0 = 1; OCR2A = 77; TCCR2A = 2; TCCR2B = 4;
                   TIMSK2 = 2; sei();
                   for (uint16_t n = 1;; n += 97) {
                       _delay_loop_1(n); PINB = 1; _delay_loop_2(n); PINB = 1; _delay_ms(21); PINB = 1;
                       for (uint8_t from = ticks; (uint8_t)(ticks - from) < 3;) {} PINB = 1;
                       cli(); _delay_us(1500); sei(); PINB = 1;
                       while (!(PINC & 1)) {} PINB = 1;
                   }"""
        polling_firmware = self.build_program(f"{handlers} int main(void) {{ {loops} }}")
        scenario = self.write_file("s.lcd", "repeat 5\npress A0 for 33ms\nwait 17ms\nend")
        for firmware, arguments in [
            (polling_firmware, ["--map", PROBE_MAP, "--scenario", scenario]),
            (self.build_sketch("ports", "POLLS"), ["--map", READ_MAP]),
        ]:
            recordings = []
            for environment in {}, {"LCDEMU_AVR_NO_SKIP": "1"}:
                self.run_avr(
                    firmware,
                    *arguments,
                    "--vcd",
                    self.directory / "pins.vcd",
                    env={**os.environ, **environment},
                )
                recordings.append((self.directory / "pins.vcd").read_text())
            self.assertGreater(recordings[0].count("\n#"), 500)
            self.assertTrue(recordings[0] == recordings[1])

    def test_an_hour_of_polling_finishes_within_the_harness_timeout(self):
        scenario = 'wait 3600s\npress 2\nuntil serial "1" within 1ms'
        # Without idle loop skipping, these are 57.6 billion cycles.
        report, numbers = self.run_probe("while (PIND & 4); print_number(1)", scenario=scenario)
        self.assertEqual((numbers, report["findings"]), ([1], []))
        self.assertEqual(report["time_ns"], (65 + 3_600_000 + 100) * 1_000_000)


if __name__ == "__main__":
    unittest.main()

"""The STM32 peripherals, through small register-level programs. Expected values are from the reference manuals."""
import unittest
from pathlib import Path

from harness import ProgramTest, get_assumptions, get_finding, get_program, get_rows

PROBE_DIRECTORY = Path(__file__).resolve().with_name("stm32")
CORES = {"F0": "cortex-m0", "F1": "cortex-m3", "F4": "cortex-m4", "G0": "cortex-m0plus"}
PARALLEL_MAP = "--map", "rs=PB10,e=PB11,d4=PB12,d5=PB13,d6=PB14,d7=PB15"
I2C_MAP = "--map", "scl=PB8,sda=PB9"


class Stm32Test(ProgramTest):
    def build_probe(self, family, body, prelude=""):
        source = self.write_file("probe.c", f'#include "probe.h"\n{prelude}\nvoid run_probe(void) {{ {body}; }}')
        path = self.directory / "probe.elf"
        self.run_program("arm-none-eabi-gcc", "-Os", "-g", "-mthumb", f"-mcpu={CORES[family]}", f"-D{family}",
                         "-nostdlib", f"-I{PROBE_DIRECTORY}", "-T", PROBE_DIRECTORY / "link.ld", source, "-lgcc",
                         "-o", path, status=0)
        return path

    def run_probe(self, family, body, prelude="", scenario="", duration="50ms", options=PARALLEL_MAP):
        """Runs `body`. Returns the report and the numbers passed to print_number()."""
        if scenario:
            options = *options, "--scenario", self.write_file("probe.lcd", f"{scenario}\nwait {duration}\n")
        else:
            options = *options, "--for", duration
        report = self.run_json(get_program("LCDEMU_ARM"), self.build_probe(family, body, prelude), "--mcu",
                               f"stm32{family}", "--allow", "no-strobe", *options)
        return report, [int(number, 16) for number in report["serial"].split()]

    def get_numbers(self, *arguments, **options):
        report, numbers = self.run_probe(*arguments, **options)
        self.assertEqual(report["findings"], [])
        return numbers

    def assert_assumption(self, report, text):
        self.assertIn(text, str(get_assumptions(report)))


class Parts(Stm32Test):
    def test_family_is_detected_in_a_hex_file(self):
        for family, device_id in {"F0": 0x440, "F1": 0x410, "F4": 0x413, "G0": 0x460}.items():
            with self.subTest(family):
                address = "0x40015800" if family[1] == "0" else "0xE0042000"
                elf = self.build_probe(family, f"configure_pin(GPIOB, 0, OUTPUT, 0); print_number(REG({address}))")
                self.run_program("arm-none-eabi-objcopy", "-O", "ihex", elf, elf.with_suffix(".hex"), status=0)
                report = self.run_json(get_program("LCDEMU_ARM"), elf.with_suffix(".hex"), *PARALLEL_MAP)
                self.assertEqual(int(report["serial"], 16) & 0xFFF, device_id)

    def test_one_foreign_address_does_not_change_the_detected_family(self):
        addresses = ", ".join(["0x40023800"] + ["RCC, GPIOB"] * 8)
        elf = self.build_probe("F1", "print_number(REG(0xE0042000))", f"const uint32_t addresses[] = {{{addresses}}};")
        self.run_program("arm-none-eabi-objcopy", "-O", "ihex", elf, elf.with_suffix(".hex"), status=0)
        report = self.run_json(get_program("LCDEMU_ARM"), elf.with_suffix(".hex"), *PARALLEL_MAP)
        self.assertEqual(int(report["serial"], 16) & 0xFFF, 0x410)

    def test_part_names(self):
        command = get_program("LCDEMU_ARM"), self.build_probe("F1", "print_number(1)"), *PARALLEL_MAP, "--for", "1ms"
        for name in "stm32f103c8", "STM32F103C8T6", "Stm32F1xx":
            self.assertEqual(self.run_json(*command, "--mcu", name)["serial"], "00000001 ")
        for name in "stm32l476rg", "stm32f199", "stm32", "stm32f103/":
            self.assert_rejected(self.run_program(*command, "--mcu", name), "--mcu", name)

    def test_unmodelled_registers_are_named(self):
        for body, text in ("REG(0x40006400) = 1", "CAN"), ("REG(TIM2 + 0x100) = 1", "TIM2 + 0x100"):
            report, _ = self.run_probe("F1", body)
            self.assertIn(text, get_finding(report, "not-simulated")["message"])

    def test_crc_of_one_word(self):
        self.assertEqual(self.get_numbers("F4", "REG(CRC) = 0x12345678; print_number(REG(CRC))"), [0xDF8A8A2B])


class Flash(Stm32Test):
    UNLOCK = "REG(flash + 4) = 0x45670123; REG(flash + 4) = 0xCDEF89AB;"

    def test_halfword_is_programmed_once_for_each_erase(self):
        body = "const uint32_t flash = 0x40022000; volatile uint16_t *cell = (void *)0x0800FC02;" + self.UNLOCK + """
            REG(flash + 16) = 1; *cell = 0x1234; *cell = 0x1000; print_number(*cell); print_number(REG(flash + 12));
            cell[-2] = 7; REG(flash + 20) = 0x0800FC00; REG(flash + 16) = 0x42; print_number(*cell);
            print_number(cell[-2])"""
        self.assertEqual(self.get_numbers("F1", body), [0x1234, 0x24, 0xFFFF, 7])

    def test_sector_erase(self):
        body = "const uint32_t flash = 0x40023C00;" + self.UNLOCK + """
            REG(flash + 16) = 0x201; REG(0x0801FFFC) = 5; REG(0x08020000) = 6; REG(flash + 16) = 0x10222;
            print_number(REG(0x0801FFFC)); print_number(REG(0x08020000))"""
        self.assertEqual(self.get_numbers("F4", body, duration="700ms"), [0xFFFFFFFF, 6])


class Clocks(Stm32Test):
    # The RTC's seconds measure the core clock.
    MEASURE = """
        REG(PWR) |= 0x100; REG(BDCR) = 0x8101; REG(RTC + 0x24) = 0xCA; REG(RTC + 0x24) = 0x53;
        REG(RTC + 12) = 0x80; REG(RTC + 16) = 0x1F001F; REG(RTC + 12) = 0;
        uint32_t start = SYSTICK_VALUE; WAIT_FOR(REG(RTC)); print_number(get_elapsed_cycles(start) * 32)"""
    ENABLE_PLL = "REG(RCC) |= 0x1010000; WAIT_FOR(REG(RCC) & 0x2000000);"

    def test_pll(self):
        for family, setup, expected_hz in (
                ("F0", f"REG(RCC + 4) = 10 << 18; {self.ENABLE_PLL} REG(RCC + 4) |= 2", 48e6),
                ("F4", f"REG(RCC + 4) = 0x400000 | 336 << 6 | 25; {self.ENABLE_PLL} REG(RCC + 8) = 2", 168e6),
                ("F4", f"REG(RCC + 4) = 0x10000 | 336 << 6 | 16; {self.ENABLE_PLL} REG(RCC + 8) = 0x82", 42e6),
                ("G0", f"REG(RCC + 12) = 0x30000802; {self.ENABLE_PLL} REG(RCC + 8) = 2", 64e6)):
            with self.subTest(family):
                self.assertAlmostEqual(self.get_numbers(family, f"{setup}; {self.MEASURE}")[0], expected_hz, delta=5000)

    def test_crystal_is_inferred_from_systick_unless_it_is_given(self):
        body = f"REG(RCC + 4) = 0x10000 | 4 << 18; {self.ENABLE_PLL} REG(RCC + 4) |= 2; REG(0xE000E014) = 71999"
        self.assert_assumption(self.run_probe("F1", body)[0], "crystal of 12 MHz, which gives a core clock of 72 MHz")
        report, _ = self.run_probe("F1", body, options=(*PARALLEL_MAP, "--clock", "8MHz"))
        self.assertNotIn("crystal", str(get_assumptions(report)))

    def test_watchdog_resets_unless_it_is_reloaded(self):
        body = """
            print_number(REG(CSR) >> 29); if (REG(CSR) >> 29) return;
            REG(IWDG) = 0x5555; REG(IWDG + 8) = 99; REG(IWDG) = 0xCCCC; REG(IWDG) = 0xAAAA;"""
        self.assertEqual(self.get_numbers("F1", body, duration="9ms"), [0])
        self.assertEqual(self.get_numbers("F1", body, duration="11ms"), [0, 1])
        self.assertEqual(self.get_numbers("F1", body + "for (;;) REG(IWDG) = 0xAAAA"), [0])

    def test_window_watchdog_resets_when_bit_6_clears(self):
        body = "print_number(REG(CSR) >> 29); if (!(REG(CSR) >> 29)) REG(0x40002C00) = 0xC9"  # 10 * 4096 cycles
        self.assertEqual(self.get_numbers("F1", body, duration="5ms"), [0])
        self.assertEqual(self.get_numbers("F1", body, duration="6ms"), [0, 2])

    def test_calendar_alarm_and_wake_up_timer_interrupt(self):
        body = """
            REG(PWR) |= 0x100; REG(BDCR) = 0x8101; REG(RTC + 0x24) = 0xCA; REG(RTC + 0x24) = 0x53;
            REG(RTC + 0x1C) = 0x80808002; REG(RTC + 0x14) = 2559; REG(RTC + 8) = 0x5500;
            REG(EXTI) = REG(EXTI + 8) = 1 << 17 | 1 << 22; ENABLE_IRQ(3); ENABLE_IRQ(41)"""
        handler = """void handle_irq(void) {
            print_number(REG(RTC + 12) & 0x500 | REG(RTC)); REG(RTC + 12) = 0; REG(EXTI + 0x14) = REG(EXTI + 0x14); }"""
        self.assertEqual(self.get_numbers("F4", body, handler, duration="2600ms"), [0x401, 0x102, 0x402])

    def test_calendar_passes_midnight_into_a_leap_day(self):
        body = """
            REG(PWR) |= 0x100; REG(BDCR) = 0x8101; REG(RTC + 0x24) = 0xCA; REG(RTC + 0x24) = 0x53;
            REG(RTC + 12) = 0x80; WAIT_FOR(REG(RTC + 12) & 0x40);
            REG(RTC) = 0x235959; REG(RTC + 4) = 0x246228; REG(RTC + 12) = 0;
            WAIT_FOR(REG(RTC) != 0x235959); print_number(REG(RTC)); print_number(REG(RTC + 4))"""
        for family in "F4", "G0":
            self.assertEqual(self.get_numbers(family, body, duration="1100ms"), [0, 0x248229])

    def test_counter_rtc_interrupts_each_second(self):
        body = """
            REG(PWR) |= 0x100; REG(BDCR) = 0x8101; REG(RTC + 4) = 0x10; REG(RTC + 12) = 32767; REG(RTC + 28) = 40;
            REG(RTC + 4) = 0; REG(RTC) = 1; ENABLE_IRQ(3)"""
        handler = "void handle_irq(void) { REG(RTC + 4) = 0; print_number(REG(RTC + 28)); }"
        self.assertEqual(self.get_numbers("F1", body, handler, duration="2500ms"), [41, 42])

    def test_backup_register_needs_write_access(self):
        body = "REG(0x40006C04) = 5; print_number(REG(0x40006C04));"
        self.assertEqual(self.get_numbers("F1", f"{body} REG(PWR) = 0x100; {body}"), [0, 5])


class Pins(Stm32Test):
    PULSES = "for (int i = 0; i < 4; i++) {{ REG({0} + BSRR) = 1 << {1}; REG({0} + BSRR) = 0x10000 << {1}; }}"

    def test_set_has_priority_over_reset(self):
        body = """
            for (int pin = 0; pin < 3; pin++) configure_pin(GPIOA, pin, OUTPUT, 0);
            REG(GPIOA + ODR) = 3; REG(GPIOA + BSRR) = 0x50004; print_number(REG(GPIOA + IDR) & 7)"""
        for family in CORES:
            self.assertEqual(self.get_numbers(family, body), [6])

    def test_open_drain_output_can_be_pulled_low(self):
        body = """
            REG(GPIOA + ODR) = 3; configure_pin(GPIOA, 0, OUTPUT | OPEN_DRAIN, 0);
            configure_pin(GPIOA, 1, OUTPUT | OPEN_DRAIN, 0); print_number(REG(GPIOA + IDR) & 3)"""
        self.assertEqual(self.get_numbers("F4", body, scenario="set PA0 0"), [2])

    def test_pull_down_lowers_a_released_pin(self):
        body = """
            configure_pin(GPIOA, 0, OUTPUT, 0); REG(GPIOA + ODR) = 1; configure_pin(GPIOA, 0, INPUT, 0);
            REG(GPIOA + 12) = 6; print_number(REG(GPIOA + IDR) & 3)"""
        self.assertEqual(self.get_numbers("F0", body), [2])

    def test_port_without_clock_ignores_writes(self):
        body = "REG(APB2ENR) &= ~8; configure_pin(GPIOB, 11, OUTPUT, 0);" + self.PULSES.format("GPIOB", 11)
        report, _ = self.run_probe("F1", body)
        self.assertIn("set bit 3 of RCC_APB2ENR", get_finding(report, "wiring")["message"])

    def test_jtag_pin_must_be_released(self):
        body = "configure_pin(GPIOB, 3, OUTPUT, 0);" + self.PULSES.format("GPIOB", 3)
        options = "--map", "rs=PB3,e=PB11,d=PB[15:12]"
        self.assertIn("SWJ_CFG", get_finding(self.run_probe("F1", body, options=options)[0], "wiring")["message"])
        self.assertEqual(self.get_numbers("F1", "REG(AFIO + 4) = 2 << 24;" + body, options=options), [])

    def test_falling_edges_interrupt(self):
        for family, setup, pending_offset in (
                ("F1", "REG(AFIO + 8) = 0x10; REG(EXTI + 12) = REG(EXTI) = 2; ENABLE_IRQ(7)", 0x14),
                ("G0", "REG(EXTI + 0x60) = 0x100; REG(EXTI + 4) = REG(EXTI + 0x80) = 2; ENABLE_IRQ(5)", 0x10)):
            handler = f"void handle_irq(void) {{ REG(EXTI + {pending_offset}) = 2; print_number(++irq_count); }}"
            self.assertEqual(self.get_numbers(family, f"configure_pin(GPIOB, 1, INPUT, 0); {setup}", handler,
                                              "set PB1 1\nwait 1ms\npress PB1\npress PA1\npress PB1"), [1, 2])


class Timers(Stm32Test):
    def test_update_period_with_a_divided_bus_clock(self):
        body = """
            REG(RCC + 4) = 5 << 8; REG(TIM2 + TIM_PSC) = 9; REG(TIM2 + TIM_ARR) = 99; REG(TIM2 + TIM_EGR) = 1;
            REG(TIM2 + TIM_SR) = 0; REG(TIM2 + TIM_DIER) = 1; ENABLE_IRQ(28); REG(TIM2) = 1;
            uint32_t start = SYSTICK_VALUE; WAIT_FOR(irq_count == 50); print_number(get_elapsed_cycles(start))"""
        handler = "void handle_irq(void) { REG(TIM2 + TIM_SR) = 0; irq_count++; }"
        self.assertAlmostEqual(self.get_numbers("F1", body, handler)[0], 100_000, delta=100)

    def test_counter_keeps_its_phase_over_many_periods(self):
        body = """
            REG(TIM3 + TIM_PSC) = 999; REG(TIM3 + TIM_ARR) = 6; REG(TIM3 + TIM_EGR) = 1; REG(TIM3) = {};
            wait_cycles(100500); print_number(REG(TIM3 + TIM_CNT))"""
        for control, expected_count in (0x01, 100 % 7), (0x11, -100 % 7), (0x21, 100 % 12), (0x09, 0):
            self.assertEqual(self.get_numbers("G0", body.format(control)), [expected_count])

    def test_timer_counts_the_updates_of_another(self):
        body = """
            REG(TIM3 + TIM_SMCR) = 0x17; REG(TIM3) = 1; REG(TIM2 + TIM_ARR) = 999; REG(TIM2 + TIM_CR2) = 0x20;
            REG(TIM2) = 1; wait_cycles(20500); print_number(REG(TIM3 + TIM_CNT))"""
        self.assertEqual(self.get_numbers("F1", body), [20])

    def test_pwm_duty_cycle(self):
        body = """
            configure_pin(GPIOA, 6, ALTERNATE, 2); REG(TIM3 + TIM_ARR) = 39999; REG(TIM3 + TIM_CCR1) = 10000;
            REG(TIM3 + TIM_CCMR1) = 0x60; REG(TIM3 + TIM_CCER) = 1; REG(TIM3) = 1; uint32_t start = SYSTICK_VALUE;
            WAIT_FOR(!(REG(GPIOA + IDR) & 0x40)); print_number(get_elapsed_cycles(start));
            WAIT_FOR(REG(GPIOA + IDR) & 0x40); print_number(get_elapsed_cycles(start))"""
        self.assertEqual([round(number, -2) for number in self.get_numbers("F4", body)], [10_000, 40_000])

    def test_encoder_counts_four_edges_for_each_click(self):
        body = """
            REG(TIM3 + TIM_CCMR1) = 0x101; REG(TIM3 + TIM_SMCR) = 3; REG(TIM3) = 1;
            wait_cycles(2800000); print_number(REG(TIM3 + TIM_CNT))"""
        scenario = "set PA6 1\nset PA7 1\nwait 1ms\nturn PA6 PA7 cw 3 every 20ms\nturn PA6 PA7 ccw 1 every 20ms"
        self.assertEqual(self.get_numbers("F1", body, scenario=scenario, duration="300ms"), [8])

    def test_input_capture_measures_a_pulse(self):
        body = """
            configure_pin(GPIOA, 6, ALTERNATE, 1); REG(TIM3 + TIM_PSC) = 7; REG(TIM3 + TIM_EGR) = 1;
            REG(TIM3 + TIM_CCMR1) = 0x201; REG(TIM3 + TIM_CCER) = 0x31; REG(TIM3) = 1;
            WAIT_FOR(REG(TIM3 + TIM_SR) & 4); print_number(REG(TIM3 + TIM_CCR1 + 4) - REG(TIM3 + TIM_CCR1))"""
        numbers = self.get_numbers("F0", body, scenario="wait 1ms\nset PA6 1\nwait 3ms\nset PA6 0")
        self.assertAlmostEqual(numbers[0], 3000, delta=3)


class Analog(Stm32Test):
    SCENARIO = "analog PA0 0.825V\nanalog PA1 1.65V"
    PRINT = "wait_cycles(50000); print_number(results[0]); print_number(results[1])"

    def test_single_conversion(self):
        for family, body in {
                "F1": "REG(ADC + 0x34) = 1; REG(ADC + 8) = 1; REG(ADC + 8) = 1; WAIT_FOR(REG(ADC) & 2);"
                      "print_number(REG(ADC + 0x4C))",
                "F0": "REG(ADC + 0x28) = 2; REG(ADC + 8) = 1; WAIT_FOR(REG(ADC) & 1); REG(ADC + 8) = 4;"
                      "WAIT_FOR(REG(ADC) & 4); print_number(REG(ADC + 0x40))"}.items():
            self.assertEqual(self.get_numbers(family, body, scenario=self.SCENARIO), [2048])

    def test_scan_through_dma(self):
        channel = """
            REG(DMA1 + 12) = 2; REG(DMA1 + 16) = ADC + {}; REG(DMA1 + 20) = (uint32_t)results; REG(DMA1 + 8) = 0x5A1;"""
        for family, body in {
                "F1": channel.format(0x4C) + """
                    REG(ADC + 0x2C) = 1 << 20; REG(ADC + 0x34) = 1 << 5; REG(ADC + 4) = 0x100; REG(ADC + 8) = 0x180101;
                    REG(TIM3 + TIM_ARR) = 999; REG(TIM3 + TIM_CR2) = 0x20; REG(TIM3) = 1;""",
                "F4": """
                    const uint32_t stream = DMA1 + 0x410; REG(stream + 4) = 2; REG(stream + 8) = ADC + 0x4C;
                    REG(stream + 12) = (uint32_t)results; REG(stream) = 0x2C01; REG(ADC + 0x2C) = 1 << 20;
                    REG(ADC + 0x34) = 1 << 5; REG(ADC + 4) = 0x100; REG(ADC + 8) = 0x101; REG(ADC + 8) |= 1 << 30;""",
                "G0": channel.format(0x40) + """
                    REG(DMAMUX) = 5; REG(ADC + 12) = 1; REG(ADC + 0x28) = 3; REG(ADC + 8) = 1; REG(ADC + 8) = 4;"""
        }.items():
            with self.subTest(family):
                self.assertEqual(self.get_numbers(family, body + self.PRINT, "volatile uint16_t results[2];",
                                                  self.SCENARIO), [1024, 2048])


class Buses(Stm32Test):
    I2C_PINS = """
        configure_pin(GPIOB, 8, ALTERNATE | OPEN_DRAIN, {0}); configure_pin(GPIOB, 9, ALTERNATE | OPEN_DRAIN, {0});"""
    I2C_SETUPS = {
        "F1": "REG(AFIO + 4) = 2;" + I2C_PINS.format(0) + "REG(I2C1 + 28) = 40; REG(I2C1) = 1;",
        "F4": I2C_PINS.format(4) + "REG(I2C1 + 28) = 80; REG(I2C1) = 1;",
        "F0": I2C_PINS.format(1) + "REG(I2C1 + 16) = 0x10420F13; REG(I2C1) = 1;",
        "G0": I2C_PINS.format(6) + "REG(I2C1 + 16) = 0x30420F13; REG(I2C1) = 1;",
    }
    I2C_V1 = """
        static void send_address(unsigned byte) {
            REG(I2C1) |= 0x500; WAIT_FOR(REG(I2C1 + 20) & 1); REG(I2C1 + 16) = byte; WAIT_FOR(REG(I2C1 + 20) & 0x402);
        }"""
    I2C_V1_END = "WAIT_FOR(REG(I2C1 + 20) & 4); REG(I2C1) |= 0x200; WAIT_FOR(!(REG(I2C1 + 24) & 2));"
    I2C_V2_START = "REG(I2C1 + 4) = 0x2002000 | count << 16 | address << 1;"
    I2C_V2_END = "WAIT_FOR(REG(I2C1 + 24) & 0x20); REG(I2C1 + 28) = 0x20;"

    def assert_backpack_text(self, family, write_body):
        prelude = f"""#include "backpack.h"\n{self.I2C_V1}
            static void write_expander(unsigned address, const uint8_t *bytes, unsigned count) {{ {write_body} }}"""
        report, _ = self.run_probe(family, self.I2C_SETUPS[family] + "write_test_text()", prelude, duration="400ms",
                                   options=I2C_MAP)
        self.assertEqual((get_rows(report), report["findings"]), (["Hi", ""], []))

    def test_polled_i2c_writes_to_a_backpack(self):
        self.assert_backpack_text("F1", """
            send_address(address << 1); REG(I2C1 + 24);
            while (count--) { WAIT_FOR(REG(I2C1 + 20) & 0x80); REG(I2C1 + 16) = *bytes++; }""" + self.I2C_V1_END)
        self.assert_backpack_text("F0", self.I2C_V2_START + """
            while (count--) { WAIT_FOR(REG(I2C1 + 24) & 2); REG(I2C1 + 40) = *bytes++; }""" + self.I2C_V2_END)

    def test_blocks_before_any_text_do_not_change_the_inferred_backpack(self):
        prelude = f"""
            static void write_byte(unsigned byte, unsigned control) {{
                const unsigned address = 0x27, count = 4; {self.I2C_V2_START}
                for (int i = 0; i < 4; i++) {{
                    WAIT_FOR(REG(I2C1 + 24) & 2); REG(I2C1 + 40) = (byte << i / 2 * 4 & 0xF0) | control | ~i % 2U * 4;
                }}
                {self.I2C_V2_END} wait_cycles(80000);
            }}"""
        body = self.I2C_SETUPS["F0"] + """
            static const uint8_t commands[] = {0x30, 0x30, 0x30, 0x20, 0x28, 0x08, 0x01, 0x06, 0x0C, 0x00};
            wait_cycles(400000);
            for (unsigned i = 0; i < sizeof commands; i++) write_byte(commands[i], 0);
            for (int i = 0; i < 64; i++) { if (i % 16 == 0) write_byte(0x80 + i % 32 * 4, 8); write_byte(0xFF, 9); }
            write_byte(1, 8); wait_cycles(12000000); write_byte('H', 9)"""
        report, _ = self.run_probe("F0", body, prelude, duration="4s", options=())
        self.assertEqual(get_rows(report), ["H", ""])

    def test_i2c_writes_through_dma(self):
        self.assert_backpack_text("F4", """
            const uint32_t stream = DMA1 + 0xA0; REG(stream + 4) = count; REG(stream + 8) = I2C1 + 16;
            REG(stream + 12) = (uint32_t)bytes; REG(stream) = 0x2000441; REG(I2C1 + 4) = 0x800;
            send_address(address << 1); REG(I2C1 + 24); WAIT_FOR(REG(DMA1 + 4) & 0x200000);
            REG(DMA1 + 12) = 0x200000;""" + self.I2C_V1_END)
        self.assert_backpack_text("G0", """
            REG(DMAMUX) = 11; REG(DMA1 + 8) = 0; REG(DMA1 + 12) = count; REG(DMA1 + 16) = I2C1 + 40;
            REG(DMA1 + 20) = (uint32_t)bytes; REG(DMA1 + 8) = 0x91; REG(I2C1) |= 0x4000;
            """ + self.I2C_V2_START + self.I2C_V2_END)

    def test_i2c_v1_reads_two_bytes_with_pos(self):
        body = self.I2C_SETUPS["F4"] + """
            send_address(0xD1); REG(I2C1) = 0x801; REG(I2C1 + 24); WAIT_FOR(REG(I2C1 + 20) & 4); REG(I2C1) |= 0x200;
            print_number(REG(I2C1 + 16)); print_number(REG(I2C1 + 16)); wait_cycles(999); print_number(REG(I2C1 + 24));
            send_address(0xA0); print_number(REG(I2C1 + 20))"""
        _, numbers = self.run_probe("F4", body, self.I2C_V1, "device 0x68 0x12 0x34 0x00", options=I2C_MAP)
        self.assertEqual(numbers, [0x12, 0x34, 0, 0x400])

    def test_i2c_v2_reads_after_a_repeated_start_with_interrupts(self):
        body = self.I2C_SETUPS["G0"] + """
            REG(I2C1) |= 4; ENABLE_IRQ(23); REG(I2C1 + 40) = 1; REG(I2C1 + 4) = 0x120D0;
            WAIT_FOR(REG(I2C1 + 24) & 0x40); REG(I2C1 + 4) = 0x20224D0;""" + self.I2C_V2_END + """
            REG(I2C1 + 4) = 0x120A0; WAIT_FOR(REG(I2C1 + 24) & 0x20); print_number(REG(I2C1 + 24))"""
        handler = "void handle_irq(void) { print_number(REG(I2C1 + 36)); }"
        _, numbers = self.run_probe("G0", body, handler, "device 0x68 0x12 0x34 0x56", options=I2C_MAP)
        self.assertEqual(numbers, [0x34, 0x56, 0x31])

    def test_spi_frame_time_and_input(self):
        body = """
            configure_pin(GPIOA, 6, ALTERNATE, {}); REG(SPI1 + 4) |= 0x1000; REG(SPI1) = 0x37C;
            uint32_t start = SYSTICK_VALUE; REG8(SPI1 + 12) = 0x55; WAIT_FOR(REG(SPI1 + 8) & 1);
            print_number(get_elapsed_cycles(start) / 256); print_number(REG8(SPI1 + 12)); print_number(REG(SPI1 + 8))"""
        for family, function, level in ("F4", 5, 1), ("F0", 0, 0):
            self.assertEqual(self.get_numbers(family, body.format(function), scenario=f"set PA6 {level}"),
                             [8, 255 * level, 2])

    def test_spi_writes_to_a_shift_register(self):
        prelude = """#include "backpack.h"
            static void write_expander(unsigned address, const uint8_t *bytes, unsigned count) {
                for (; count--; bytes++) {
                    REG(GPIOA + BSRR) = 0x100000; REG8(SPI1 + 12) = *bytes; WAIT_FOR(REG(SPI1 + 8) & 1);
                    REG8(SPI1 + 12); WAIT_FOR(!(REG(SPI1 + 8) & 0x80)); REG(GPIOA + BSRR) = 0x10;
                }
            }"""
        body = """
            configure_pin(GPIOA, 4, OUTPUT, 0); configure_pin(GPIOA, 5, ALTERNATE, 0);
            configure_pin(GPIOA, 7, ALTERNATE, 0); REG(SPI1 + 4) |= 0x1000; REG(SPI1) = {}; write_test_text()"""
        options = "--map", "cs=PA4,scl=PA5,sdi=PA7", "--backpack", "74hc595:rs=0,e=2,d4=4,d5=5,d6=6,d7=7"
        for family, control in ("F0", 0x354), ("F1", 0x357):
            report, _ = self.run_probe(family, body.format(control), prelude, duration="400ms", options=options)
            self.assertEqual((get_rows(report), report["findings"]), (["Hi", ""], []))

    def test_usart_frame_time_and_overrun(self):
        body = """
            REG(USART_BRR) = 1000; REG(USART_CR1) |= 4; uint32_t start = SYSTICK_VALUE; WAIT_FOR(REG(USART_SR) & 0x20);
            uint32_t bit_count = get_elapsed_cycles(start + 500) / 1000, first = REG(USART_RDR);
            WAIT_FOR(REG(USART_SR) & 0x10); print_number(REG(USART_SR) & 8);
            print_number(bit_count); print_number(first); print_number(REG(USART_RDR))"""
        for family in "F1", "G0":
            self.assertEqual(self.get_numbers(family, body, scenario='serial "abc"'), [8, 10, 97, 98])


if __name__ == "__main__":
    unittest.main()

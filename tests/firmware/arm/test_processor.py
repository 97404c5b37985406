"""The Cortex-M core: expected values are from the ARMv7-M Architecture Reference Manual and the cores' TRMs."""
import os
import random
import unittest

from harness import get_finding, get_rules
from support import F0, F1, F4, FIRMWARE_DIRECTORY, G0, PIN_MAP, ArmTest

START_CYCLE_COUNTER = "DEMCR = 1 << 24; DWT_CTRL = 1;"
TICK_HANDLER = "volatile uint32_t ticks; void SysTick_Handler(void) { ticks++; }"
PEND = '#define PEND(mask) do { NVIC_ISPR(0) = (mask); ASM("isb"); } while (0)\n'


def define_handlers(*bodies):
    """Handler n prints 10 + n, runs its body, and prints 20 + n."""
    return PEND + "".join(f"void IRQ{n}_Handler(void) {{ print_number({10 + n}); {body}; print_number({20 + n}); }}"
                          for n, body in enumerate(bodies))


class Exceptions(ArmTest):
    def test_only_a_higher_priority_preempts(self):
        for mcu in F0, F1, F4:
            with self.subTest(mcu):
                numbers = self.get_numbers("NVIC_IPR(0) = 0x80408080; NVIC_ISER(0) = 15; PEND(2); print_number(0)",
                                           define_handlers("", "PEND(13)", "", ""), mcu=mcu)
                self.assertEqual(numbers, [11, 12, 22, 21, 10, 20, 13, 23, 0])

    def test_a_subpriority_orders_but_does_not_preempt(self):
        body = "SCB_AIRCR = 0x05FA0500; NVIC_IPR(0) = 0x405070; NVIC_ISER(0) = 7; PEND(1)"
        self.assertEqual(self.get_numbers(body, define_handlers("PEND(6)", "", "")), [10, 20, 12, 22, 11, 21])

    def test_primask_defers_an_interrupt(self):
        body = 'NVIC_ISER(0) = 1; ASM("cpsid i"); PEND(1); print_number(1); ASM("cpsie i"); print_number(2)'
        for mcu in G0, F1:
            self.assertEqual(self.get_numbers(body, define_handlers(""), mcu=mcu), [1, 10, 20, 2])

    def test_basepri_masks_its_own_priority_and_lower_ones(self):
        prelude = define_handlers("", "") + '\n#define SET(value) __asm__ volatile("msr basepri, %0" :: "r"(value))'
        body = "NVIC_IPR(0) = 0x4050; NVIC_ISER(0) = 3; SET(0x50); PEND(3); print_number(1); SET(0); print_number(2)"
        self.assertEqual(self.get_numbers(body, prelude), [11, 21, 1, 10, 20, 2])

    def test_a_disabled_interrupt_stays_pending(self):
        body = 'PEND(3); print_number(NVIC_ISPR(0)); NVIC_ICPR(0) = 1; NVIC_ISER(0) = 3; ASM("isb"); print_number(0)'
        self.assertEqual(self.get_numbers(body, define_handlers("", "")), [3, 11, 21, 0])

    def test_unimplemented_priority_bits_read_as_zero(self):
        for mcu, expected in (F0, 0xC0), (F1, 0xF0):
            self.assertEqual(self.get_numbers("NVIC_IPR(0) = 255; print_number(NVIC_IPR(0))", mcu=mcu), [expected])

    def test_svc_passes_registers_through_the_frame(self):
        prelude = ('void serve(uint32_t *frame) { frame[0] += *(uint8_t *)(frame[6] - 2);'
                   'print_number(SCB_ICSR & 511); }'
                   '[[gnu::naked]] void SVC_Handler(void) { __asm__("mov r0, sp; b serve"); }'
                   '[[gnu::naked]] NOINLINE int call(int) { __asm__("push {lr}; svc 7; pop {pc}"); }')
        self.assertEqual(self.get_numbers("print_number(call(100))", prelude), [11, 107])

    def test_interrupts_preserve_flags_and_it_blocks(self):
        """The long loop body crosses a page, where Unicorn ends a block within an IT block."""
        for padding in range(4):
            code = (f".balign 1024; 1: .rept {padding}; nop; .endr; .rept 200; cmp %1, %1; itte eq; addeq %0, #1; "
                    "addeq %0, #1; addne %0, #100; .endr; subs %1, #1; bne 1b")
            body = ("SYST_RVR = 210; SYST_CSR = 7; uint32_t sum = 0, count = 100;"
                    f'__asm__ volatile("b 1f; {code}" : "+l"(sum), "+l"(count) :: "cc");'
                    "print_number(sum); print_number(ticks > 100)")
            self.assertEqual(self.get_numbers(body, TICK_HANDLER), [40000, 1])

    def test_wfi_wakes_despite_primask(self):
        body = ('SYST_RVR = 9999; SYST_CSR = 7; ASM("wfi; wfi; wfi"); print_number(ticks);'
                'ASM("cpsid i; wfi"); print_number(ticks); ASM("cpsie i"); print_number(ticks)')
        for mcu in F0, F1:
            self.assertEqual(self.get_numbers(body, TICK_HANDLER, mcu=mcu), [3, 3, 4])

    def test_wfe_consumes_an_event_before_it_sleeps(self):
        body = 'SYST_RVR = 9999; SYST_CSR = 7; ASM("sev; wfe"); print_number(ticks); ASM("wfe"); print_number(ticks)'
        self.assertEqual(self.get_numbers(body, TICK_HANDLER), [0, 1])

    def test_sleep_on_exit_stays_out_of_thread_mode(self):
        prelude = "volatile uint32_t ticks; void SysTick_Handler(void) { if (++ticks == 5) SCB_SCR = 0; }"
        body = 'SCB_SCR = 2; SYST_RVR = 9999; SYST_CSR = 7; ASM("wfi"); print_number(ticks)'
        self.assertEqual(self.get_numbers(body, prelude), [5])

    def test_vtor_moves_the_vector_table(self):
        prelude = "[[gnu::aligned(512)]] void (*volatile table[16])(void); void serve(void) { print_number(5); }"
        self.assertEqual(self.get_numbers('table[11] = serve; SCB_VTOR = (uint32_t)table; ASM("svc 0")', prelude), [5])


class Scheduler(ArmTest):
    def test_two_tasks_keep_their_registers(self):
        odd_sum, total = 2000 ** 2, 4000 * 4001 // 2
        for mcu in F0, G0, F1, F4:
            for level in "-O0", "-O2":
                with self.subTest(mcu=mcu, level=level):
                    path = self.build_program(FIRMWARE_DIRECTORY / "scheduler.c", level, mcu=mcu)
                    report, numbers = self.run_firmware(path, mcu=mcu, duration="1s")
                    self.assertEqual(report["findings"], [])
                    self.assertEqual(numbers[:4], [odd_sum + 2000, total, 2 * odd_sum + 2000, total + 4000])
                    self.assertGreater(numbers[4], 50)

    def test_a_backtrace_follows_its_task(self):
        path = self.build_program(FIRMWARE_DIRECTORY / "scheduler.c", "-DON_FINISH=REGISTER(0x40006400)")
        report, _ = self.run_firmware(path, duration="1s", status=(0, 1))
        frames = get_finding(report, "not-simulated")["where"]
        self.assertEqual([frame["function"] for frame in frames], ["add_terms", "run_task"])


class SystemRegisters(ArmTest):
    def test_a_software_reset_keeps_ram_and_clears_the_core(self):
        prelude = '[[gnu::section(".noinit")]] volatile uint32_t boot_count;'
        body = ("print_number(++boot_count); print_number(SYST_CSR); print_number(NVIC_ISER(0));"
                'SYST_CSR = 5; NVIC_ISER(0) = 1; ASM("cpsid i"); SCB_AIRCR = 4;'
                'if (boot_count < 2) SCB_AIRCR = 0x05FA0004')
        self.assertEqual(self.get_numbers(body, prelude), [1, 0, 0, 2, 0, 0])

    def test_bit_banding(self):
        prelude = ("volatile uint32_t word = 0x80;\n"
                   "#define BIT(n) REGISTER(0x22000000 + 32 * ((uint32_t)&word & 0xFFFFF) + 4 * n)")
        body = ("BIT(17) = 1; print_number(BIT(7)); BIT(7) = 0; print_number(word);"
                "REGISTER(0x42000000 + 32 * 0x21018 + 4 * 3) = 1; print_number(REGISTER(0x40021018))")
        self.assertEqual(self.get_numbers(body, prelude), [1, 1 << 17, 0x400C])

    def test_code_in_ram_can_be_replaced(self):
        """The halfwords are `movs r0, #n` and `bx lr`."""
        body = ('for (int n = 1; n < 4; n++) { code[0] = 0x2000 + n; code[1] = 0x4770; ASM("dsb; isb");'
                "print_number(((int (*)(void))((uint32_t)code | 1))()); }")
        self.assertEqual(self.get_numbers(body, "volatile uint16_t code[2];"), [1, 2, 3])

    def test_exclusive_and_unaligned_stores(self):
        body = ("__atomic_fetch_add(&words[0], 5, __ATOMIC_SEQ_CST); *pointer = 0x01020304;"
                "print_number(words[0]); print_number(words[1])")
        prelude = "volatile uint32_t words[2], *volatile pointer = (void *)((char *)words + 2);"
        self.assertEqual(self.get_numbers(body, prelude), [0x03040005, 0x0102])

    def test_countflag_clears_on_read(self):
        body = "SYST_RVR = 99999; SYST_CSR = 5; while (!(SYST_CSR >> 16)); print_number(SYST_CSR)"
        self.assertEqual(self.get_numbers(body), [5])

    def test_the_cycle_counter_needs_trcena(self):
        self.assertEqual(self.get_numbers("DWT_CTRL = 1; print_number(1); print_number(DWT_CYCCNT)"), [1, 0])

    def test_itm_port_0_is_serial_output(self):
        body = "*(volatile char *)0xE0000000 = '4'; REGISTER(0xE0000000) = 0x20333231"
        self.assertEqual(self.get_numbers(body), [4123])

    def test_other_features_are_reported_with_their_line(self):
        for statement, name in (("REGISTER(0xE000ED94) = 1", "MPU"), ("REGISTER(0xE0002000)", "0xE0002000"),
                                ("REGISTER(0x08008000) = 0", "flash"), ('SCB_SCR = 4; ASM("wfi")', "Stop")):
            with self.subTest(name):
                report, numbers = self.run_probe(f"print_number(1);\n{statement};\nprint_number(2)", status=(0, 1))
                finding = get_finding(report, "not-simulated")
                self.assertIn(name, finding["message"])
                self.assertEqual((finding["where"][0]["line"], numbers[0]), (3, 1))


class Faults(ArmTest):
    def assert_fault(self, statement, message, mcu=F1, prelude="", line=3):
        path = self.build_probe(f"print_number(1);\n{statement};\nprint_number(2)", prelude, mcu=mcu)
        process = self.run_arm(path, "--mcu", mcu, "--map", PIN_MAP, status=2)
        self.assertIn(message, process.stderr)
        self.assertRegex(process.stderr, rf"program\.c:{line}\b")

    def test_access_to_no_memory(self):
        self.assert_fault("print_number(REGISTER(0x30000000))", "read from 0x30000000")
        self.assert_fault("REGISTER(0x20080000) = 1", "write to 0x20080000")
        self.assert_fault("REGISTER(0xC0000000) = 1", "write to 0xC0000000")
        self.assert_fault("REGISTER(0x22000000) = 1", "write to 0x22000000", mcu=F0)

    def test_invalid_jumps(self):
        cases = (0, "null pointer"), (0x30000001, "0x30000000"), (0x40000001, "0x40000000"), (0x0800F001, "erased")
        for address, message in cases:
            with self.subTest(address):
                self.assert_fault("target()", message, prelude=f"void (*volatile target)(void) = (void *){address};")

    def test_invalid_instructions(self):
        self.assert_fault('ASM("udf 1")', "0xDE01 is not an instruction")
        self.assert_fault('ASM(".inst.w 0xFBB0F0F1")', "is not an instruction", mcu=F0)
        self.assert_fault('ASM("bkpt 0xAB")', "semihosting")
        self.assert_fault('SCB_CPACR = 0; ASM("isb; vmov s0, r0")', "FPU is disabled", mcu=F4)

    def test_unaligned_access_faults_only_on_armv6(self):
        prelude = "volatile uint32_t words[2] = {0x100}, *volatile pointer = (void *)((char *)words + 1);"
        self.assert_fault("print_number(*pointer)", "unaligned", mcu=F0, prelude=prelude)
        self.assertEqual(self.get_numbers("print_number(*pointer)", prelude), [1])

    def test_stack_overflow(self):
        self.assert_fault("recurse()", "stack has overflowed", line=1,
                          prelude='NOINLINE void recurse(void) { recurse(); ASM("nop"); }')

    def test_masked_svc(self):
        self.assert_fault('ASM("cpsid i; svc 0")', "SVC while")

    def test_default_handler(self):
        self.assert_fault("SYST_RVR = 999; SYST_CSR = 7; while (SYST_RVR)", "SysTick exception occurred")
        self.assert_fault('NVIC_ISER(0) = NVIC_ISPR(0) = 1 << 28; while (SYST_RVR + 1)', "IRQ 28")


class Cycles(ArmTest):
    def measure_cycles(self, mcu, *snippets, setup=""):
        """Returns the cycles of each assembly snippet, measured with SysTick."""
        body = f"{setup}; SYST_RVR = 0xFFFFFF; SYST_CSR = 5; uint32_t start, end;"
        for snippet in "", *snippets:
            body += (f'__asm__ volatile(".syntax unified; ldr %0, [%2]; {snippet}; ldr %1, [%2]"'
                     ': "=&l"(start), "=l"(end) : "l"(&SYST_CVR) : "r0", "r1", "lr", "cc");'
                     'print_number(start - end);')
        overhead, *counts = self.get_numbers(body, mcu=mcu)
        return [count - overhead for count in counts]

    def test_instruction_counts(self):
        snippets = ("adds r0, #1", "ldr r0, [sp]", "push {r0, r1}; pop {r0, r1}",
                    "movs r0, #100; 1: subs r0, #1; bne 1b", "muls r0, r1")
        for mcu, loop_cycle_count in (F0, 399), (G0, 300), (F1, 300), (F4, 300):
            with self.subTest(mcu):
                self.assertEqual(self.measure_cycles(mcu, *snippets), [1, 2, 6, loop_cycle_count, 1])

    def test_cortex_m0_calls(self):
        snippets = "bl 1f; b 2f; 1: bx lr; 2:", "bl 1f; b 2f; 1: push {lr}; pop {pc}; 2:"
        self.assertEqual(self.measure_cycles(F0, *snippets), [4 + 3 + 3, 4 + 2 + 5 + 3])

    def test_division_takes_its_maximum(self):
        snippets = "udiv r0, r0, r1", "vdiv.f32 s0, s0, s1", "vsqrt.f32 s0, s0"
        self.assertEqual(self.measure_cycles(F4, *snippets), [12, 14, 14])

    def test_wait_states_slow_a_loop_unless_it_is_cached(self):
        loop = "movs r0, #100; 1: subs r0, #1; bne 1b"
        self.assertGreaterEqual(self.measure_cycles(F1, loop, setup="REGISTER(0x40022000) = 0x12")[0], 300 + 2 * 99)
        self.assertEqual(self.measure_cycles(F4, loop, setup="REGISTER(0x40023C00) = 0x705"), [300])

    def test_systick_period(self):
        for control, expected in (7, 1000), (3, 8000):
            body = (f'{START_CYCLE_COUNTER} SYST_RVR = 999; SYST_CSR = {control}; uint32_t times[3];'
                    'for (volatile int i = 0; i < 3; i++) { ASM("wfi"); times[i] = DWT_CYCCNT; }'
                    "print_number(times[2] - times[1])")
            self.assertEqual(self.get_numbers(body, TICK_HANDLER), [expected])

    def test_each_port_store_has_its_own_cycle(self):
        """Ten NOPs at 16 MHz lengthen the second pulse by 625 ns, although one block makes both."""
        pulses = "".join(f'REGISTER(0x40020418) = 2; ASM(".rept {count}; nop; .endr"); REGISTER(0x40020418) = 2 << 16;'
                         for count in (0, 20, 30))
        path = self.directory / "pins.vcd"
        self.run_probe(f"REGISTER(0x40023830) = 3; REGISTER(0x40020400) = 0x55000005; {pulses}", mcu=F4,
                       arguments=("--vcd", path), status=(0, 1))
        times_ns = [int(line.split()[0][1:]) for line in path.read_text().splitlines() if line.startswith("#")][-5:-1]
        self.assertAlmostEqual(times_ns[3] - times_ns[2] - (times_ns[1] - times_ns[0]), 625, delta=1)

    def test_an_error_needs_more_than_the_uncertainty(self):
        """Two stores at 16 MHz make a pulse of 125 ns. The ST7066U needs 140 ns, and the HD44780U 230 ns."""
        body = ("REGISTER(0x40023830) = 3; REGISTER(0x40020400) = 0x55000005; REGISTER(0x40020418) = 0x3000;"
                'for (volatile int i = 0; i < 100000; i++); __asm__ volatile("str %1, [%0]; str %2, [%0]" ::'
                '"l"(0x40020418), "l"(2), "l"(2 << 16))')
        for controller, is_error in ("st7066u", False), ("hd44780", True):
            report, _ = self.run_probe(body, mcu=F4, arguments=("--controller", controller), status=(0, 1))
            self.assertEqual("enable-width" in get_rules(report, "error"), is_error)


class Skipping(ArmTest):
    def assert_skipping_is_invisible(self, body, prelude, mcu, level):
        path = self.build_probe(f"SYST_RVR = 7919; SYST_CSR = 7; {body}; print_number(42)", prelude,
                                [level, "-fwrapv"], mcu)
        _, numbers = self.run_firmware(path, mcu=mcu, duration="400ms")
        _, expected = self.run_firmware(path, mcu=mcu, duration="400ms",
                                        env=os.environ | {"LCDEMU_ARM_NO_SKIP": "1"})
        self.assertEqual((numbers, numbers[-1]), (expected, 42))

    def test_waits(self):
        prelude = TICK_HANDLER + "NOINLINE uint32_t get_tick(void) { return ticks; }"
        waits = ["for (uint32_t start = get_tick(); get_tick() - start < 5;)",
                 "for (uint32_t start = ticks; ticks - start < 5; spin_count++)",
                 'for (int i = 0; i < 300; i++) for (int j = 0; j < 7; j++) ASM("nop")',
                 'for (uint64_t i = 0xFFFFF000; i < 0x100001000; i++) ASM("nop")',
                 "while (SYST_CVR < 7000); while (SYST_CVR > 300) spin_count++",
                 "SYST_CSR = 3; SYST_CVR = 0; while (SYST_CVR < 7000); while (SYST_CVR > 300) spin_count++",
                 "(void)SYST_CSR; while (!(SYST_CSR >> 16))"]
        for mcu in F0, F1, F4:
            if mcu != F0:
                waits.append(START_CYCLE_COUNTER + "for (uint32_t start = DWT_CYCCNT; DWT_CYCCNT - start < 30000;)")
            body = "uint32_t spin_count = 0;" + "".join(
                f"{wait}; print_number(SYST_CVR); print_number(ticks); print_number(spin_count);" for wait in waits)
            for level in "-O0", "-O2":
                with self.subTest(mcu=mcu, level=level):
                    self.assert_skipping_is_invisible(body, prelude, mcu, level)

    def test_polls_of_a_timer(self):
        """TIM2 of an F1 counts up and then down, with and without a prescaler."""
        body = "REGISTER(0x4002101C) = 1; uint32_t spin_count = 0;"
        for prescaler, control in (0, 1), (7, 1), (35, 1), (6, 0x11):
            body += (f"REGISTER(0x40000028) = {prescaler}; REGISTER(0x4000002C) = 5000;"
                     f"REGISTER(0x40000000) = {control};"
                     "REGISTER(0x40000014) = 1; while (CNT < 4000) spin_count++; while (CNT > 1000) spin_count++;"
                     "print_number(CNT); print_number(spin_count);")
        for level in "-O0", "-O2":
            self.assert_skipping_is_invisible(body, TICK_HANDLER + "\n#define CNT REGISTER(0x40000024)", F1, level)

    def test_random_counting_loops(self):
        generator = random.Random(1)
        body = "uint32_t sum = 0;"
        for _ in range(40):
            kind = generator.choice(["uint8_t", "int8_t", "uint16_t", "int16_t", "uint32_t", "int32_t"])
            step = generator.choice([1, -1, 3, -7])
            start = generator.choice([0, 0x7F, 0x8000, 0x7FFFFFFF, 0xFFFFFFFF]) - step * generator.randrange(1000)
            end = start + step * generator.randrange(1500)
            comparison = generator.choice(["!=", "<" if step > 0 else ">"])
            body += (f"{{ {generator.choice(['', 'volatile'])} {kind} i = {start % 2**32}U; uint32_t count = 0;"
                     f"for (; i {comparison} ({kind}){end % 2**32}U && count < 2000; i += {step}, count++)"
                     f'{{ sum += {generator.choice(["3", "i", "i > 9", "0"])}; ASM("nop"); }}'
                     "print_number(count + sum + i); print_number(SYST_CVR); }")
        for mcu in F0, F1:
            for level in "-O0", "-Os":
                with self.subTest(mcu=mcu, level=level):
                    self.assert_skipping_is_invisible(body, TICK_HANDLER, mcu, level)

    def test_an_hour_in_a_counting_loop(self):
        """Without skipping, its 28.8 billion cycles exceed the timeout of the test."""
        body = "for (int i = 1; i < 4; i++) { for (volatile uint32_t j = 0; j < 600000000; j++); print_number(i); }"
        self.assertEqual(self.get_numbers(body, duration="3600s"), [1, 2, 3])


if __name__ == "__main__":
    unittest.main()

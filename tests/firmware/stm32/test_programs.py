"""End-to-end tests of STM32 firmware. FIRMWARE is the executable built from programs.c."""

import json
import os
import unittest

from harness import ROOT, ProgramTest, get_finding, get_program


class Stm32ProgramTest(ProgramTest):
    def run_firmware(self, program, *options):
        return self.run_program(get_program("FIRMWARE"), "--map", "rs=PB0,e=PB1,d=PB[15:12]", "--json",
                                *options, env=os.environ | {"PROGRAM": program})

    def get_report(self, program, *options):
        return json.loads(self.run_firmware(program, *options).stdout)

    def test_retargeted_printf_takes_the_uart_transmit_time(self):
        self.assertEqual(self.get_report("printf")["serial"], "tick 50 50")

    def test_interrupt_handlers_run_during_a_busy_loop(self):
        self.assertEqual(self.get_report("interrupts", "--for", "350ms")["serial"], "<>" * 3)

    def test_wait_without_a_tick_hangs_and_names_its_line(self):
        lines = (ROOT / "tests/firmware/stm32/programs.c").read_text("utf-8").split("\n")
        for program, cause, statement in [("callback-delay", "cannot preempt", "HAL_Delay(2);"),
                                          ("no-init", "call HAL_Init()", "HAL_Delay(3);"),
                                          ("masked-poll", "interrupts are disabled", "HAL_GetTick() < 5")]:
            process = self.run_firmware(program)
            line = next(index for index, text in enumerate(lines, 1) if statement in text)
            self.assertEqual(process.returncode, 2)
            self.assertIn(cause, process.stderr)
            self.assertIn(f"programs.c:{line}", process.stderr)

    def test_delay_returns_in_a_callback_that_systick_preempts(self):
        self.assertEqual(self.get_report("preempted-callback-delay", "--for", "350ms")["serial"], "<>" * 3)

    def test_disabled_port_clock_is_a_wiring_finding(self):
        finding = get_finding(self.get_report("no-clock"), "wiring")
        self.assertIn("__HAL_RCC_GPIOB_CLK_ENABLE()", finding["message"])
        self.assertEqual(finding["where"][0]["function"], "main")

    def test_hardware_nss_is_reported_as_not_simulated(self):
        finding = get_finding(self.get_report("nss"), "not-simulated")
        self.assertIn("SPI_NSS_HARD_OUTPUT", finding["message"])

    def test_null_port_fails_the_run(self):
        process = self.run_firmware("no-port")
        self.assertEqual(process.returncode, 2)
        self.assertIn("invalid GPIO port", process.stderr)


if __name__ == "__main__":
    unittest.main()

"""Tests of lcdemu.Board, the API for unit tests."""
import textwrap
import unittest

from support import EXAMPLE, PARALLEL, PythonFirmwareTest, find_interpreter


class PytestExampleTest(PythonFirmwareTest):
    def run_example(self, **options):
        self.interpreter = find_interpreter("pytest")
        return self.run_python("-m", "pytest", "-q", "-p", "no:cacheprovider", EXAMPLE, **options)

    def test_example_passes(self):
        self.assertIn("2 passed", self.run_example().stdout)

    def test_short_clear_delay_fails_with_the_finding(self):
        output = self.run_example(status=1, CLEAR_US="500").stdout
        self.assertIn("1 failed, 1 passed", output)
        self.assertIn("write-while-busy", output)


class BoardTest(PythonFirmwareTest):
    def get_output_lines(self, script):
        prologue = f"import lcdemu, time\nfrom display import Display\nWIRING = '{PARALLEL}'\n"
        return self.run_python("-c", prologue + textwrap.dedent(script)).stdout.splitlines()

    def test_each_board_resets_state_and_time(self):
        self.assertEqual(self.get_output_lines("""
            import RPi.GPIO as GPIO
            for text in ("first", "2"):
                with lcdemu.Board(WIRING) as board:
                    print(GPIO.getmode(), time.strftime("%T"))
                    Display().write(text)
                    time.sleep(100)
                    print(board.row(0))
            """), ["None 12:00:00", "first", "None 12:00:00", "2"])

    def test_code_takes_time_inside_a_board(self):
        self.assertEqual(self.get_output_lines("""
            import machine, sys
            with lcdemu.Board(WIRING + " --mcu micropython"):
                ticks = []
                machine.Timer(period=10, callback=ticks.append)
                while len(ticks) < 3:
                    pass
                print(time.ticks_ms())
            print(sys.gettrace())
            """), ["130", "None"])

    def test_time_is_real_outside_a_board(self):
        self.assertEqual(self.get_output_lines("""
            with lcdemu.Board(WIRING):
                pass
            print(abs(time.time() - time.clock_gettime(time.CLOCK_REALTIME)) < 30)
            """), ["True"])

    def test_board_sets_pins_voltages_devices_and_serial_input(self):
        self.assertEqual(self.get_output_lines("""
            from machine import ADC, I2C, UART, Pin
            with lcdemu.Board(WIRING + " --mcu micropython") as board:
                Pin(5, Pin.IN, Pin.PULL_UP).irq(lambda pin: print("edge", pin()))
                board.set_pin(5, 0)
                board.set_pin("GP5", None)
                board.set_analog("A1", 3.3)
                board.set_device(0x68, b"abc")
                board.send_serial("hi")
                uart = UART(0, timeout=5)
                uart.write(uart.read() + I2C(0).readfrom_mem(0x68, 1, 2))
                print(ADC(1).read_u16(), board.serial())
            """), ["edge 0", "edge 1", "65535 hibc"])

    def test_failed_assertions_and_invalid_arguments_raise(self):
        self.assertEqual(self.get_output_lines("""
            def get_exception_name(check, *arguments):
                try:
                    check(*arguments)
                except (AssertionError, ValueError, ZeroDivisionError) as error:
                    return type(error).__name__
            from machine import Pin
            with lcdemu.Board(WIRING) as board:
                Display().write("-")
                print(board.dots(0, 0)[2:5], get_exception_name(board.assert_row, 0, "-"))
                print(get_exception_name(board.assert_row, 0, "+"),
                      get_exception_name(board.assert_finding, "enable-width"))
                print(get_exception_name(board.allow, "no-such-rule"),
                      get_exception_name(board.set_pin, "PB5", 0))
                Pin(5, Pin.IN, Pin.PULL_UP).irq(lambda pin: 1 / 0)
                print(get_exception_name(board.set_pin, 5, 0))
            """), ["['.....', '#####', '.....'] None", "AssertionError AssertionError",
                   "ValueError ValueError", "ZeroDivisionError"])


if __name__ == "__main__":
    unittest.main()

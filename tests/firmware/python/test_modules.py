"""Tests each SDK module against its vendor's documentation."""
import unittest

from support import PythonFirmwareTest

BACKPACK = "--bus pcf8574"
RTC_SCENARIO = "device 0x68 0x30 0x59 0x23\nwait 1s"
PRESS_SCENARIO = "wait 10ms\npress 5\npress 5\nwait 1ms"
INPUT_SETUP = "import RPi.GPIO as G\nG.setmode(G.BCM)\nG.setup(5, G.IN)\n"

# Writes "Hi" through write_lines(rs, e, nibble).
PRINT_HI = """
import time
def send_nibbles(rs, *nibbles):
    for nibble in nibbles:
        for e in (0, 1, 0):
            write_lines(rs, e, nibble)
        time.sleep(0.005)
send_nibbles(0, 3, 3, 3, 2, 2, 8, 0, 12, 0, 1, 0, 6)
send_nibbles(1, 4, 8, 6, 9)
"""
PORT_BYTE = "bytes([rs | e << 2 | 8 | nibble << 4])"
PIN_WRITER = """
def write_lines(rs, e, nibble):
    for pin, level in zip(pins, [rs, *(nibble >> bit & 1 for bit in range(4)), e]):
        {}
"""
PINS = "--map rs=25,d4=23,d5=17,d6=18,d7=22,e=24"
SHIFT_REGISTER = "--backpack 74hc595:rs=0,e=2,d4=4,d5=5,d6=6,d7=7,light=3 --map scl=2,sdi=3,cs=5"


class DisplayOutputTest(PythonFirmwareTest):
    def assert_prints_hi(self, options, script):
        self.assert_clean(self.get_report(script + PRINT_HI, options), ["Hi", ""])

    def test_map_uses_bcm_numbers_in_board_mode(self):
        setup = "import RPi.GPIO as G\nG.setmode(G.BOARD)\npins = [22, 16, 11, 12, 15, 18]\n"
        setup += "G.setup(pins, G.OUT)"
        self.assert_prints_hi(PINS, setup + PIN_WRITER.format("G.output(pin, level)"))

    def test_machine_pin_drives_the_display(self):
        setup = "from machine import Pin\npins = [Pin(n, Pin.OUT) for n in (25, 23, 17, 18, 22, 24)]"
        self.assert_prints_hi(PINS, setup + PIN_WRITER.format("pin(level)"))

    def test_digitalio_drives_the_display(self):
        setup = ("from board import *\nfrom digitalio import *\n"
                 "pins = [DigitalInOut(p) for p in (D25, D23, GP17, GP18, IO22, D24)]\n"
                 "for pin in pins: pin.direction = Direction.OUTPUT")
        self.assert_prints_hi(PINS, setup + PIN_WRITER.format("pin.value = level"))

    def test_each_i2c_api_drives_a_backpack(self):
        for start, write in [
                ("import smbus\nbus = smbus.SMBus(1)", f"bus.write_byte(0x3F, {PORT_BYTE}[0] + 256)"),
                ("from smbus2 import *\nbus = SMBus(1)", f"bus.i2c_rdwr(i2c_msg.write(0x27, {PORT_BYTE}))"),
                ("from machine import *\nbus = I2C(0, scl=Pin(1), sda=Pin(0))",
                 f"bus.writeto(0x27, {PORT_BYTE})"),
                ("import board\nbus = board.I2C()\nbus.try_lock()", f"bus.writeto(0x27, {PORT_BYTE})")]:
            with self.subTest(start):
                self.assert_prints_hi(BACKPACK, f"{start}\ndef write_lines(rs, e, nibble): {write}")

    def test_each_spi_api_drives_a_shift_register(self):
        for start, low, high in [
                ("from machine import *\nbus = SPI(0, sck=Pin(2), mosi=Pin(3))\ncs = Pin(5, Pin.OUT)",
                 "cs.off()", "cs.on()"),
                ("import board, digitalio\nbus = board.SPI()\nbus.try_lock()\n"
                 "cs = digitalio.DigitalInOut(board.D5)\ncs.switch_to_output()",
                 "cs.value = False", "cs.value = True")]:
            with self.subTest(start):
                writer = f"def write_lines(rs, e, nibble): {low}; bus.write({PORT_BYTE}); {high}"
                self.assert_prints_hi(SHIFT_REGISTER, f"{start}\n{writer}")


class InputTest(PythonFirmwareTest):
    def test_rpi_gpio_callback_runs_on_the_selected_edge(self):
        script = """
            import RPi.GPIO as G, time
            G.setmode(G.BCM)
            G.setup(5, G.IN, pull_up_down=G.PUD_UP)
            G.add_event_detect(5, G.{}, lambda pin: print(pin, G.input(pin)), bouncetime={})
            time.sleep(1)
            """
        for edge, bounce_ms, expected in [("FALLING", 1, ["5 0"] * 2), ("BOTH", 1, ["5 0", "5 1"] * 2),
                                          ("RISING", 500, ["5 1"])]:
            lines = self.get_serial_lines(script.format(edge, bounce_ms), scenario=PRESS_SCENARIO)
            self.assertEqual(lines, expected)

    def test_pin_irq_handler_runs_during_an_idle_loop(self):
        self.assertEqual(self.get_serial_lines("""
            from machine import Pin
            Pin(5, Pin.IN, Pin.PULL_UP).irq(lambda pin: print(pin.value()), Pin.IRQ_FALLING)
            while True:
                pass
            """, scenario=PRESS_SCENARIO), ["0", "0"])

    def test_periodic_timer_runs_at_its_frequency_until_deinit(self):
        self.assertEqual(self.get_serial_lines("""
            import machine, time
            ticks = []
            timer = machine.Timer(freq=100, callback=ticks.append)
            time.sleep_ms(505)
            timer.deinit()
            time.sleep_ms(100)
            print(len(ticks))
            """), ["50"])

    def test_adc_value_is_proportional_to_the_supply(self):
        self.assertEqual(self.get_serial_lines("""
            import analogio, board, machine
            print(machine.ADC(0).read_u16(), machine.ADC(26).read_u16(), analogio.AnalogIn(board.A0).value)
            """, scenario="analog A0 1.1V\nwait 1ms"), ["21845 21845 21845"])

    def test_i2c_device_registers_are_readable_and_writable(self):
        self.assertEqual(self.get_serial_lines("""
            import board, machine, smbus2
            bus = smbus2.SMBus(1)
            print(bus.read_i2c_block_data(0x68, 0, 3), hex(bus.read_word_data(0x68, 1)))
            bus.write_word_data(0x68, 4, 0x0102)
            read = smbus2.i2c_msg.read(0x68, 2)
            bus.i2c_rdwr(smbus2.i2c_msg.write(0x68, [4]), read)
            print(list(read))
            print(machine.I2C(0).scan(), machine.I2C(0).readfrom_mem(0x68, 1, 2).hex())
            buffer = bytearray([2, 0, 0])
            board.I2C().try_lock()
            board.I2C().writeto_then_readfrom(0x68, buffer, buffer, out_end=1, in_start=2)
            print(buffer.hex())
            """, scenario=RTC_SCENARIO), ["[48, 89, 35] 0x2359", "[2, 1]", "[104] 5923", "020023"])

    def test_address_nack_raises_the_errno_of_each_sdk(self):
        self.assertEqual(self.get_serial_lines("""
            import board, errno, machine, smbus
            board.I2C().try_lock()
            for write in (smbus.SMBus(1).write_quick, lambda address: machine.I2C(0).writeto(address, b"a"),
                          lambda address: machine.I2C(0).writeto(address, b""),
                          lambda address: machine.SoftI2C(1, 0).writeto(address, b"a"),
                          lambda address: board.I2C().writeto(address, b"")):
                try:
                    write(0x50)
                except OSError as error:
                    print(errno.errorcode[error.errno])
            """, scenario=RTC_SCENARIO), ["EREMOTEIO", "EIO", "ENODEV", "ENODEV", "ENODEV"])

    def test_uart_reads_lines_and_times_out(self):
        for uart in ("machine.UART(0, 9600, timeout=50)", "busio.UART(timeout=0.05)"):
            self.assertEqual(self.get_serial_lines(f"""
                import busio, machine
                uart = {uart}
                uart.write(uart.readline().upper())
                print(uart.read(), uart.read(1))
                """, scenario='serial "one\\ntwo"\nwait 1s'), ["ONE", "b'two' None"])


class UpstreamBehaviorTest(PythonFirmwareTest):
    """The expected values are from MicroPython's ports/rp2 and py/binary.c, and RPi.GPIO's py_gpio.c."""

    def test_open_drain_pin_starts_released_and_init_clears_the_pull(self):
        self.assertEqual(self.get_serial_lines("""
            from machine import ADC, Pin
            print(Pin(10, Pin.OPEN_DRAIN, Pin.PULL_UP).value(), Pin(11, Pin.OPEN_DRAIN, Pin.PULL_UP, value=0).value())
            Pin(26, Pin.IN, Pin.PULL_UP)
            print(ADC(Pin(26)).read_u16(), ADC(Pin(26, Pin.IN)).read_u16())
            """), ["1 0", "65535 0"])

    def test_i2c_transfer_ends_at_its_timeout(self):
        self.assertEqual(self.get_serial_lines("""
            import errno, machine
            for count in (500, 700):  # 45 ms and 63 ms; the default timeout is 50 ms
                try:
                    print(machine.I2C(0, 100_000).writeto(0x68, bytes(count)))
                except OSError as error:
                    print(errno.errorcode[error.errno])
            """, scenario=RTC_SCENARIO), ["500", "ETIMEDOUT"])

    def test_upstream_parameters_are_accepted(self):
        self.assertEqual(self.get_serial_lines("""
            import machine, time, RPi.GPIO as G
            G.setmode(G.BCM)
            G.setup(7, G.IN)
            G.add_event_detect(gpio=7, edge=G.FALLING)
            machine.Pin(6).irq(None, machine.Pin.IRQ_FALLING, True)
            ticks = []
            machine.Timer(period=5, tick_hz=100, hard=True, callback=ticks.append)
            time.sleep_ms(120)
            print(len(ticks))
            """), ["2"])

    def test_sleep_takes_whole_milliseconds_on_a_pico(self):
        for module, expected_ms in ("machine", [0, 0, 1, 2, 9]), ("board", [0, 1, 2, 2, 9]):
            lines = self.get_serial_lines(f"""
                import {module}, time
                for seconds in 0.0004, 0.0009, 0.0016, 0.002, 0.009:
                    start_ns = time.monotonic_ns()
                    time.sleep(seconds)
                    print((time.monotonic_ns() - start_ns) // 100_000)
                """)
            self.assertEqual(lines, [str(10 * ms) for ms in expected_ms])

    def test_micropython_array_keeps_the_low_bits(self):
        self.assertEqual(self.get_serial_lines("""
            import array, machine
            data = array.array("B", [0x28 << 4, 0])
            data[1] = ~1
            data.append(257)
            print(data, isinstance(data[1:], array.array), array.array("h", [0x18000, -1]), array.array("L", [-1])[0])
            print(array.array("H", b"ab"), array.array("f", [300]))
            """), ["array('B', [128, 254, 1]) True array('h', [-32768, -1]) 4294967295",
                   "array('H', [25185]) array('f', [300.0])"])

    def test_micropython_bytearray_keeps_the_low_bits(self):
        self.assertEqual(self.get_serial_lines("""
            import machine
            data = bytearray([0x28 << 4, 0])
            data[1] = ~1
            data.append(0x101)
            print(data, isinstance(data[1:], bytearray))
            """), [r"bytearray(b'\x80\xfe\x01') True"])


class InvalidUsageTest(PythonFirmwareTest):
    def test_invalid_calls_raise_the_same_exception_as_the_real_module(self):
        for script, error in [
                ("import RPi.GPIO as G\nG.setup(4, G.OUT)", "RuntimeError"),
                ("import RPi.GPIO as G\nG.setmode(G.BOARD)\nG.setup(6, G.OUT)", "ValueError"),
                ("import smbus\nsmbus.SMBus(1).write_i2c_block_data(0x27, 0, [0] * 33)", "ValueError"),
                (INPUT_SETUP + "G.add_event_detect(5, G.BOTH, bouncetime=0)", "ValueError"),
                (INPUT_SETUP + "G.wait_for_edge(5, G.BOTH, timeout=0)", "ValueError"),
                ("import machine\nmachine.I2C(0, scl=0, sda=1)", "ValueError"),
                ("import machine\nmachine.I2C(0, scl=3, sda=2)", "ValueError"),
                ("import utime\nutime.sleep_ms(1.5)", "TypeError"),
                ("import machine\nmachine.Pin(-1)", "ValueError"),
                ("import board\nboard.I2C().scan()", "RuntimeError"),
                ("import board, digitalio\ndigitalio.DigitalInOut(board.D4).value = 1", "AttributeError")]:
            with self.subTest(script):
                self.assertIn(f"\n{error}: ", self.get_error_output(script))


if __name__ == "__main__":
    unittest.main()

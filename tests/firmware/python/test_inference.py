"""Tests of firmware with side effects and without wiring options: it runs once, and its history is replayed."""
import unittest

from harness import get_finding, get_rows, get_rules
from support import PARALLEL, PythonFirmwareTest

DRIVER = """
import time
open("runs.txt", "a").write("x")
def send(rs, byte):
    send_nibble(rs, byte >> 4)
    send_nibble(rs, byte & 15)
    wait_until_ready()
def wait_until_ready():
    time.sleep(0.003)
def show(text):
    send(0, 0x80)
    for character in text:
        send(1, ord(character))
def initialize():
    time.sleep(0.05)
    for nibble in (3, 3, 3, 2):
        send_nibble(0, nibble)
        time.sleep(0.005)
    for command in (0x28, 0x0C, 0x01, 0x06):
        send(0, command)
"""
GPIO_DRIVER = DRIVER + """
import RPi.GPIO as GPIO
GPIO.setmode(GPIO.BCM)
DATA = [23, 17, 18, 22]
GPIO.setup([25, 24, *DATA], GPIO.OUT, initial=0)
def send_nibble(rs, nibble):
    GPIO.output([25, *DATA], [rs, *(nibble >> bit & 1 for bit in range(4))])
    GPIO.output(24, 1)
    GPIO.output(24, 0)
"""
POLLING = """
GPIO.setup(8, GPIO.OUT, initial=0)
def read_nibble():
    GPIO.output(24, 1)
    level = GPIO.input(22)
    GPIO.output(24, 0)
    return level
def wait_until_ready():
    GPIO.setup(DATA, GPIO.IN, pull_up_down=GPIO.PUD_UP)
    GPIO.output([25, 8], [0, 1])
    while [read_nibble(), read_nibble()][0]:
        pass
    GPIO.output(8, 0)
    GPIO.setup(DATA, GPIO.OUT)
"""
COUNTER = """
GPIO.setup(4, GPIO.IN, pull_up_down=GPIO.PUD_UP)
initialize()
for count in range(100):
    show(f"Count {count}")
    print(count)
    while GPIO.input(4):
        time.sleep(0.001)
    while not GPIO.input(4):
        time.sleep(0.001)
"""
I2C_DRIVER = DRIVER + """
from machine import I2C, Pin
bus = I2C(1, scl=Pin(7), sda=Pin(6))
"""
PCF8574 = """
def send_nibble(rs, nibble):
    port = nibble << 4 | 8 | rs
    bus.writeto(address, bytes([port, port | 4, port]))
"""
# As Adafruit's driver does, it reads the register before it changes a bit.
MCP23008 = """
def write_bits(register, mask, bits):
    bus.writeto_mem(0x20, register, bytes([bus.readfrom_mem(0x20, register, 1)[0] & ~mask | bits]))
def send_nibble(rs, nibble):
    write_bits(9, 0x7A, nibble << 3 | rs << 1)
    write_bits(9, 4, 4)
    write_bits(9, 4, 0)
write_bits(0, 0xFE, 0)
write_bits(9, 0x80, 0x80)
"""
HELLO = 'initialize()\nshow("Hello")\n'


class InferenceTest(PythonFirmwareTest):
    def run_once(self, script, options="", **keywords):
        path = self.write_file("runs.txt", "")
        report = self.get_report(script, options, **keywords)
        self.assertEqual(path.read_text(), "x")
        return report

    def assert_hello(self, script, **keywords):
        report = self.run_once(script + HELLO, **keywords)
        self.assertEqual((get_rows(report), get_rules(report)), (["Hello", ""], set()))
        return report

    def test_scenario_continues_across_the_end_of_the_history(self):
        scenario = ('until row 0 "Count 0"\npress 4\nuntil row 0 "Count 1"\nwait 3s\npress 4\n'
                    'until row 0 "Count 2"\nuntil serial "0\\n1\\n2"\n')
        report = self.run_once(GPIO_DRIVER + COUNTER, scenario=scenario)
        self.assertEqual((report["expectations"]["met"], report["findings"]), (4, []))

    def test_report_equals_that_with_the_map(self):
        script = GPIO_DRIVER + HELLO + "print('done')\nwait_until_ready = int\nsend(0, 1)\nshow('Hi')\n"
        inferred, explicit = (self.run_once(script, options, status=1) for options in ("", PARALLEL))
        self.assertEqual({**inferred, "map": None}, explicit)
        self.assertTrue(get_finding(inferred, "write-while-busy")["where"])

    def test_busy_flag_polls_end(self):
        self.assertRegex(self.assert_hello(GPIO_DRIVER + POLLING)["map"], r"rw=\D*8,")

    def test_repeated_refresh_does_not_outweigh_the_initialization(self):
        script = """
initialize()
show("Hi")
for count in range(60):
    send(0, 0xC0)
    send(1, ord("0") + count // 15)
"""
        self.assertEqual(get_rows(self.run_once(GPIO_DRIVER + script)), ["Hi", "3"])

    def test_late_display(self):
        self.assert_hello(GPIO_DRIVER + "time.sleep(4)\n")

    def test_backpack_is_at_the_called_address_on_the_called_pins(self):
        report = self.assert_hello(I2C_DRIVER + PCF8574 + "address = 0x3F\n")
        self.assertRegex(report["map"], r"scl=\D*7,sda=\D*6")

    def test_scan_finds_one_backpack(self):
        report = self.assert_hello(I2C_DRIVER + PCF8574 + "[address] = bus.scan()\nprint(address)\n")
        self.assertEqual(report["serial"].split(), [str(0x27)])

    def test_expander_with_registers_is_detected(self):
        self.assertIn("--backpack adafruit", " ".join(self.assert_hello(I2C_DRIVER + MCP23008)["assumptions"]))

    def test_other_chip_on_the_bus(self):
        script = I2C_DRIVER + PCF8574 + "address = 0x27\nprint(bus.readfrom_mem(0x68, 0, 1)[0])\n"
        self.assertEqual(self.assert_hello(script, scenario="device 0x68 42\nwait 1s")["serial"].split(), ["42"])
        self.assertIn("unanswered-device", get_rules(self.run_once(script + HELLO, status=2)))

    def test_exception_keeps_the_screen_and_the_output(self):
        report = self.run_once(GPIO_DRIVER + HELLO + "print('so far')\n1 / 0\n", "--junit r.xml", status=2)
        self.assertEqual((get_rows(report), report["serial"]), (["Hello", ""], "so far\n"))
        self.assertIn("ZeroDivisionError", report["error"])
        self.assertIn("<error ", (self.directory / "r.xml").read_text())

    def test_script_without_a_display_is_rejected(self):
        self.assert_rejected(self.run_script("print(1)", "", status=2), "no character display", "--map rs=")


if __name__ == "__main__":
    unittest.main()

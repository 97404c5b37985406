"""A controller with its own I2C port is recognized from an analyzer's view of its bus."""

import re
import unittest

from harness import ProgramTest, get_assumptions, get_rows, get_rules

TEXT = 'print "Supply 12.1 V"\ngoto 1 0\nprint "Load 340 mA"\n'
ROWS = ["Supply 12.1 V", "Load 340 mA"]
SSD1306_INIT = "0xAE 0xD5 0x80 0xA8 0x3F 0xD3 0x00 0x40 0x8D 0x14 0x20 0x02 0xA1 0xC8 0xDA 0x12 0x81 0xCF 0xA6 0xAF"


def strip_recording(recording):
    """Removes the settings, and the signals that are not bus lines."""
    auxiliary = re.findall(r"\$var wire 1 (\S) (?:power|backlight|res|host_\w+|v0_\w+) ", recording)
    identifiers = re.escape("".join(auxiliary))
    pattern = rf"^(\$comment lcdemu.*|\$var wire 1 [{identifiers}] .*|[01][{identifiers}])\n"
    return re.sub(pattern, "", recording, flags=re.MULTILINE).encode()


class Controllers(ProgramTest):
    def record(self, scenario):
        report = self.run_scenario_json(scenario, "--vcd", "out.vcd")
        return report, (self.directory / "out.vcd").read_text()

    def test_each_chip_is_inferred_on_each_bus(self):
        for chip, bus in [("aip31068", "i2c"), ("aip31068", "serial"), ("st7032", "i2c"), ("st7036", "i2c"),
                          ("st7036", "serial"), ("st7036", "6800"), ("us2066", "i2c"), ("us2066", "serial"),
                          ("us2066", "6800")]:
            with self.subTest(chip=chip, bus=bus):
                _, recording = self.record(f"controller {chip}\nbus {bus}\ninit 8-bit\n{TEXT}")
                report = self.run_replay_json(strip_recording(recording))
                self.assertEqual((report["controller"], report["bus"]), (chip, bus))
                self.assertEqual((get_rows(report), get_rules(report)), (ROWS, set()))
                self.assertIn(chip, " ".join(get_assumptions(report)).lower())

    def test_three_line_glass_is_inferred_from_the_bias(self):
        _, recording = self.record(f'module DOGM163\nbus serial\ninit 8-bit\n{TEXT}goto 2 0\nprint "Fan"\n')
        self.assertEqual(get_rows(self.run_replay_json(strip_recording(recording))), [*ROWS, "Fan"])

    def test_capture_of_a_running_display(self):
        _, recording = self.record(f"controller aip31068\nstart 8-bit\nclear\n{TEXT}")
        report = self.run_replay_json(strip_recording(recording))
        self.assertEqual((report["controller"], get_rows(report), get_rules(report)), ("aip31068", ROWS, set()))

    def test_backpack_at_the_same_address_stays_a_backpack(self):
        for address in ("0x3C", "0x3E"):
            _, recording = self.record(f"bus pcf8574\ni2c-address {address}\ninit 4-bit\n{TEXT}")
            report = self.run_replay_json(strip_recording(recording), "--bus", "i2c")
            self.assertEqual((report["bus"], get_rows(report)), ("pcf8574", ROWS))

    def test_graphic_oled_is_no_character_display(self):
        pixels = "port 0x00 0xB0 0x01 0x10\nport 0x40 0x7F 0x08 0x08 0x08 0x7F 0x00 0x38 0x54 0x54 0x54 0x18 0x00\n"
        for traffic in (f"port 0x00 {SSD1306_INIT}\n" * 2, f"port 0x00 {SSD1306_INIT}\n{pixels * 4}", pixels * 4):
            _, recording = self.record(f"controller us2066\nwait 10ms\n{traffic}")
            self.assert_rejected(self.run_replay(strip_recording(recording)), "no character display")

    def test_recording_replays_to_the_same_result(self):
        reset = "pins res=0\nwait 1us\npins res=1\nwait 1ms\n"
        for scenario in (f"module AQM1602\ninit 8-bit\n{reset}init 8-bit\n{TEXT}",
                         f"controller ssd1311\nbus serial\ninit 8-bit\n{TEXT}read status\n",
                         f"module DOGM162\ninit 8-bit\n{TEXT}pins cs=1 rs=1 e=1\nwait 1us\npins e=0\nwait 1us\n",
                         f"module Grove-RGB-V4\ninit 8-bit\n{TEXT}backlight off\n"):
            with self.subTest(scenario=scenario):
                expected, recording = self.record(scenario)
                report = self.run_replay_json(recording.encode())
                self.assertEqual(get_rows(expected), ROWS)
                for key in ("rows", "controller", "bus", "backlight", "status"):
                    self.assertEqual(report[key], expected[key], key)
                self.assertEqual(get_rules(report), get_rules(expected))


if __name__ == "__main__":
    unittest.main()

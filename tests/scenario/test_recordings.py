"""The shipped scenarios pass, and the replay of any run's --vcd agrees with that run."""

import json
import os
import random
import unittest

from support import DATA_DIRECTORY, OLED, SCENARIOS, ScenarioTest

SHIPPED = sorted(SCENARIOS.rglob("*.lcd"))
COMPARED_KEYS = ("rows", "codes", "dots", "address", "display_on", "backlight", "findings", "time_ns")
DISPLAYS = {
    "": "rs rw e d4 d7",
    "controller hd44780\nsupply 3.3\nlow-pins grounded\n": "rs rw e d5",
    "controller splc780d\nsize 40x4\nstart mid-byte\n": "rs rw e e2 d0",
    "size 16x1\ntiming worst\nlow-pins open\n": "rs rw e d6",
    "bus pcf8574\nbackpack mjkdz\ni2c-address 0x3F\n": "scl sda",
    "bus pcf8574\nbackpack adafruit\n": "scl sda",
    OLED: "rs rw e d7",
    OLED + "bus 8080\n": "rs wr rd d7",
    OLED + "bus serial\ntiming worst\n": "cs scl sdi",
}


def generate_steps(generator, display):
    def generate_byte():
        return generator.randrange(256)

    def generate_wait():
        return f"wait {int(10 ** generator.uniform(1, 6.5))}ns"

    def generate_pin():
        return f"pins {generator.choice(DISPLAYS[display].split())}={generator.choice('01z')}"

    steps = [
        lambda: f"cmd {generate_byte() >> generator.randrange(8)}",
        lambda: f"data {generate_byte()} {generate_byte()}",
        lambda: f"byte {generator.choice(['cmd', 'data'])} {generate_byte()} {generate_wait()}",
        lambda: f"{generate_pin()}\n{generate_wait()}\n{generate_pin()}",
        lambda: generator.choice(["reset", "power cycle", "init", "init", "clear", "read pins"]),
        lambda: generator.choice(["backlight off", "backlight on", "contrast 1V", "glyph 1 .#.#."]),
    ]
    if "adafruit" not in display:
        steps.append(lambda: generator.choice(["read status", "read data 2", "poll"]))
    if "serial" not in display:
        steps.append(lambda: f"nibble {generator.choice(['cmd', 'data'])} {generate_byte() % 16}")
    return "\n".join(generator.choice(steps)() for _ in range(25))


class Recordings(ScenarioTest):
    def assert_replay_matches(self, scenario, *options, status):
        ran = json.loads(self.run_lcdemu("run", scenario, "--json", "--vcd", "c.vcd", status=status).stdout)
        replayed = json.loads(self.run_lcdemu("replay", "c.vcd", "--json", *options, status=status).stdout)
        for key in COMPARED_KEYS:
            self.assertEqual(replayed[key], ran[key], key)
        return ran

    def test_shipped_scenarios_pass_and_so_do_their_recordings(self):
        self.assertGreaterEqual(len(SHIPPED), 15)
        for path in SHIPPED:
            with self.subTest(path.name):
                ran = self.assert_replay_matches(path, "--expect", path, "--strict", status=0)
                self.assertGreater(ran["expectations"]["met"], 0)

    def test_sample_traces_are_format_2_and_match_their_scenarios(self):
        for scenario, trace in (("demo", "demo"), ("bugs/missing-wait", "missing-wait")):
            ran = json.loads(self.run_lcdemu("run", SCENARIOS / f"{scenario}.lcd", "--json", status=0).stdout)
            stored = json.loads(
                self.run_lcdemu(
                    "replay", SCENARIOS / "traces" / f"{trace}.vcd", "--json", status=(0, 1)
                ).stdout
            )
            self.assertIn("lcdemu format 2", (SCENARIOS / "traces" / f"{trace}.vcd").read_text("ascii"))
            self.assertEqual([stored[key] for key in COMPARED_KEYS], [ran[key] for key in COMPARED_KEYS])

    def test_vectors_of_format_1_are_read(self):
        """Release 1.0 recorded it: "Old", V0 at 2.5 V, the light off, and a read."""
        stored = json.loads(
            self.run_lcdemu("replay", DATA_DIRECTORY / "format-1.vcd", "--json", status=0).stdout
        )
        self.assertEqual((stored["rows"], stored["backlight"]), (["Old     "], False))
        self.assertIn("V0 at 2.5 V", stored["findings"][0]["message"])
        # The host now goes on driving the data lines in the read.
        contended = (DATA_DIRECTORY / "format-1.vcd").read_text().replace("b00000000 W", "b11110000 W")
        self.assertIn(
            "bus-contention",
            self.run_lcdemu("replay", self.write_file("c.vcd", contended).name, status=1).stdout,
        )

    def test_newer_format_is_rejected(self):
        later = (DATA_DIRECTORY / "format-1.vcd").read_text().replace("format 1", "format 3")
        self.assertIn(
            "upgrade", self.run_lcdemu("replay", self.write_file("c.vcd", later).name, status=2).stderr
        )

    def test_replay_renders_identical_png(self):
        self.run_scenario(
            "init\nbacklight off\ncontrast 0.9V", "--vcd", "c.vcd", "--png", "run.png", status=0
        )
        self.run_lcdemu("replay", "c.vcd", "--png", "replay.png", status=0)
        self.assertTrue(
            (self.directory / "run.png").read_bytes() == (self.directory / "replay.png").read_bytes()
        )

    def test_random_traffic_replays_identically(self):
        for display in DISPLAYS:
            for seed in range(int(os.environ.get("SEEDS", 8))):
                text = display + "init\n" * (seed % 4 > 0) + generate_steps(random.Random(seed), display)
                with self.subTest(display=display, seed=seed):
                    self.assert_replay_matches(self.write_file("s.lcd", text).name, status=(0, 1))


if __name__ == "__main__":
    unittest.main()

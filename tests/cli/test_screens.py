"""--screens, --gif, --bare, and the extensions of output files."""

import struct
import unittest
import zlib

from harness import ProgramTest

THREE_SCREENS = 'init\nprint "One"\nwait 500ms\nclear\nprint "Two"\nwait 250ms\nclear\nprint "Three"\n'
T_DOTS = ["#####", "..#..", "..#..", "..#..", "..#..", "..#..", "..#..", "....."]  # HD44780U table 4


def get_first_rows(report):
    return [screen["rows"][0].rstrip() for screen in report["screens"]]


def decode_lzw(data, min_code_size):
    clear_code = 1 << min_code_size
    roots = [bytes([index]) for index in range(clear_code)] + [b"", b""]
    table, previous, output, position = list(roots), b"", bytearray(), 0
    while True:
        size = min(len(table).bit_length(), 12)
        bits = int.from_bytes(data[position // 8:position // 8 + 3], "little") >> position % 8
        code = bits & (1 << size) - 1
        position += size
        if code == clear_code + 1:
            return output
        if code == clear_code:
            table, previous = list(roots), b""
            continue
        entry = table[code] if code < len(table) else previous + previous[:1]
        if previous:
            table.append(previous + entry[:1])
        output += entry
        previous = entry


def read_gif(path):
    """Returns each composed frame as (delay in centiseconds, rows of RGB pixels), as GIF89a defines them."""
    frames = []
    with open(path, "rb") as file:

        def read_blocks():
            return b"".join(iter(lambda: file.read(file.read(1)[0]), b""))

        signature, width, height = struct.unpack("<6sHH3x", file.read(13))
        assert signature == b"GIF89a"
        pixels = [[None] * width for _ in range(height)]
        while (introducer := file.read(1)) != b";":
            if introducer == b"!":
                label, data = file.read(1), read_blocks()
                if label == b"\xf9":
                    flags, delay, transparent_index = struct.unpack("<BHB", data)
                continue
            left, top, columns, _, packed = struct.unpack("<4HB", file.read(9))
            palette = [tuple(file.read(3)) for _ in range(2 << (packed & 7))]
            min_code_size = file.read(1)[0]
            for offset, index in enumerate(decode_lzw(read_blocks(), min_code_size)):
                if not (flags & 1 and index == transparent_index):
                    pixels[top + offset // columns][left + offset % columns] = palette[index]
            frames.append((delay, [row.copy() for row in pixels]))
    return frames


def read_png(path):
    """Returns the rows of RGB pixels of an 8-bit RGBA file."""
    data, position, compressed = path.read_bytes(), 8, b""
    width, height = struct.unpack(">II", data[16:24])
    while position < len(data):
        length, name = struct.unpack(">I4s", data[position:position + 8])
        compressed += data[position + 8:position + 8 + length] if name == b"IDAT" else b""
        position += length + 12
    raw, stride, rows = zlib.decompress(compressed), 4 * width + 1, [bytes(4 * width + 4)]
    for start in range(0, stride * height, stride):
        row = bytearray(4) + raw[start + 1:start + stride]
        for x in range(4, len(row)):
            left, above, corner = row[x - 4], rows[-1][x], rows[-1][x - 4]
            _, _, paeth = min(
                (abs(left + above - corner - value), rank, value)
                for rank, value in enumerate((left, above, corner))
            )
            row[x] = row[x] + (0, left, above, (left + above) // 2, paeth)[raw[start]] & 0xFF
        rows.append(row)
    return [[tuple(row[x:x + 3]) for x in range(4, len(row), 4)] for row in rows[1:]]


def get_first_cell(pixels):
    """Returns the dots of the top left cell of a --bare image with one pixel for each dot."""
    symbols = {(0, 0, 0): "#", (255, 255, 255): "."}
    return ["".join(symbols[pixel] for pixel in row[1:6]) for row in pixels[1:9]]


class Screens(ProgramTest):
    def test_json_has_each_screen_and_its_time(self):
        report = self.run_scenario_json(THREE_SCREENS, "--screens", "--log")
        self.assertEqual(get_first_rows(report), ["One", "Two", "Three"])
        last_write_ns = next(entry["time_ns"] for entry in report["log"] if entry["byte"] == ord("e"))
        self.assertEqual(report["screens"][0], {"time_ns": last_write_ns, "rows": ["One".ljust(16), " " * 16]})

    def test_text_has_the_time_and_all_rows_on_one_line(self):
        output = self.run_scenario(THREE_SCREENS, "--screens", status=0).stdout
        self.assertRegex(output, r"\n +5\d\d\.\d+ ms  │Two {13}│ {16}│\n")

    def test_recording_has_the_same_screens(self):
        expected = self.run_scenario_json("bus pcf8574\n" + THREE_SCREENS, "--screens", "--vcd", "c.vcd")
        actual = self.run_replay_json((self.directory / "c.vcd").read_bytes(), "--screens")
        self.assertEqual(actual["screens"], expected["screens"])

    def test_screen_settles_after_20_ms(self):
        for wait, expected in ("19ms", ["AB"]), ("21ms", ["A", "AB"]):
            report = self.run_scenario_json(f'init\nprint "A"\nwait {wait}\nprint "B"', "--screens")
            self.assertEqual(get_first_rows(report), expected)

    def test_equal_redraws_are_one_screen(self):
        text = 'init\nrepeat 5\nclear\nprint "a\\"b"\nwait 50ms\nend'
        self.assertEqual(get_first_rows(self.run_scenario_json(text, "--screens")), ['a"b'])

    def test_firmware_without_pauses_has_complete_screens(self):
        for start in "clear", "home", "goto 0 0":
            loops = "".join(f'repeat 120\n{start}\nprint "{word}"\nwait 5ms\nend\n' for word in ("Hot", "Ice"))
            report = self.run_scenario_json("init\n" + loops, "--screens")
            self.assertEqual(get_first_rows(report), ["Hot", "Ice"], start)

    def test_power_off_and_at(self):
        report = self.run_scenario_json('init\nprint "On"\nwait 1s\npower off\nwait 1s', "--screens")
        self.assertEqual(get_first_rows(report), ["On", ""])
        report = self.run_scenario_json(THREE_SCREENS, "--screens", "--at", "600ms")
        self.assertEqual(get_first_rows(report), ["One", "Two"])


class Images(ProgramTest):
    def make_gif(self, text):
        self.run_scenario(text, "--gif", "a.gif", "--bare", "--width", "97", status=0)
        return read_gif(self.directory / "a.gif")

    def test_gif_has_a_frame_for_each_screen_in_real_time(self):
        frames = self.make_gif(THREE_SCREENS)
        self.assertEqual([get_first_cell(pixels) == T_DOTS for _, pixels in frames], [False, False, True, True])
        for (delay, _), expected in zip(frames[1:], (50, 25, 100)):
            self.assertAlmostEqual(delay, expected, delta=1)

    def test_gif_blinks_and_shortens_a_long_pause(self):
        frames = self.make_gif('init\nprint "T"\nhome\nblink on\nwait 3600s')[1:]
        self.assertAlmostEqual(sum(delay for delay, _ in frames), 500, delta=3)
        self.assertEqual({tuple(get_first_cell(pixels)) for _, pixels in frames}, {(*T_DOTS,), ("#####",) * 8})

    def test_last_gif_frame_resembles_the_png(self):
        self.run_scenario(THREE_SCREENS, "--gif", "a.gif", "--png", "a.png", "--width", "300", status=0)
        frame, image = read_gif(self.directory / "a.gif")[-1][1], read_png(self.directory / "a.png")
        errors = [abs(a - b) for rows in zip(frame, image) for pair in zip(*rows) for a, b in zip(*pair)]
        self.assertLess(sum(errors) / len(errors), 4)

    def test_gif_frame_limit_preserves_the_old_file(self):
        path = self.write_file("a.gif", "old")
        text = 'init\nprint "x"\nrepeat 1001\ndisplay off\nwait 30ms\ndisplay on\nwait 30ms\nend'
        self.assert_rejected(self.run_scenario(text, "--gif", "a.gif"), "limit of 2000 frames")
        self.assertEqual(path.read_text(), "old")

    def test_bare_png_has_only_the_dots(self):
        self.run_scenario('init\nprint "T"', "--png", "a.png", "--bare", "--width", "97", status=0)
        pixels = read_png(self.directory / "a.png")
        self.assertEqual((len(pixels[0]), len(pixels), get_first_cell(pixels)), (97, 19, T_DOTS))
        self.assertEqual(sum(row.count((0, 0, 0)) for row in pixels), "".join(T_DOTS).count("#"))

    def test_contradicting_extension_is_refused(self):
        for option, name in ("--png", "a.gif"), ("--gif", "a.PNG"), ("--vcd", "a.csv"), ("--junit", "a.json"):
            self.assert_rejected(self.run_scenario("init", option, name), option, name, "another format")
            self.assertFalse((self.directory / name).exists())

    def test_other_extensions_are_accepted(self):
        self.run_scenario("init", "--png", "a.PNG", "--gif", "v1.2", "--vcd", "trace", "--junit", "a.txt", status=0)
        self.assertEqual((self.directory / "v1.2").read_bytes()[:6], b"GIF89a")


if __name__ == "__main__":
    unittest.main()

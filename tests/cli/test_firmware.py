"""`lcdemu firmware`: selecting the program for a file, and building sketches."""
import json
import os
import shutil
import struct
import tempfile
import unittest
from pathlib import Path
from xml.etree import ElementTree

from harness import ROOT, ProgramTest, get_finding, get_program, get_rows

WIRING = "--map", "rs=12,e=11,d4=5,d5=4,d6=3,d7=2"
ARGUMENT_PRINTER = '#!/bin/sh\nprintf "%s\\n" "${0##*/}" "$@"\n'
AVR_HEX = ":040000000C94340028\n:00000001FF\n"
ARM_HEX = ":020000040800F2\n:08000000005000200901000876\n:00000001FF\n"


def make_elf_header(machine, byte_order="<"):
    return (b"\x7fELF\1" + (b"\1" if byte_order == "<" else b"\2")).ljust(18, b"\0") + struct.pack(
        byte_order + "H", machine) + bytes(32)


class Dispatch(ProgramTest):
    """Runs a copy of lcdemu, beside scripts that print their arguments."""

    def setUp(self):
        super().setUp()
        for name in "lcdemu-avr", "lcdemu-arm":
            self.write_file("bin/" + name, ARGUMENT_PRINTER).chmod(0o755)
        shutil.copy(get_program(), self.directory / "bin")

    def run_firmware(self, *arguments, **options):
        environment = os.environ | {"PATH": str(self.directory / "tools"), "XDG_CACHE_HOME": str(self.directory)}
        return self.run_program(self.directory / "bin/lcdemu", "firmware", *arguments, env=environment, **options)

    def get_command(self, *arguments):
        return self.run_firmware(*arguments, status=0).stdout.splitlines()

    def test_contents_select_the_emulator(self):
        for content, program in [(make_elf_header(83), "lcdemu-avr"), (make_elf_header(40), "lcdemu-arm"),
                                 (AVR_HEX, "lcdemu-avr"), (ARM_HEX, "lcdemu-arm"),
                                 (ARM_HEX.partition("\n")[2], "lcdemu-arm")]:
            self.write_file("a b.out", content)
            self.assertEqual(self.get_command("--for", "1s", "a b.out", "--json"),
                             [program, "a b.out", "--for", "1s", "--json"])

    def test_board_name_supplies_the_part_and_the_clock(self):
        self.write_file("a.hex", AVR_HEX)
        self.assertEqual(self.get_command("a.hex", "--mcu", "Mega"),
                         ["lcdemu-avr", "a.hex", "--clock=16MHz", "--mcu", "Mega", "--mcu", "atmega2560"])
        self.assertNotIn("--clock=16MHz", self.get_command("a.hex", "--mcu", "uno", "--clock", "8MHz"))

    def test_other_processors_are_rejected_by_name(self):
        for content, name in [(make_elf_header(94), "Xtensa"), (make_elf_header(243), "RISC-V"),
                              (make_elf_header(20, ">"), "PowerPC"), (make_elf_header(9999), "number 9999"),
                              (b"UF2\n", "UF2")]:
            self.assert_rejected(self.run_firmware(self.write_file("a.elf", content)), name)

    def test_invalid_operands_are_rejected(self):
        self.write_file("empty.bin", "")
        for name in "a", "b":
            self.write_file(f"two/{name}.ino", "void setup() {}\n")
        for arguments, message in [((), "missing file"), (("absent.ino",), "No such file"),
                                   (("empty.bin",), "unknown firmware format"), (("bin",), "no .ino file"),
                                   (("two",), "2 sketches"), (("two/a.ino", "two/b.ino"), "unexpected argument"),
                                   (("two/a.ino", "--mcu", "esp32"), "uno, nano or mega"),
                                   (("two/a.ino",), "arduino-cli")]:
            self.assert_rejected(self.run_firmware(*arguments), message)

    def test_output_cannot_overwrite_the_sketch(self):
        sketch = self.write_file("a/a.ino", "void setup() {}\n")
        for option in "--png", "--junit":
            self.assert_rejected(self.run_firmware("a", option, sketch), "overwrite")
            self.assertEqual(sketch.read_text("utf-8"), "void setup() {}\n")

    def test_missing_runtime_is_named(self):
        (self.directory / "bin/lcdemu-arm").unlink()
        self.assert_rejected(self.run_firmware(self.write_file("a.hex", ARM_HEX)), "lcdemu-arm was not built")
        self.assert_rejected(self.run_firmware(self.write_file("a.py", "")), "Python runtime was not built")

    def test_arduino_cli_is_preferred(self):
        self.write_file("tools/arduino-builder", "#!/bin/sh\nexit 1\n").chmod(0o755)
        self.write_file("tools/arduino-cli", '#!/bin/sh\necho progress\necho "$*" >"$6/lcdemu_sketch.ino.elf"\n').chmod(
            0o755)
        program, binary, *_ = self.get_command(self.write_file("a.ino", "void setup() {}\n"), "--mcu", "atmega2560")
        self.assertEqual(program, "lcdemu-avr")
        self.assertIn("compile --no-color --fqbn arduino:avr:mega", Path(binary).read_text("utf-8"))


class Python(ProgramTest):
    def test_script_receives_its_arguments(self):
        self.write_file("my script.py", "import sys\nprint(sys.argv)\n")
        process = self.run_lcdemu("firmware", "--json", "my script.py", "--bus", "pcf8574", "--", "--fast", "x")
        self.assertEqual(json.loads(process.stdout)["serial"], "['my script.py', '--fast', 'x']\n")


class Sketches(ProgramTest):
    @classmethod
    def setUpClass(cls):
        cls.home = Path(cls.enterClassContext(tempfile.TemporaryDirectory(suffix=" home")))

    def run_sketch(self, path, *arguments, **options):
        environment = os.environ | {"HOME": str(self.home), "XDG_CACHE_HOME": ""}
        return self.run_lcdemu("firmware", path, *WIRING, "--json", "--for", "300ms", *arguments, env=environment,
                               **options)

    def get_report(self, path, *arguments):
        process = self.run_sketch(path, *arguments, status=(0, 1))
        self.assertEqual(process.stderr, "")
        return json.loads(process.stdout)

    def test_loose_sketch_has_the_arithmetic_and_memory_of_an_uno(self):
        self.write_file("other.ino", "void setup() {}\nvoid loop() {}\n")
        self.write_file("unrelated.c", "invalid\n")
        self.write_file("scale.h", "int scale(int raw);\n")
        self.write_file("scale.cpp", "int scale(int raw) { return raw * 500 / 1024; }\n")
        self.write_file("loose.ino", '#include "scale.h"\nvolatile int raw = 512;\nvoid *volatile block;\n'
                                     "void setup() { Serial.begin(9600); report(); }\nvoid loop() {}\n"
                                     "void report() { Serial.println(scale(raw));\n"
                                     "Serial.print(!(block = malloc(3000))); }\n")
        report = self.get_report("loose.ino", "--junit", "report.xml")
        self.assertEqual(report["serial"], "-6\r\n1")  # 256000 wraps to -6144
        self.assertEqual(ElementTree.parse(self.directory / "report.xml").find(".//testcase").get("name"), "loose.ino")

    def test_backtrace_names_the_tabs_and_libraries_after_an_edit(self):
        library = self.directory / "Bob's \"work\"/libraries/Display"
        library.mkdir(parents=True)
        for name in "Display.h", "Display.cpp":
            shutil.copy(ROOT / "scenarios/menu" / name, library)
        (self.home / "Arduino/libraries/Words").mkdir(parents=True)
        (self.home / "Arduino/libraries/Words/Words.h").write_text('#define GREETING "Hello"\n', "utf-8")
        sketch = self.write_file("Bob's \"work\"/My game/My game.ino",
                                 "#include <Display.h>\n#include <Words.h>\nDisplay lcd(12, 11, 5, 4, 3, 2);\n"
                                 "void setup() { lcd.begin(); draw(); }\nvoid loop() {}\n")
        tab = self.write_file(sketch.with_name("tab.ino"), "void draw() { lcd.print(GREETING); }\n")
        self.assertEqual(get_rows(self.get_report(sketch.parent)), ["Hello", ""])

        tab.write_text("void draw() {\n  lcd.clear();\n  lcd.print(GREETING);\n}\n", "utf-8")
        finding = get_finding(self.get_report(tab, "--osc", "100kHz"), "write-while-busy")
        locations = [(self.directory / frame["file"], frame["line"]) for frame in finding["where"]]
        self.assertIn((sketch, 4), locations)
        self.assertIn(library / "Display.cpp", dict(locations))

    def test_deleted_file_is_not_reused(self):
        self.write_file("a/config/pins.h", "#define PIN 3\n")
        self.write_file("a/a.ino", '#include "config/pins.h"\nint get_pin();\n'
                                   "void setup() { Serial.begin(9600); Serial.print(get_pin() + PIN); }\n"
                                   "void loop() {}\n")
        source = self.write_file("a/src/pin.cpp", "int get_pin() { return 4; }\n")
        self.assertEqual(self.get_report("a")["serial"], "7")
        source.unlink()
        self.assert_rejected(self.run_sketch("a"), "undefined reference")

    def test_compiler_error_reaches_stderr_and_junit(self):
        sketch = self.write_file("bad.ino", "void setup() {}\nvoid loop() { missing(); }\n")
        self.assert_rejected(self.run_sketch(sketch, "--junit", "report.xml"), f"{sketch}:2", "missing")
        self.assertIn("bad.ino:2", ElementTree.parse(self.directory / "report.xml").find(".//error").get("message"))


if __name__ == "__main__":
    unittest.main()

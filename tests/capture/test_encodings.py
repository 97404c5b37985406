"""End-to-end tests of text encodings: from the bytes of an input file to each report."""

import os
import unittest
from xml.etree import ElementTree

from harness import ProgramTest, get_rows

SCENARIO = 'init 4-bit\nprint "Hello"\n'
RAW_NAME = b"Gr\xfcn"  # Windows-1252, which is invalid UTF-8
ESCAPED_NAME = r"Gr\xFCn"


class EncodingTest(ProgramTest):
    def setUp(self):
        super().setUp()
        self.run_scenario(SCENARIO, "--vcd", "a.vcd", status=0)
        self.capture = (self.directory / "a.vcd").read_bytes()
        self.renamed = self.capture.replace(b" rs $end", b" " + RAW_NAME + b" $end")
        self.assertNotEqual(self.renamed, self.capture)

    def test_utf8_and_utf16_with_a_byte_order_mark_give_the_same_report(self):
        expected = self.run_replay_json(self.capture)
        for encoding in ("utf-8", "utf-16-le", "utf-16-be"):
            capture = ("\ufeff" + self.capture.decode()).encode(encoding)
            self.assertEqual(self.run_replay_json(capture), expected)

    def test_other_unicode_encodings_are_rejected_with_the_fix(self):
        for encoding in ("utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be"):
            for process in (self.run_replay(self.capture.decode().encode(encoding)),
                            self.run_scenario(SCENARIO.encode(encoding))):
                self.assert_rejected(process, "unsupported text encoding", "save the file as UTF-8")

    def test_map_accepts_a_name_as_raw_bytes_or_escaped(self):
        for name in (os.fsdecode(RAW_NAME), ESCAPED_NAME):
            report = self.run_replay_json(self.renamed, "--map", f"rs={name}")
            self.assertEqual(get_rows(report)[0], "Hello")
            self.assertIsNone(report["map"])  # nothing was inferred from the traffic

    def test_an_inferred_map_gives_the_index_of_a_name_with_invalid_bytes(self):
        self.assertIn("rs=@1", self.run_replay_json(self.renamed)["map"])
        process = self.run_replay(self.renamed, "--junit", "a.xml", status=0)
        self.assertIn("rs=@1", process.stdout)
        self.assertEqual(ElementTree.parse(self.directory / "a.xml").getroot().tag, "testsuites")

    def test_invalid_bytes_are_escaped_in_an_error_message(self):
        self.assert_rejected(self.run_replay(self.renamed, "--map", "rs=absent"), ESCAPED_NAME)

    def test_invalid_bytes_in_a_file_name_are_escaped_in_junit(self):
        name = self.write_file(os.fsdecode(RAW_NAME), self.renamed).name
        self.run_lcdemu("replay", name, "--junit", "a.xml", status=0)
        root = ElementTree.parse(self.directory / "a.xml").getroot()
        self.assertIn(ESCAPED_NAME, ElementTree.tostring(root, encoding="unicode"))


if __name__ == "__main__":
    unittest.main()

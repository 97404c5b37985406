"""Unit tests of the driver, for pytest."""
import lcdemu  # before the driver, which imports RPi.GPIO

from display import Display

WIRING = "--map rs=25,e=24,d4=23,d5=17,d6=18,d7=22"


def test_move_to_selects_row_and_column() -> None:
    with lcdemu.Board(WIRING) as board:
        lcd = Display()
        lcd.move_to(1, 2)
        lcd.write("Hello")
        assert board.row(1) == "  Hello"


def test_clear_waits_long_enough() -> None:
    with lcdemu.Board(WIRING) as board:
        lcd = Display()
        lcd.clear()
        lcd.write("Hello")
        board.assert_row(0, "Hello")
        board.assert_row(1, "")
        board.assert_no_findings()

/* The named backpacks. Each wiring is from a published driver; no schematic was consulted. */
#include "core/expanders/expander.h"

#define PORT_BIT(n) (1U << (n))
/* clang-format off */
#define PORT_DATA_BITS(a, b, c, d) {PORT_BIT(a), PORT_BIT(b), PORT_BIT(c), PORT_BIT(d)}
/* clang-format on */

const struct lcdemu_expander_descriptor *const lcdemu_expanders[LCDEMU_EXPANDER_COUNT] = {
    [LCDEMU_PCF8574] = &lcdemu_pcf8574,
    [LCDEMU_MCP23008] = &lcdemu_mcp23008,
    [LCDEMU_MCP23017] = &lcdemu_mcp23017,
    [LCDEMU_74HC595] = &lcdemu_hc595,
};

const struct lcdemu_backpack_descriptor lcdemu_backpacks[] = {
    {.name = "ywrobot",
     .description = "the most common: YwRobot, DFRobot, SainSmart",
     .board = {.chip = LCDEMU_PCF8574,
               .rs = PORT_BIT(0),
               .rw = PORT_BIT(1),
               .e = PORT_BIT(2),
               .data = PORT_DATA_BITS(4, 5, 6, 7),
               .backlight = {PORT_BIT(3)}}},
    {.name = "lcm1602",
     .description = "as ywrobot, with an active-low backlight",
     .board = {.chip = LCDEMU_PCF8574,
               .rs = PORT_BIT(0),
               .rw = PORT_BIT(1),
               .e = PORT_BIT(2),
               .data = PORT_DATA_BITS(4, 5, 6, 7),
               .backlight = {PORT_BIT(3)},
               .is_backlight_active_low = true}},
    {.name = "mjkdz",
     .description = "mjkdz and GY-I2CLCD",
     .board = {.chip = LCDEMU_PCF8574,
               .rs = PORT_BIT(6),
               .rw = PORT_BIT(5),
               .e = PORT_BIT(4),
               .data = PORT_DATA_BITS(0, 1, 2, 3),
               .backlight = {PORT_BIT(7)},
               .is_backlight_active_low = true}},
    {.name = "lcdxio",
     .description = "ElectroFun LCDXIO",
     .board = {.chip = LCDEMU_PCF8574,
               .rs = PORT_BIT(4),
               .rw = PORT_BIT(5),
               .e = PORT_BIT(6),
               .data = PORT_DATA_BITS(0, 1, 2, 3),
               .backlight = {PORT_BIT(7)},
               .is_backlight_active_low = true}},
    {.name = "lcdproc",
     .description = "LCDproc's default",
     .board = {.chip = LCDEMU_PCF8574,
               .rs = PORT_BIT(4),
               .rw = PORT_BIT(5),
               .e = PORT_BIT(6),
               .data = PORT_DATA_BITS(0, 1, 2, 3),
               .backlight = {PORT_BIT(7)}}},
    {.name = "adafruit",
     .description = "Adafruit 292 on I2C",
     .board = {.chip = LCDEMU_MCP23008,
               .rs = PORT_BIT(1),
               .e = PORT_BIT(2),
               .data = PORT_DATA_BITS(3, 4, 5, 6),
               .backlight = {PORT_BIT(7)}}},
    {.name = "wide-hk",
     .description = "WIDE.HK",
     .board = {.chip = LCDEMU_MCP23008,
               .rs = PORT_BIT(4),
               .rw = PORT_BIT(5),
               .e = PORT_BIT(7),
               .data = PORT_DATA_BITS(0, 1, 2, 3),
               .backlight = {PORT_BIT(6)}}},
    {.name = "adafruit-rgb",
     .description = "Adafruit's RGB shield and Pi plate",
     .board = {.chip = LCDEMU_MCP23017,
               .rs = PORT_BIT(15),
               .rw = PORT_BIT(14),
               .e = PORT_BIT(13),
               .data = PORT_DATA_BITS(12, 11, 10, 9),
               .backlight = {PORT_BIT(6), PORT_BIT(7), PORT_BIT(8)},
               .is_backlight_active_low = true,
               .buttons = 0x1F}},
    {.name = "viki",
     .description = "Viki",
     .board = {.chip = LCDEMU_MCP23017,
               .rs = PORT_BIT(15),
               .rw = PORT_BIT(14),
               .e = PORT_BIT(13),
               .data = PORT_DATA_BITS(12, 11, 10, 9),
               .buttons = 0x1F}},
    {.name = "panelolu2",
     .description = "Panelolu2",
     .board = {.chip = LCDEMU_MCP23017,
               .rs = PORT_BIT(15),
               .rw = PORT_BIT(14),
               .e = PORT_BIT(13),
               .data = PORT_DATA_BITS(12, 11, 10, 9),
               .buttons = 0x07}},
    {.name = "adafruit-spi",
     .description = "Adafruit 292 on SPI",
     .board = {.chip = LCDEMU_74HC595,
               .rs = PORT_BIT(1),
               .e = PORT_BIT(2),
               .data = PORT_DATA_BITS(6, 5, 4, 3),
               .backlight = {PORT_BIT(7)}}},
    {.name = "shiftedlcd",
     .description = "ShiftedLCD and LiquidCrystal_74HC595",
     .board = {.chip = LCDEMU_74HC595, .rs = PORT_BIT(1), .e = PORT_BIT(3), .data = PORT_DATA_BITS(4, 5, 6, 7)}},
    {.name = "sr3w",
     .description = "New-LiquidCrystal's SR3W",
     .board = {.chip = LCDEMU_74HC595,
               .rs = PORT_BIT(6),
               .rw = PORT_BIT(5),
               .e = PORT_BIT(4),
               .data = PORT_DATA_BITS(0, 1, 2, 3)}},
    {0},
};

const struct lcdemu_backpack_descriptor *lcdemu_get_default_backpack(enum lcdemu_bus bus)
{
    for (const struct lcdemu_backpack_descriptor *descriptor = lcdemu_backpacks; descriptor->name; descriptor++)
        if (lcdemu_expanders[descriptor->board.chip]->bus == bus)
            return descriptor;
    return lcdemu_backpacks;
}

lcdemu_pins lcdemu_decode_port(const struct lcdemu_board *board, unsigned port)
{
    lcdemu_pins pins = (port & board->rs ? LCDEMU_RS : 0) | (port & board->rw ? LCDEMU_RW : 0) |
                       (port & board->e ? LCDEMU_E : 0) | (port & board->e2 ? LCDEMU_E2 : 0);

    for (unsigned i = 0; i < LCDEMU_COUNT(board->data); i++)
        pins |= port & board->data[i] ? LCDEMU_D4 << i : 0;
    return pins;
}

uint16_t lcdemu_encode_port(const struct lcdemu_board *board, lcdemu_pins pins)
{
    const bool is_backlight_on = !(pins & LCDEMU_BACKLIGHT_OFF);
    unsigned port = (pins & LCDEMU_RS ? board->rs : 0U) | (pins & LCDEMU_RW ? board->rw : 0U) |
                    (pins & LCDEMU_E ? board->e : 0U) | (pins & LCDEMU_E2 ? board->e2 : 0U) |
                    (is_backlight_on != board->is_backlight_active_low ? lcdemu_get_backlight_mask(board) : 0U);

    for (unsigned i = 0; i < LCDEMU_COUNT(board->data); i++)
        port |= pins & LCDEMU_D4 << i ? board->data[i] : 0U;
    return (uint16_t)port;
}

uint16_t lcdemu_get_port_latch(const struct lcdemu *lcd)
{
    return lcd->expander.latch;
}

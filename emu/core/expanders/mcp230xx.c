/*
 * The MCP23008, and the MCP23017, which has two ports.
 *
 *     SCL, SDA <-> GP0..GP7 (GPA0..7, GPB0..7)   push-pull outputs, or inputs with a pull-up
 *
 * The first byte of a write sets the register pointer. Outputs change as SCL falls after a byte's
 * eighth bit.
 *
 * Not modelled: interrupts (INTF and INTCAP read 0), and the SPI versions of the chips.
 * Sources: Microchip's DS20001919F (register summary; figure 2-7) and DS21952B (register maps for
 * both values of BANK). Guesses: an unimplemented address reads 0, ignores writes and advances to
 * 00; with BANK = 1 the pointer advances from port A's last register to port B's first.
 */
#include "core/expanders/expander.h"

enum mcp_register {
    MCP_IODIR,
    MCP_IPOL,
    MCP_GPINTEN,
    MCP_DEFVAL,
    MCP_INTCON,
    MCP_IOCON,
    MCP_GPPU,
    MCP_INTF,
    MCP_INTCAP,
    MCP_GPIO,
    MCP_OLAT,
    MCP_REGISTER_COUNT
};

#define IOCON_BANK 0x80
#define IOCON_SEQOP 0x20
#define MCP23008_IOCON_MASK 0x3E /* masks of the implemented bits */
#define MCP23017_IOCON_MASK 0xFE
#define MCP_BANK_SIZE 0x10

struct mcp_location {
    unsigned index, port; /* `index` is MCP_REGISTER_COUNT for an unimplemented address */
};

static bool is_register_map_interleaved(const struct lcdemu *lcd)
{
    return lcd->expander_chip->port_count > 1 && !(lcd->expander.registers[0][MCP_IOCON] & IOCON_BANK);
}

static struct mcp_location decode_register_pointer(const struct lcdemu *lcd)
{
    const unsigned pointer = lcd->expander.register_pointer;
    const struct mcp_location location = is_register_map_interleaved(lcd)
                                             ? (struct mcp_location){pointer / 2, pointer % 2}
                                             : (struct mcp_location){pointer % MCP_BANK_SIZE, pointer / MCP_BANK_SIZE};

    if (location.index >= MCP_REGISTER_COUNT || location.port >= lcd->expander_chip->port_count)
        return (struct mcp_location){MCP_REGISTER_COUNT, 0};
    return location;
}

static uint8_t encode_register_pointer(const struct lcdemu *lcd, struct mcp_location location)
{
    return (uint8_t)(is_register_map_interleaved(lcd) ? 2 * location.index + location.port
                                                      : location.port * MCP_BANK_SIZE + location.index);
}

/*
 * If IOCON was written before the run began, assume that a driver that writes repeatedly to GPIO or OLAT has set SEQOP:
 * otherwise its bytes would overwrite IODIR.
 */
static void advance_register_pointer(struct lcdemu *lcd, struct mcp_location location)
{
    struct lcdemu_expander *chip = &lcd->expander;
    const bool is_byte_mode = chip->is_iocon_known ? chip->registers[0][MCP_IOCON] & IOCON_SEQOP
                                                   : location.index == MCP_GPIO || location.index == MCP_OLAT;
    const bool is_last_port = location.port + 1 == lcd->expander_chip->port_count;

    if (is_byte_mode)
        chip->register_pointer ^= is_register_map_interleaved(lcd);
    else if (location.index >= MCP_OLAT && (is_last_port || location.index > MCP_OLAT))
        chip->register_pointer = 0;
    else if (location.index == MCP_OLAT)
        chip->register_pointer = encode_register_pointer(
            lcd, (struct mcp_location){is_register_map_interleaved(lcd) ? MCP_OLAT : MCP_IODIR, 1});
    else
        chip->register_pointer++;
}

static uint16_t get_register_pair(const struct lcdemu_expander *chip, enum mcp_register index)
{
    return (uint16_t)(chip->registers[1][index] << 8 | chip->registers[0][index]);
}

static void apply_mcp_registers(struct lcdemu_expander *chip)
{
    chip->outputs = (uint16_t)~get_register_pair(chip, MCP_IODIR);
    chip->pull_ups = get_register_pair(chip, MCP_GPPU) & get_register_pair(chip, MCP_IODIR);
}

static void init_mcp(struct lcdemu *lcd, bool is_warm_start)
{
    struct lcdemu_expander *chip = &lcd->expander;
    const unsigned inputs = is_warm_start ? lcd->config.board.buttons : UINT16_MAX;

    chip->registers[0][MCP_IODIR] = (uint8_t)inputs;
    chip->registers[1][MCP_IODIR] = (uint8_t)(inputs >> 8);
    chip->is_iocon_known = !is_warm_start;
    apply_mcp_registers(chip);
}

static void write_mcp_byte(struct lcdemu *lcd, uint8_t byte)
{
    struct lcdemu_expander *chip = &lcd->expander;
    const struct mcp_location location = decode_register_pointer(lcd);
    const unsigned shift = 8 * location.port;
    const bool is_latch = location.index == MCP_GPIO || location.index == MCP_OLAT;
    const bool has_enable = (lcd->config.board.e | lcd->config.board.e2) >> shift & 0xFF;

    if (!chip->is_pointer_set) {
        chip->is_pointer_set = true;
        chip->register_pointer = byte;
        return;
    }
    advance_register_pointer(lcd, location);
    if (location.index == MCP_IOCON) {
        byte &= lcd->expander_chip->port_count > 1 ? MCP23017_IOCON_MASK : MCP23008_IOCON_MASK;
        chip->registers[0][MCP_IOCON] = chip->registers[1][MCP_IOCON] = byte;
        chip->is_iocon_known = true;
    } else if (location.index <= MCP_GPPU) {
        chip->registers[location.port][location.index] = byte;
    } else if (is_latch) {
        chip->latch = (uint16_t)((chip->latch & ~(0xFFU << shift)) | (unsigned)byte << shift);
    }
    apply_mcp_registers(chip);
    /* In a capture that began after boot, E is unknown until its port is written. */
    if (chip->is_port_known || (is_latch && has_enable))
        lcdemu_update_port(lcd);
}

static uint8_t read_mcp_byte(struct lcdemu *lcd)
{
    struct lcdemu_expander *chip = &lcd->expander;
    const struct mcp_location location = decode_register_pointer(lcd);
    const uint8_t *registers = chip->registers[location.port];

    advance_register_pointer(lcd, location);
    if (location.index == MCP_OLAT)
        return (uint8_t)(chip->latch >> 8 * location.port);
    if (location.index != MCP_GPIO)
        return location.index <= MCP_GPPU ? registers[location.index] : 0;

    const uint8_t inverted = registers[MCP_IPOL] & registers[MCP_IODIR];
    const uint8_t levels = lcdemu_read_port(lcd, location.port);
    if (inverted)
        chip->read_port_number = 0;
    return levels ^ inverted;
}

static uint8_t get_mcp_register_address(const struct lcdemu *lcd, enum lcdemu_port_register port_register,
                                        unsigned port)
{
    return encode_register_pointer(
        lcd, (struct mcp_location){port_register == LCDEMU_PORT_LEVELS ? MCP_GPIO : MCP_IODIR, port});
}

#define MCP_FAMILY                                                                                                     \
    .bus = LCDEMU_BUS_PCF8574, .default_address = 0x20, .max_spike_ns = 50, .max_hz_5v = 1700000, .max_hz_3v = 400000, \
    .latches_on_eighth_bit = true, .init_state = init_mcp, .write_byte = write_mcp_byte, .read_byte = read_mcp_byte,   \
    .get_register_address = get_mcp_register_address

const struct lcdemu_expander_descriptor lcdemu_mcp23008 = {
    .name = "mcp23008",
    .part_number = "MCP23008",
    .port_count = 1,
    MCP_FAMILY,
};

const struct lcdemu_expander_descriptor lcdemu_mcp23017 = {
    .name = "mcp23017",
    .part_number = "MCP23017",
    .port_count = 2,
    MCP_FAMILY,
};

/* The CRC unit. The F1 and F4 have only CRC-32 on whole words, which is the reset configuration of the others. */
#include "firmware/arm/stm32/mcu.h"

enum { DR, IDR, CR, INIT = 4, POL };
enum : uint32_t { RESET = 1, REV_OUT = 1U << 7 };

struct crc_unit {
    struct stm32_peripheral base;
    uint32_t remainder;
};

/* Reverses the bits within each group of `group_width` of the lowest `width` bits. */
static uint32_t reverse_bits(uint32_t value, unsigned width, unsigned group_width)
{
    uint32_t result = 0;

    for (unsigned bit = 0; bit < width; bit++)
        result |= (value >> bit & 1) << (bit / group_width * group_width + group_width - 1 - bit % group_width);
    return result;
}

static unsigned get_polynomial_width(const struct crc_unit *crc)
{
    static const uint8_t widths[] = {32, 16, 8, 7};

    return widths[get_bits(crc->base.registers[CR], 3, 2)];
}

static void add_data(struct crc_unit *crc, struct stm32_write write)
{
    const unsigned width = (unsigned)__builtin_popcount(write.mask);
    const unsigned reversal = get_bits(crc->base.registers[CR], 5, 2);
    uint32_t data = write.bits >> __builtin_ctz(write.mask);

    if (reversal)
        data = reverse_bits(data, width, LCDEMU_MIN(4U << reversal, width));
    for (unsigned bit = width; bit-- > 0;) {
        const bool has_carry = (crc->remainder >> (get_polynomial_width(crc) - 1) ^ data >> bit) & 1;

        crc->remainder = crc->remainder << 1 ^ (has_carry ? crc->base.registers[POL] : 0);
    }
}

static uint32_t read_crc(struct stm32_peripheral *peripheral, unsigned index, uint32_t)
{
    const struct crc_unit *crc = (struct crc_unit *)peripheral;
    const unsigned width = get_polynomial_width(crc);

    if (index != DR)
        return peripheral->registers[index];
    return reverse_bits(crc->remainder, width, peripheral->registers[CR] & REV_OUT ? width : 1);
}

static void write_crc(struct stm32_peripheral *peripheral, struct stm32_write write)
{
    struct crc_unit *crc = (struct crc_unit *)peripheral;

    if (write.index == DR)
        add_data(crc, write);
    if (write.index == INIT || (write.index == CR && write.value & RESET))
        crc->remainder = peripheral->registers[INIT];
    peripheral->registers[CR] &= ~RESET;
}

static void reset_crc(struct stm32_peripheral *peripheral)
{
    ((struct crc_unit *)peripheral)->remainder = peripheral->registers[INIT] = UINT32_MAX;
    peripheral->registers[POL] = 0x04C11DB7;
}

const struct stm32_model stm32_crc_model = {
    .size = sizeof(struct crc_unit), .ranges = {{0, 0x18}}, .reset = reset_crc, .read = read_crc, .write = write_crc};

/* Writes "Hi" to a display on a backpack, through the function that the test defines. */
static void write_expander(unsigned address, const uint8_t *bytes, unsigned count);

static void write_nibble(unsigned nibble, unsigned rs)
{
    static uint8_t bytes[3];

    bytes[0] = bytes[2] = nibble << 4 | 8 | rs;
    bytes[1] = bytes[0] | 4;
    __asm__ volatile("" ::: "memory"); /* DMA reads the bytes */
    write_expander(0x27, bytes, 3);
    wait_cycles(80000);
}

static void write_test_text(void)
{
    static const uint8_t nibbles[] = {3, 3, 3, 2, 2, 8, 0, 12, 0, 1, 0, 6, 4, 8, 6, 9};

    wait_cycles(800000);
    for (unsigned i = 0; i < sizeof nibbles; i++)
        write_nibble(nibbles[i], i >= 12);
}

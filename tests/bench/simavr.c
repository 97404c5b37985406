/* The peer of lcdemu-avr: libsimavr alone, with nothing on its pins. usage: FIRMWARE.elf SECONDS */
#include <sim_avr.h>
#include <sim_elf.h>
#include <stdio.h>
#include <stdlib.h>

constexpr int CLOCK_HZ = 16'000'000;

int main(int argc, char **argv)
{
    static elf_firmware_t firmware;
    avr_t *avr = avr_make_mcu_by_name("atmega328p");

    if (argc != 3 || !avr || elf_read_firmware(argv[1], &firmware) != 0)
        return EXIT_FAILURE;
    avr_init(avr);
    firmware.frequency = CLOCK_HZ;
    avr_load_firmware(avr, &firmware);

    const avr_cycle_count_t end = strtoull(argv[2], nullptr, 10) * CLOCK_HZ;
    while (avr->cycle < end)
        if (avr_run(avr) != cpu_Running)
            return EXIT_FAILURE;
    puts("done");
    return EXIT_SUCCESS;
}

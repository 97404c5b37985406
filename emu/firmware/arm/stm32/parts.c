/* Resolves the name of an STM32 to its family, memories and pins. */
#include "firmware/arm/stm32/mcu.h"

#include "platform/error.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

constexpr size_t NAME_SIZE = 20;

static const struct stm32_line lines[] = {
    {"F0", &stm32_f0, 256, 32, 48, 0x440},      {"F030", &stm32_f0, 256, 32, 48, 0x440},
    {"F031", &stm32_f0, 32, 4, 48, 0x444},      {"F038", &stm32_f0, 32, 4, 48, 0x444},
    {"F042", &stm32_f0, 32, 6, 48, 0x445},      {"F048", &stm32_f0, 32, 6, 48, 0x445},
    {"F051", &stm32_f0, 64, 8, 48, 0x440},      {"F058", &stm32_f0, 64, 8, 48, 0x440},
    {"F070", &stm32_f0, 128, 16, 48, 0x448},    {"F071", &stm32_f0, 128, 16, 48, 0x448},
    {"F072", &stm32_f0, 128, 16, 48, 0x448},    {"F078", &stm32_f0, 128, 16, 48, 0x448},
    {"F091", &stm32_f0, 256, 32, 48, 0x442},    {"F098", &stm32_f0, 256, 32, 48, 0x442},
    {"F1", &stm32_f1, 1024, 96, 72, 0x410},     {"F100", &stm32_f1, 512, 32, 24, 0x420},
    {"F101", &stm32_f1, 1024, 80, 36, 0x410},   {"F102", &stm32_f1, 128, 16, 48, 0x410},
    {"F103", &stm32_f1, 1024, 96, 72, 0x410},   {"F105", &stm32_f1, 256, 64, 72, 0x418},
    {"F107", &stm32_f1, 256, 64, 72, 0x418},    {"F4", &stm32_f4, 2048, 384, 180, 0x413},
    {"F401", &stm32_f4, 512, 96, 84, 0x433},    {"F405", &stm32_f4, 1024, 128, 168, 0x413},
    {"F407", &stm32_f4, 1024, 128, 168, 0x413}, {"F410", &stm32_f4, 128, 32, 100, 0x458},
    {"F411", &stm32_f4, 512, 128, 100, 0x431},  {"F412", &stm32_f4, 1024, 256, 100, 0x441},
    {"F413", &stm32_f4, 1536, 320, 100, 0x463}, {"F415", &stm32_f4, 1024, 128, 168, 0x413},
    {"F417", &stm32_f4, 1024, 128, 168, 0x413}, {"F423", &stm32_f4, 1536, 320, 100, 0x463},
    {"F427", &stm32_f4, 2048, 192, 180, 0x419}, {"F429", &stm32_f4, 2048, 192, 180, 0x419},
    {"F437", &stm32_f4, 2048, 192, 180, 0x419}, {"F439", &stm32_f4, 2048, 192, 180, 0x419},
    {"F446", &stm32_f4, 512, 128, 180, 0x421},  {"F469", &stm32_f4, 2048, 320, 180, 0x434},
    {"F479", &stm32_f4, 2048, 320, 180, 0x434}, {"G0", &stm32_g0, 512, 144, 64, 0x460},
    {"G030", &stm32_g0, 64, 8, 64, 0x466},      {"G031", &stm32_g0, 64, 8, 64, 0x466},
    {"G041", &stm32_g0, 64, 8, 64, 0x466},      {"G050", &stm32_g0, 64, 18, 64, 0x456},
    {"G051", &stm32_g0, 64, 18, 64, 0x456},     {"G061", &stm32_g0, 64, 18, 64, 0x456},
    {"G070", &stm32_g0, 128, 36, 64, 0x460},    {"G071", &stm32_g0, 128, 36, 64, 0x460},
    {"G081", &stm32_g0, 128, 36, 64, 0x460},    {"G0B0", &stm32_g0, 512, 144, 64, 0x467},
    {"G0B1", &stm32_g0, 512, 144, 64, 0x467},   {"G0C1", &stm32_g0, 512, 144, 64, 0x467},
};

/* Returns the line with the longest name that `name` starts with, or nullptr. */
static const struct stm32_line *find_line(const char *name)
{
    const struct stm32_line *found = nullptr;

    for (const struct stm32_line *line = lines; line < lines + LCDEMU_COUNT(lines); line++)
        if (strncasecmp(name, line->name, strlen(line->name)) == 0)
            found = line;
    return found;
}

/* After a line's name come the pin count, the flash size and the package. After a family's, only "xx" may follow. */
static const struct stm32_line *parse_part_name(const char *mcu_name)
{
    const char *name = strncasecmp(mcu_name, "stm32", 5) == 0 ? mcu_name + 5 : "";
    const struct stm32_line *line = find_line(name);

    if (!line || strlen(name) >= NAME_SIZE - 5)
        return nullptr;

    const bool is_family = strcmp(line->name, line->family->name) == 0;
    for (const char *suffix = name + strlen(line->name); *suffix; suffix++)
        if (is_family ? tolower((unsigned char)*suffix) != 'x' : !isalnum((unsigned char)*suffix))
            return nullptr;
    return line;
}

static const char *find_peripheral_name(const struct arm_part *part, uint32_t address)
{
    const struct stm32_line *line = part->descriptor;

    for (const struct stm32_instance *instance = line->family->instances; instance->name; instance++)
        if (address - instance->address < BLOCK_SIZE)
            return instance->name;
    return nullptr;
}

static void init_pinout(struct mcu_pinout *pinout, const struct stm32_family *family)
{
    pinout->pin_examples = "a port pin such as PB0";
    pinout->map_example = "rs=PA0,e=PA1,d4=PA4,d5=PA5,d6=PA6,d7=PA7";
    pinout->supply_mv = SUPPLY_MV;
    pinout->scl_pin = PINS_PER_PORT + 6;
    pinout->sda_pin = PINS_PER_PORT + 7;
    pinout->sck_pin = 5;
    pinout->mosi_pin = 7;
    for (unsigned pin = 0; pin < family->port_count * PINS_PER_PORT; pin++) {
        const char prefix[] = {'P', (char)('A' + pin / PINS_PER_PORT), '\0'};

        pinout_add_pin_name(pinout, pin, prefix, pin % PINS_PER_PORT);
        pinout->pins[pin].is_digital = true;
        pinout->pins[pin].is_analog = memchr(family->adc.channel_pins, (int)pin + 1, sizeof family->adc.channel_pins);
    }
}

static const struct stm32_line *detect_line(const struct arm_image *image, const char *path, struct error *error)
{
    char name[NAME_SIZE];

    if (!stm32_detect_part_name(image, name, sizeof name)) {
        error_at(error, path, 0,
                 "cannot detect the microcontroller; if it is an STM32F0, F1, F4 or G0, name it, as in --mcu "
                 "stm32f103c8");
        return nullptr;
    }

    const struct stm32_line *line = find_line(name);
    if (!line)
        error_at(error, path, 0, "built for an STM32%.2s, which is not simulated; expected an STM32F0, F1, F4 or G0",
                 name);
    return line;
}

bool stm32_select_part(struct arm_part *part, const char *mcu_name, uint32_t clock_hz, const struct arm_image *image,
                       const char *path, struct error *error)
{
    const struct stm32_line *line = mcu_name ? parse_part_name(mcu_name) : detect_line(image, path, error);

    if (!line && mcu_name)
        return error_set(
            error, "--mcu: invalid value '%s'; expected an STM32F0, F1, F4 or G0 part, such as stm32f103c8", mcu_name);
    if (!line)
        return false;

    const struct stm32_family *family = line->family;
    /* Projects often use the start-up file of a smaller part, so a detected line has its family's largest memories. */
    const struct stm32_line *sizes = mcu_name ? line : find_line(family->name);
    *part = (struct arm_part){
        .core = family->core,
        .flash = {FLASH_ADDRESS, sizes->flash_kib * KIB},
        .ram = {{RAM_ADDRESS, sizes->ram_kib * KIB}, family->system_memory, family->extra_ram},
        .irq_count = family->irq_count,
        .priority_bits = family->priority_bits,
        .reset_clock_hz = family->hsi_hz,
        .descriptor = line,
        .crystal_hz = clock_hz,
        .create_peripherals = stm32_create_mcu,
        .reset_peripherals = stm32_reset_mcu,
        .update_inputs = stm32_update_inputs,
        .destroy_peripherals = stm32_destroy_mcu,
        .program_flash = stm32_program_flash,
        .find_peripheral_name = find_peripheral_name,
    };
    snprintf(part->name, sizeof part->name, "STM32%s", line->name);
    part->pinout.part_name = part->name;
    init_pinout(&part->pinout, family);
    return true;
}

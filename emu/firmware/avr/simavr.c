/* Selects a libsimavr part by name, creates it, and loads the flash. */
#include "firmware/avr/simavr.h"

#include "core/tables.h"
#include "firmware/avr/guard.h"
#include "platform/memory.h"
#include "util/text.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

constexpr size_t MAX_PART_NAMES = 256;
/* The entire address range, since libsimavr performs the invalid accesses that it reports. */
constexpr size_t DATA_SPACE = 0x10100;
constexpr size_t FLASH_SPACE = 0x1000100;

/* libsimavr exports its part list, but declares it only in a header that also defines it. */
extern avr_kind_t *avr_kind[];

static void ignore_log_message(avr_t *, int, const char *, va_list)
{
}

/* An unknown name is retried without its revision suffix: the ATmega32A is an ATmega32. */
static avr_kind_t *find_part_kind(const char *name)
{
    char base_name[32];
    size_t length = (size_t)snprintf(base_name, sizeof base_name, "%s", name);

    for (; length && length < sizeof base_name; base_name[--length] = '\0') {
        for (avr_kind_t **kind = avr_kind; *kind; kind++)
            for (size_t i = 0; i < LCDEMU_COUNT((*kind)->names) && (*kind)->names[i]; i++)
                if (lcdemu_equals_ignore_case((*kind)->names[i], base_name))
                    return *kind;
        if (!strchr("apAP", base_name[length - 1]))
            break;
    }
    return nullptr;
}

static void report_unknown_part(const char *name, struct error *error)
{
    const char *names[MAX_PART_NAMES + 1] = {};
    char choices[2048];
    struct lcdemu_text text = lcdemu_make_text(choices, sizeof choices);
    size_t count = 0;

    for (avr_kind_t **kind = avr_kind; *kind; kind++)
        for (size_t i = 0; i < LCDEMU_COUNT((*kind)->names) && (*kind)->names[i]; i++)
            if (count < MAX_PART_NAMES)
                names[count++] = (*kind)->names[i];
    lcdemu_append_choices(&text, names, name);
    error_set(error, "--mcu: libsimavr has no part '%.100s'; expected %s", name, choices);
}

static avr_kind_t *select_part_kind(const char *name, const struct avr_image *image, struct error *error)
{
    avr_kind_t *target_kind = find_part_kind(image->part_name);
    avr_kind_t *kind = name ? find_part_kind(name) : target_kind;

    if (!name && !*image->part_name)
        error_at(error, image->file_name, 0,
                 "the file does not name its target part; specify it, as in --mcu atmega328p");
    else if (!kind)
        report_unknown_part(name ? name : image->part_name, error);
    else if (target_kind && target_kind != kind)
        error_at(error, image->file_name, 0, "the firmware was built for the %s, but --mcu is %s", image->part_name,
                 name);
    return error->failed ? nullptr : kind;
}

static uint8_t *enlarge_memory(uint8_t *memory, size_t used_size, size_t new_size)
{
    uint8_t *enlarged = allocate(new_size, 1);

    memcpy(enlarged, memory, used_size);
    free(memory);
    return enlarged;
}

[[nodiscard]] static bool load_flash(avr_t *avr, const struct avr_image *image, struct error *error)
{
    const bool flash_fits = image->flash_size <= avr->flashend + 1;

    if (!flash_fits || image->eeprom_size > avr->e2end + 1)
        return error_at(error, image->file_name, 0, "the firmware needs %u bytes of %s, but the %s has %u; check --mcu",
                        flash_fits ? image->eeprom_size : image->flash_size, flash_fits ? "EEPROM" : "flash", avr->mmcu,
                        (flash_fits ? avr->e2end : avr->flashend) + 1);
    memcpy(avr->flash, image->flash, image->flash_size);
    avr->codeend = image->flash_size;
    return true;
}

static void init_part(void *avr)
{
    avr_init(avr);
}

avr_t *simavr_create_part(const char *name, const struct avr_image *image, struct error *error)
{
    avr_kind_t *kind = select_part_kind(name, image, error);

    if (!kind)
        return nullptr;
    avr_global_logger_set(ignore_log_message);

    avr_t *avr = kind->make();
    if (!call_with_fault_guard(init_part, avr)) {
        error_set(error, "this version of libsimavr cannot initialize the %s; try a similar part", avr->mmcu);
        free(avr);
        return nullptr;
    }
    avr->data = enlarge_memory(avr->data, avr->ramend + 1U, DATA_SPACE);
    avr->flash = enlarge_memory(avr->flash, avr->flashend + 1U, FLASH_SPACE);
    if (load_flash(avr, image, error))
        return avr;
    simavr_destroy_part(avr);
    return nullptr;
}

void simavr_destroy_part(avr_t *avr)
{
    if (avr)
        avr_terminate(avr);
    free(avr);
}

void *simavr_find_peripheral(const avr_t *avr, const char *kind, const void *previous)
{
    avr_io_t *io = previous ? ((const avr_io_t *)previous)->next : avr->io_port;

    while (io && strcmp(io->kind, kind) != 0)
        io = io->next;
    return io;
}

/* A Cortex-M microcontroller as its vendor describes it: the core, the memories, the pins and the peripherals. */
#ifndef LCDEMU_FIRMWARE_ARM_PART_H
#define LCDEMU_FIRMWARE_ARM_PART_H

#include "firmware/arm/processor.h"
#include "firmware/pinout.h"

enum arm_core { ARM_CORE_UNKNOWN, ARM_CORE_M0, ARM_CORE_M0_PLUS, ARM_CORE_M3, ARM_CORE_M4F };

constexpr unsigned MAX_ARM_RAM_REGIONS = 4;

/* `address` and `size` are multiples of 1024. A region of size 0 is absent. */
struct arm_region {
    uint32_t address, size;
};

/* The contents of a firmware file. */
struct arm_image {
    uint32_t address; /* the load address of `bytes`, which start with the vector table */
    uint32_t size;
    uint8_t *bytes;               /* gaps hold 0xFF */
    enum arm_core core;           /* from the ELF attributes, which show an M0+ as an M0; unknown for a HEX file */
    struct symbol_table *symbols; /* nullptr if there are none */
};

struct arm_part {
    char name[24]; /* for messages: "STM32F103C8" */
    enum arm_core core;
    struct arm_region flash; /* also visible at address 0 */
    /* The RAMs, and any other plain memory such as the system memory. All start as zeros. */
    struct arm_region ram[MAX_ARM_RAM_REGIONS];
    unsigned irq_count;     /* at most MAX_ARM_IRQS */
    unsigned priority_bits; /* implemented bits of each NVIC priority */
    uint32_t reset_clock_hz;
    struct mcu_pinout pinout;
    const char *const *irq_names; /* `irq_count` names such as "TIM2", each of which may be nullptr; or nullptr */

    /* For the vendor's own use. */
    const void *descriptor;
    uint32_t crystal_hz; /* from --clock, or 0 */

    /* Creates the peripherals in their reset state, and maps their registers. Cannot fail. */
    void *(*create_peripherals)(const struct arm_part *part, struct arm_processor *processor, struct mcu_board *board);
    /* A system reset. All events are already cancelled, all IRQ lines low, and the clock is `reset_clock_hz`. */
    void (*reset_peripherals)(void *peripherals, enum arm_reset_cause cause);
    /* An external input may have changed: a pin's voltage, or the serial input. Called before each run of a batch. */
    void (*update_inputs)(void *peripherals);
    void (*destroy_peripherals)(void *peripherals);
    /* The processor stored to flash memory. Returns false if the flash interface is not set to program it. */
    bool (*program_flash)(void *peripherals, uint32_t address, unsigned size, uint32_t value);
    /* Returns the name of the peripheral that contains `address`, or nullptr if the part has nothing there. */
    const char *(*find_peripheral_name)(const struct arm_part *part, uint32_t address);
};

/*
 * Fills in `part` for the name `mcu_name`, or, if that is nullptr, for the part that `image` was built for. `clock_hz`
 * is the value of --clock, or 0. `path` is for messages.
 */
[[nodiscard]] bool stm32_select_part(struct arm_part *part, const char *mcu_name, uint32_t clock_hz,
                                     const struct arm_image *image, const char *path, struct error *error);

#endif

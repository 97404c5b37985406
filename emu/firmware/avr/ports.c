/*
 * The I/O ports. An output changes at the end of its instruction. Because of the input synchronizer, a read samples the
 * display's pins half a cycle before the cycle of the read. Not modelled: pin interrupts caused by the display's
 * outputs.
 */
#include "firmware/avr/peripherals.h"

#include "diagnosis/names.h"

#include <avr_ioport.h>

constexpr unsigned IN = 0x16; /* the top five bits of its opcode */
constexpr lcdemu_pins STROBES = LCDEMU_E | LCDEMU_E2 | LCDEMU_WR | LCDEMU_RD | LCDEMU_CS | LCDEMU_SCL;
constexpr lcdemu_pins BUS_LINES = LCDEMU_SCL | LCDEMU_SDA | LCDEMU_SDI | LCDEMU_SDO;

struct gpio_port {
    unsigned latch_address;     /* PORTx; 0 if the part lacks the port */
    unsigned direction_address; /* DDRx */
    unsigned input_address;     /* PINx */
    uint8_t levels;
    uint8_t strobe_mask;  /* pins connected to the display's strobe lines */
    uint8_t sampled_mask; /* pins that are read through mcu_board_sample_pins() */
    uint8_t changed_mask; /* since the last commit */
};

struct gpio_peripheral {
    struct peripheral peripheral;
    struct gpio_port ports[PORT_COUNT];
    uint8_t port_indices[REGISTER_COUNT];
    unsigned changed_ports;       /* one bit for each port */
    lcdemu_pins overridden_lines; /* display lines overridden by a peripheral that is not their bus */
    struct {
        enum pin_override override;
        const struct pin_owner *owner;
        int listener_count;
    } pins[8 * PORT_COUNT];
};

static enum pin_drive get_pin_drive(const struct avr_mcu *mcu, unsigned pin, enum pin_override override)
{
    const struct gpio_port *port = &mcu->ports->ports[pin / 8];
    const bool latch = mcu->data[port->latch_address] >> pin % 8 & 1;
    const bool output = mcu->data[port->direction_address] >> pin % 8 & 1;

    if (override == PIN_PULLED_UP)
        return DRIVE_PULL_UP;
    if (override == PIN_INPUT || (!output && override < PIN_FORCED_LOW))
        return latch && !mcu_read_bits(mcu, mcu->family->pull_up_disable_bit) ? DRIVE_PULL_UP : DRIVE_HIGH_Z;
    return override == PIN_HIGH || override == PIN_FORCED_HIGH || (override == PIN_NO_OVERRIDE && latch) ? DRIVE_HIGH
                                                                                                         : DRIVE_LOW;
}

static void update_pins(struct avr_mcu *mcu, unsigned index, unsigned mask)
{
    struct gpio_peripheral *ports = mcu->ports;

    for (unsigned pin = 8 * index, remaining = mask; remaining; pin++, remaining >>= 1)
        if (remaining & 1)
            mcu_board_drive_pin(mcu->board, pin, get_pin_drive(mcu, pin, ports->pins[pin].override));
    ports->ports[index].changed_mask |= (uint8_t)mask;
    ports->changed_ports |= 1U << index;
}

void ports_override_pin(struct avr_mcu *mcu, unsigned pin, enum pin_override override, const struct pin_owner *owner)
{
    struct gpio_peripheral *ports = mcu->ports;

    if (pin >= 8 * PORT_COUNT || !ports->ports[pin / 8].latch_address ||
        (override == PIN_NO_OVERRIDE && ports->pins[pin].owner != owner))
        return;

    const lcdemu_pins line = mcu->board->pins[pin].display_line & ~(owner->is_bus ? BUS_LINES : 0);
    ports->overridden_lines =
        override == PIN_NO_OVERRIDE ? ports->overridden_lines & ~line : ports->overridden_lines | line;
    ports->pins[pin].override = override;
    ports->pins[pin].owner = override == PIN_NO_OVERRIDE ? nullptr : owner;
    update_pins(mcu, pin / 8, 1U << pin % 8);
}

static void update_level(struct avr_mcu *mcu, unsigned pin)
{
    const bool high = mcu_board_get_level(mcu->board, pin);

    if (high == ports_get_level(mcu, pin))
        return;
    mcu->ports->ports[pin / 8].levels ^= (uint8_t)(1U << pin % 8);
    for (struct peripheral *peripheral = mcu->peripherals; peripheral && mcu->ports->pins[pin].listener_count;
         peripheral = peripheral->next)
        if (peripheral->ops->on_pin_change)
            peripheral->ops->on_pin_change(peripheral, pin, high);
}

void ports_commit_pins(struct avr_mcu *mcu, uint64_t cycle, call_stack_id call_stack)
{
    struct gpio_peripheral *ports = mcu->ports;
    bool sampled = false;

    for (unsigned index = 0; ports->changed_ports >> index; index++) {
        struct gpio_port *port = &ports->ports[index];
        const unsigned changed = port->changed_mask;

        sampled |= (changed & port->sampled_mask) != 0;
        port->changed_mask = 0;
        for (unsigned pin = 8 * index, remaining = changed; remaining; pin++, remaining >>= 1)
            if (remaining & 1)
                update_level(mcu, pin);
    }
    ports->changed_ports = 0;
    if (sampled)
        mcu_board_commit_pins(mcu->board, mcu_get_time_ns(mcu, cycle), call_stack);
}

bool ports_get_level(const struct avr_mcu *mcu, unsigned pin)
{
    return mcu->ports->ports[pin / 8].levels >> pin % 8 & 1;
}

void ports_adjust_listeners(struct avr_mcu *mcu, unsigned pin, int delta)
{
    if (pin < 8 * PORT_COUNT)
        mcu->ports->pins[pin].listener_count += delta;
}

static call_stack_id get_stored_call_stack(void *context)
{
    return *(const call_stack_id *)context;
}

bool ports_sample_pin(struct avr_mcu *mcu, unsigned pin, uint64_t cycle, call_stack_id call_stack)
{
    if (!mcu->board->pins[pin].display_line && mcu_board_get_voltage_mv(mcu->board, pin) < 0)
        return true;
    return mcu_board_sample_pins(mcu->board, pin, 1, mcu_get_time_ns(mcu, cycle), get_stored_call_stack, &call_stack);
}

/* Called at a strobe. Reports each overridden line whose level differs from its PORTx bit. */
static void check_overridden_pins(struct avr_mcu *mcu)
{
    const struct pin_assignment *assignment = mcu->board->assignment;
    char message[LCDEMU_MESSAGE_SIZE];

    for (unsigned role = 0; role < ROLE_COUNT; role++) {
        const unsigned pin = assignment->role_pins[role];

        if (!(mcu->ports->overridden_lines & get_role_pin(role)))
            continue;

        const enum pin_drive port_drive = get_pin_drive(mcu, pin, PIN_NO_OVERRIDE);
        const struct pin_owner *owner = mcu->ports->pins[pin].owner;
        if (port_drive < DRIVE_LOW || (port_drive == DRIVE_HIGH) == (mcu->board->pins[pin].drive != DRIVE_LOW))
            continue;
        snprintf(message, sizeof message,
                 "%s is on %s, which %s, so the firmware cannot set it. Move %s to another pin, or %s.",
                 lcdemu_get_pin_name(role), assignment->pinout->pins[pin].primary_name, owner->usage_text,
                 lcdemu_get_pin_name(role), owner->fix_text);
        mcu_board_add_finding(mcu->board, LCDEMU_RULE_WIRING, mcu_get_time_ns(mcu, mcu_get_write_cycle(mcu)),
                              shadow_stack_get_call_stack(mcu), message);
    }
}

static void write_port(struct peripheral *peripheral, struct register_write write)
{
    struct avr_mcu *mcu = peripheral->mcu;
    const unsigned index = mcu->ports->port_indices[write.address];
    const struct gpio_port *port = &mcu->ports->ports[index];
    const bool is_toggle = write.address == port->input_address;
    const unsigned changed = is_toggle ? write.value : write.old_value ^ write.value;

    if (!changed || (is_toggle && mcu->family->is_legacy))
        return;
    if (is_toggle)
        mcu->data[port->latch_address] ^= write.value;
    update_pins(mcu, index, changed);
    if (mcu->ports->overridden_lines && write.address != port->direction_address && (changed & port->strobe_mask))
        check_overridden_pins(mcu);
    ports_commit_pins(mcu, mcu_get_write_cycle(mcu),
                      changed & port->sampled_mask ? shadow_stack_get_call_stack(mcu) : 0);
}

/* IN, SBIC and SBIS sample the pins in their first cycle, and load instructions in their second. */
static uint64_t get_sample_time_ns(const struct avr_mcu *mcu, unsigned opcode)
{
    const bool is_load = opcode >> 11 != IN && opcode >> 8 != SBIC && opcode >> 8 != SBIS;
    const uint64_t cycle = mcu->avr->cycle + is_load;
    const uint64_t half_cycles = 2 * cycle - (cycle > 0);
    const uint64_t hz = 2ULL * mcu->avr->frequency;

    return mcu->board->start_ns + half_cycles / hz * LCDEMU_NS_PER_S + half_cycles % hz * LCDEMU_NS_PER_S / hz;
}

/* The board calls this only if the read is recorded as an edge, which is a side effect. */
static call_stack_id get_read_call_stack(void *context)
{
    struct avr_mcu *mcu = context;

    mcu->deadline_cycle = 0;
    return shadow_stack_get_call_stack(mcu);
}

/*
 * Returns the bits that the firmware tests in the value which the current instruction reads: SBIC or SBIS, or else a
 * load that AND, ANDI, SBRC, SBRS or BST follows. Returns 0 for other code.
 */
static unsigned find_tested_bits(const struct avr_mcu *mcu, unsigned opcode)
{
    const unsigned loaded_register = opcode >> 4 & 0x1F;
    const bool is_lds = (opcode & 0xFE0F) == 0x9000;
    const unsigned next = mcu_read_flash_word(mcu, mcu->pc + (is_lds ? 4 : 2));
    const unsigned destination = next >> 4 & 0x1F;
    const unsigned source = (next & 0x0F) | (next >> 5 & 0x10);

    if (opcode >> 8 == SBIC || opcode >> 8 == SBIS)
        return 1U << opcode % 8;
    if ((next & 0xFC00) == 0x2000 && (destination == loaded_register) != (source == loaded_register))
        return mcu->data[destination == loaded_register ? source : destination];
    if ((next & 0xF000) == 0x7000 && (destination | 0x10) == loaded_register)
        return (next & 0x0F) | (next >> 4 & 0xF0);
    return next >= 0xFA00 && destination == loaded_register ? 1U << next % 8 : 0;
}

static uint8_t read_port(struct peripheral *peripheral, unsigned address)
{
    struct avr_mcu *mcu = peripheral->mcu;
    const unsigned index = mcu->ports->port_indices[address];
    const struct gpio_port *port = &mcu->ports->ports[index];
    const unsigned opcode = mcu_read_flash_word(mcu, mcu->pc);
    const bool is_bit_test = opcode >> 8 == SBIC || opcode >> 8 == SBIS;
    const unsigned bits = port->sampled_mask & (is_bit_test ? 1U << opcode % 8 : 0xFF);

    if (opcode >> 8 == SBI || opcode >> 8 == CBI)
        return port->levels;

    const unsigned tested_bits = find_tested_bits(mcu, opcode);
    if (__builtin_popcount(tested_bits) == 1)
        mcu_board_check_floating_input(mcu->board, 8 * index + (unsigned)__builtin_ctz(tested_bits));
    if (!bits)
        return port->levels;
    return (uint8_t)((port->levels & ~bits) |
                     mcu_board_sample_pins(mcu->board, 8 * index, bits, get_sample_time_ns(mcu, opcode),
                                           get_read_call_stack, mcu));
}

static void update_all_pins(struct peripheral *peripheral)
{
    struct avr_mcu *mcu = peripheral->mcu;

    for (unsigned pin = 0; pin < 8 * PORT_COUNT; pin++)
        if (mcu_board_is_pin_observed(mcu->board, pin))
            mcu->ports->ports[pin / 8].sampled_mask |= (uint8_t)(1U << pin % 8);
    for (unsigned index = 0; index < PORT_COUNT; index++)
        if (mcu->ports->ports[index].latch_address)
            update_pins(mcu, index, 0xFF);
    ports_commit_pins(mcu, mcu->avr->cycle, shadow_stack_get_call_stack(mcu));
}

static void write_pull_ups(struct peripheral *peripheral, struct register_write write)
{
    if ((write.old_value ^ write.value) & peripheral->mcu->family->pull_up_disable_bit.mask)
        update_all_pins(peripheral);
}

static void reset_ports(struct peripheral *peripheral)
{
    struct gpio_peripheral *ports = (struct gpio_peripheral *)peripheral;

    ports->overridden_lines = 0;
    for (unsigned pin = 0; pin < 8 * PORT_COUNT; pin++) {
        ports->pins[pin].override = PIN_NO_OVERRIDE;
        ports->pins[pin].owner = nullptr;
        ports->pins[pin].listener_count = 0;
    }
    update_all_pins(peripheral);
}

void ports_connect(struct avr_mcu *mcu)
{
    static const struct peripheral_ops ops = {
        .size = sizeof(struct gpio_peripheral), .reset = reset_ports, .on_input_change = update_all_pins};
    struct gpio_peripheral *ports = mcu->ports = mcu_add_peripheral(mcu, &ops);

    for (const avr_ioport_t *io = nullptr; (io = simavr_find_peripheral(mcu->avr, "port", io));) {
        const uint8_t index = (uint8_t)(io->name - 'A');
        const unsigned addresses[] = {io->r_port, io->r_ddr, io->r_pin};

        if (index >= PORT_COUNT)
            continue;
        ports->ports[index] =
            (struct gpio_port){.latch_address = io->r_port, .direction_address = io->r_ddr, .input_address = io->r_pin};
        for (size_t i = 0; i < LCDEMU_COUNT(addresses); i++) {
            ports->port_indices[addresses[i]] = index;
            mcu_add_write_hook(&ports->peripheral, addresses[i], write_port);
        }
        mcu->registers[io->r_port].is_idempotent = mcu->registers[io->r_ddr].is_idempotent = true;
        mcu->registers[io->r_pin].flag_mask = 0xFF; /* so that SBI toggles one pin */
        mcu_set_read_handler(&ports->peripheral, io->r_pin, read_port);
    }
    for (unsigned pin = 0; pin < 8 * PORT_COUNT; pin++) {
        const lcdemu_pins line = mcu->board->pins[pin].display_line;

        ports->ports[pin / 8].strobe_mask |= (uint8_t)(((line & STROBES) != 0) << pin % 8);
    }
    mcu_add_write_hook(&ports->peripheral, mcu->family->pull_up_disable_bit.address, write_pull_ups);
    for (unsigned i = 0; i < pin_list_get_length(mcu->family->jtag_pins); i++)
        if (mcu->board->pins[pin_list_get_pin(mcu->family->jtag_pins, i)].display_line)
            mcu_board_add_assumption(mcu->board,
                                     "Assuming JTAG is disabled. On a new %s it is enabled and overrides pins "
                                     "that the display uses, so clear the JTAGEN fuse or set JTD.",
                                     mcu->avr->mmcu);
}

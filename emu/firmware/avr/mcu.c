/* Creates the microcontroller, and dispatches I/O register accesses to its peripherals. */
#include "firmware/avr/mcu.h"

#include "firmware/avr/peripherals.h"
#include "platform/memory.h"

#include <stdlib.h>
#include <string.h>

constexpr unsigned OUT = 0x17; /* the top five bits of its opcode */

static void call_hooks(struct avr_mcu *mcu, struct register_write write)
{
    const struct io_register *io = &mcu->registers[write.address];

    mcu->needs_interrupt_check |= io->affects_interrupts;
    mcu->deadline_cycle = 0;
    for (unsigned i = 0; i < io->hook_count; i++)
        io->hooks[i].callback(io->hooks[i].peripheral, write);
}

static void write_register(avr_t *avr, avr_io_addr_t address, uint8_t value, void *context)
{
    struct avr_mcu *mcu = context;
    const struct io_register *io = &mcu->registers[address];
    const unsigned opcode = mcu_read_flash_word(mcu, mcu->pc);
    const uint8_t old_value = mcu->data[address];
    const unsigned preserved_mask = io->read_only_mask | io->flag_mask;

    if (io->is_idempotent && value == old_value)
        return;
    /* SBI and CBI affect one bit, but libsimavr writes back the entire register. */
    if ((opcode >> 8 == SBI || opcode >> 8 == CBI) && !mcu->family->is_legacy)
        value &= (uint8_t)(~(unsigned)io->flag_mask | 1U << opcode % 8);
    if (io->simavr_write)
        io->simavr_write(avr, address, value, io->simavr_peripheral);
    else
        mcu->data[address] = (uint8_t)((value & ~preserved_mask) | (old_value & preserved_mask));
    mcu->data[address] &= (uint8_t)~(value & io->flag_mask & ~io->read_only_mask);
    call_hooks(mcu, (struct register_write){.address = address, .old_value = old_value, .value = value});
}

static uint8_t read_register(avr_t *avr, avr_io_addr_t address, void *context)
{
    struct avr_mcu *mcu = context;
    const struct io_register *io = &mcu->registers[address];

    if (io->read_handler)
        return io->read_handler(io->read_peripheral, address);
    mcu->deadline_cycle = 0;
    return io->simavr_read(avr, address, io->simavr_peripheral);
}

/* Routes writes to `address` to write_register(). Returns nullptr if it is not an I/O register. */
static struct io_register *intercept_writes(struct avr_mcu *mcu, unsigned address)
{
    if (address < 32 || address >= REGISTER_COUNT)
        return nullptr;
    mcu->avr->io[AVR_DATA_TO_IO(address)].w.c = write_register;
    mcu->avr->io[AVR_DATA_TO_IO(address)].w.param = mcu;
    return &mcu->registers[address];
}

void mcu_add_write_hook(struct peripheral *peripheral, unsigned address,
                        void (*hook)(struct peripheral *, struct register_write))
{
    struct io_register *io = intercept_writes(peripheral->mcu, address);

    for (unsigned i = 0; io && i < io->hook_count; i++)
        if (io->hooks[i].peripheral == peripheral && io->hooks[i].callback == hook)
            return;
    if (!io || io->hook_count == MAX_HOOKS)
        return;
    io->hooks[io->hook_count].peripheral = peripheral;
    io->hooks[io->hook_count++].callback = hook;
}

static void intercept_reads(struct avr_mcu *mcu, unsigned address)
{
    mcu->avr->io[AVR_DATA_TO_IO(address)].r.c = read_register;
    mcu->avr->io[AVR_DATA_TO_IO(address)].r.param = mcu;
}

void mcu_set_read_handler(struct peripheral *peripheral, unsigned address,
                          uint8_t (*handler)(struct peripheral *, unsigned address))
{
    if (address < 32 || address >= REGISTER_COUNT)
        return;
    intercept_reads(peripheral->mcu, address);
    peripheral->mcu->registers[address].read_peripheral = peripheral;
    peripheral->mcu->registers[address].read_handler = handler;
}

void mcu_set_read_only_bits(struct avr_mcu *mcu, unsigned address, uint8_t mask)
{
    struct io_register *io = intercept_writes(mcu, address);

    if (io)
        io->read_only_mask |= mask;
}

struct interrupt_source *mcu_add_interrupt(struct avr_mcu *mcu, struct interrupt_source interrupt)
{
    struct io_register *enable = intercept_writes(mcu, interrupt.enable_bit.address);
    struct io_register *flag = intercept_writes(mcu, interrupt.flag_bit.address);

    if (enable)
        enable->affects_interrupts = true;
    if (flag) {
        flag->affects_interrupts = true;
        flag->flag_mask |= interrupt.flag_bit.mask;
    }
    if (!interrupt.vector)
        interrupt.enable_bit = (struct register_bits){};
    mcu->interrupt_count += mcu->interrupt_count < MAX_VECTORS;
    mcu->interrupts[mcu->interrupt_count - 1] = interrupt;
    return &mcu->interrupts[mcu->interrupt_count - 1];
}

struct interrupt_source *mcu_add_vector(struct avr_mcu *mcu, const avr_int_vector_t *vector)
{
    return mcu_add_interrupt(mcu, (struct interrupt_source){.vector = vector->vector,
                                                            .enable_bit = convert_regbit(vector->enable),
                                                            .flag_bit = convert_regbit(vector->raised)});
}

void mcu_set_flag(struct avr_mcu *mcu, const struct interrupt_source *interrupt, bool is_set)
{
    uint8_t *flags = &mcu->data[interrupt->flag_bit.address];

    *flags = (uint8_t)(is_set ? *flags | interrupt->flag_bit.mask : *flags & ~interrupt->flag_bit.mask);
    mcu->needs_interrupt_check = true;
    mcu->deadline_cycle = 0;
}

/* The peripherals' hooks receive this as a write that clears the flag. */
void mcu_acknowledge_interrupt(struct avr_mcu *mcu, const struct interrupt_source *interrupt)
{
    const struct register_bits flag = interrupt->flag_bit;
    const uint8_t old_value = mcu->data[flag.address];

    if (interrupt->keeps_flag || !flag.address)
        return;
    mcu_set_flag(mcu, interrupt, false);
    call_hooks(mcu, (struct register_write){
                        .address = flag.address,
                        .old_value = old_value,
                        .value = (uint8_t)((old_value & ~mcu->registers[flag.address].flag_mask) | flag.mask)});
}

void *mcu_add_peripheral(struct avr_mcu *mcu, const struct peripheral_ops *ops)
{
    struct peripheral *peripheral = allocate(1, ops->size);
    struct peripheral **last = &mcu->peripherals;

    while (*last)
        last = &(*last)->next;
    *peripheral = (struct peripheral){.mcu = mcu, .ops = ops};
    *last = peripheral;
    return peripheral;
}

void mcu_set_sleep_mode(struct avr_mcu *mcu, enum sleep_mode mode)
{
    const bool do_clocks_change = mode > SLEEP_IDLE || mcu->sleep_mode > SLEEP_IDLE;

    mcu->sleep_mode = mode;
    mcu->deadline_cycle = 0;
    for (struct peripheral *peripheral = mcu->peripherals; peripheral && do_clocks_change;
         peripheral = peripheral->next)
        if (peripheral->ops->on_sleep_change)
            peripheral->ops->on_sleep_change(peripheral);
}

uint64_t mcu_get_time_ns(const struct avr_mcu *mcu, uint64_t cycle)
{
    const uint64_t hz = mcu->avr->frequency;

    return mcu->board->start_ns + cycle / hz * LCDEMU_NS_PER_S + cycle % hz * LCDEMU_NS_PER_S / hz;
}

uint64_t mcu_get_cycle(const struct avr_mcu *mcu, uint64_t time_ns)
{
    const uint64_t hz = mcu->avr->frequency;
    const uint64_t ns = time_ns > mcu->board->start_ns ? time_ns - mcu->board->start_ns : 0;

    return ns / LCDEMU_NS_PER_S * hz + (ns % LCDEMU_NS_PER_S * hz + LCDEMU_NS_PER_S - 1) / LCDEMU_NS_PER_S;
}

uint64_t mcu_get_write_cycle(const struct avr_mcu *mcu)
{
    return mcu->avr->cycle + (mcu_read_flash_word(mcu, mcu->pc) >> 11 == OUT ? 1 : 2);
}

void mcu_report_not_simulated(struct avr_mcu *mcu, const char *format, ...)
{
    char message[LCDEMU_MESSAGE_SIZE];
    struct lcdemu_text text = lcdemu_make_text(message, sizeof message);
    va_list arguments;

    lcdemu_append(&text, "The firmware uses ");
    va_start(arguments, format);
    lcdemu_append_va_list(&text, format, arguments);
    va_end(arguments);
    lcdemu_append(&text, ", which is not simulated, so a real %s may behave differently.", mcu->avr->mmcu);
    mcu_board_add_finding(mcu->board, LCDEMU_RULE_NOT_SIMULATED, mcu_get_time_ns(mcu, mcu->avr->cycle),
                          shadow_stack_get_call_stack(mcu), message);
}

void mcu_require_power(struct avr_mcu *mcu, avr_regbit_t disable_bit, const char *peripheral_name)
{
    if (mcu_read_bits(mcu, convert_regbit(disable_bit)))
        mcu_report_not_simulated(mcu, "the %s while it is disabled in PRR", peripheral_name);
}

static bool is_simavr_peripheral_used(const avr_t *avr, const void *peripheral)
{
    return peripheral && (peripheral == simavr_find_peripheral(avr, "watchdog", nullptr) ||
                          peripheral == simavr_find_peripheral(avr, "usb", nullptr) ||
                          peripheral == simavr_find_peripheral(avr, "flash", nullptr));
}

static void disconnect_simavr_peripherals(struct avr_mcu *mcu)
{
    avr_t *avr = mcu->avr;

    for (unsigned i = 0; i < MAX_IOs; i++) {
        struct io_register *io = &mcu->registers[AVR_IO_TO_DATA(i)];

        if (is_simavr_peripheral_used(avr, avr->io[i].w.param)) {
            io->simavr_write = avr->io[i].w.c;
            io->simavr_peripheral = avr->io[i].w.param;
        }
        if (is_simavr_peripheral_used(avr, avr->io[i].r.param)) {
            io->simavr_read = avr->io[i].r.c;
            io->simavr_peripheral = avr->io[i].r.param;
        }
        memset(&avr->io[i], 0, sizeof avr->io[i]);
        if (io->simavr_write)
            intercept_writes(mcu, AVR_IO_TO_DATA(i));
        if (io->simavr_read)
            intercept_reads(mcu, AVR_IO_TO_DATA(i));
    }
#if SIMAVR_MINOR >= 8
    memset(avr->bit_io, 0, sizeof avr->bit_io);
#endif
    for (avr_io_t *io = avr->io_port; io; io = io->next)
        if (!is_simavr_peripheral_used(avr, io))
            io->reset = nullptr;
}

struct avr_mcu *mcu_create(const char *name, uint32_t clock_hz, const struct avr_image *image, struct mcu_board *board,
                           struct error *error)
{
    avr_t *avr = simavr_create_part(name, image, error);

    if (!avr)
        return nullptr;

    struct avr_mcu *mcu = allocate(1, sizeof *mcu);
    avr->frequency = clock_hz;
    mcu->avr = avr;
    mcu->data = avr->data;
    mcu->image = image;
    mcu->family = find_family(avr->mmcu);
    mcu->board = board;
    mcu->shadow_stack = board->call_log ? shadow_stack_create(mcu) : nullptr;
    disconnect_simavr_peripherals(mcu);
    ports_connect(mcu);
    pin_interrupts_connect(mcu);
    timers_connect(mcu);
    uarts_connect(mcu);
    twi_connect(mcu);
    spi_connect(mcu);
    adc_connect(mcu);
    eeprom_connect(mcu);
    unsupported_connect(mcu);
    cpu_connect(mcu);
    return mcu;
}

void mcu_destroy(struct avr_mcu *mcu)
{
    simavr_destroy_part(mcu->avr);
    for (struct peripheral *peripheral = mcu->peripherals, *next = nullptr; peripheral; peripheral = next) {
        next = peripheral->next;
        free(peripheral);
    }
    shadow_stack_free(mcu->shadow_stack);
    free(mcu->instruction_kinds);
    free(mcu->ram_snapshot);
    free(mcu);
}

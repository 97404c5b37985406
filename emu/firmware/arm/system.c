/*
 * The system control space and the debug units: SCB, DWT and ITM (ARMv7-M Architecture Reference Manual, B3.2 and C1).
 * The ITM starts enabled, as a debugger leaves it, and its port 0 goes to the serial output.
 */
#include "firmware/arm/machine.h"

enum system_register {
    SCB_ICTR = 0x004,
    SCB_ACTLR = 0x008,
    SYSTICK_START = 0x010,
    SYSTICK_END = 0x020,
    SCB_CPUID = 0xD00,
    SCB_ICSR = 0xD04,
    SCB_VTOR = 0xD08,
    SCB_AIRCR = 0xD0C,
    SCB_SCR = 0xD10,
    SCB_CCR = 0xD14,
    SCB_SHCSR = 0xD24,
    SCB_CFSR = 0xD28, /* the fault status registers; a fault ends the run, so they stay 0 */
    SCB_AFSR = 0xD3C,
    SCB_CPACR = 0xD88,
    MPU_TYPE = 0xD90,
    MPU_LAST = 0xDB8,
    DEBUG_DHCSR = 0xDF0,
    DEBUG_DEMCR = 0xDFC,
    FPU_FPCCR = 0xF34,
};

enum debug_register {
    DWT_CTRL = 0,
    DWT_CYCCNT = 4,
    ITM_PORT_END = 0x80,
    ITM_TER = 0xE00,
    ITM_TPR = 0xE40,
    ITM_TCR = 0xE80,
    DEBUG_LAR = 0xFB0,
    DEBUG_LSR = 0xFB4
};

enum icsr_bit {
    ICSR_RETTOBASE = 11,
    ICSR_VECTPENDING = 12,
    ICSR_ISRPENDING = 22,
    ICSR_PENDSTCLR = 25,
    ICSR_PENDSTSET,
    ICSR_PENDSVCLR,
    ICSR_PENDSVSET,
    ICSR_NMIPENDSET = 31
};

constexpr uint32_t ITM_ADDRESS = 0xE0000000;
constexpr uint32_t DWT_ADDRESS = 0xE0001000;
constexpr uint32_t SCS_ADDRESS = 0xE000E000;
constexpr uint32_t UNIT_SIZE = 0x1000;
constexpr uint32_t AIRCR_KEY = 0x05FA;
constexpr uint32_t AIRCR_RESET_REQUESTS = 0x5;
constexpr uint32_t CCR_TRAPS = 0x18; /* UNALIGN_TRP and DIV_0_TRP */
constexpr uint32_t DEMCR_TRCENA = 1U << 24;
constexpr uint32_t DWT_CYCCNTENA = 1;
constexpr uint32_t DWT_COMPARATOR_COUNT = 4U << 28;

void system_reset(struct arm_processor *processor)
{
    processor->system = (struct system_registers){.vtor = processor->image->address,
                                                  .ccr = is_armv7(processor) ? 0x200 : 0x208,
                                                  .fpccr = 0xC0000000,
                                                  .itm_control = 1,
                                                  .itm_enable = 1};
}

static bool is_cycle_counter_running(const struct arm_processor *processor)
{
    return (processor->system.demcr & DEMCR_TRCENA) && (processor->system.dwt_control & DWT_CYCCNTENA);
}

/* Returns what DWT_CYCCNT adds to the stored `cycle_counter`. */
static uint32_t get_cycle_counter_offset(const struct arm_processor *processor)
{
    return is_cycle_counter_running(processor) ? (uint32_t)processor->current_cycle : 0;
}

/* Writes a register that may start or stop DWT_CYCCNT. */
static void write_counter_control(struct arm_processor *processor, uint32_t *control, uint32_t value, uint32_t mask)
{
    processor->system.cycle_counter += get_cycle_counter_offset(processor);
    *control = merge_bits(*control, value, mask);
    processor->system.cycle_counter -= get_cycle_counter_offset(processor);
}

static uint32_t read_icsr(const struct arm_processor *processor)
{
    const struct nvic *nvic = &processor->nvic;
    uint32_t value = nvic_get_current_exception(processor) | nvic->pending_exception << ICSR_VECTPENDING |
                     (uint32_t)(is_armv7(processor) && nvic->active_count <= 1) << ICSR_RETTOBASE |
                     (uint32_t)nvic->exceptions[EXCEPTION_SYSTICK].is_pending << ICSR_PENDSTSET |
                     (uint32_t)nvic->exceptions[EXCEPTION_PENDSV].is_pending << ICSR_PENDSVSET |
                     (uint32_t)nvic->exceptions[EXCEPTION_NMI].is_pending << ICSR_NMIPENDSET;

    for (unsigned exception = EXCEPTION_FIRST_IRQ; exception < EXCEPTION_COUNT; exception++)
        value |= (uint32_t)nvic->exceptions[exception].is_pending << ICSR_ISRPENDING;
    return value;
}

static void write_icsr(struct arm_processor *processor, uint32_t value)
{
    if (get_bit(value, ICSR_NMIPENDSET))
        nvic_set_pending(processor, EXCEPTION_NMI, true);
    if (get_bit(value, ICSR_PENDSVSET) || get_bit(value, ICSR_PENDSVCLR))
        nvic_set_pending(processor, EXCEPTION_PENDSV, get_bit(value, ICSR_PENDSVSET));
    if (get_bit(value, ICSR_PENDSTSET) || get_bit(value, ICSR_PENDSTCLR))
        nvic_set_pending(processor, EXCEPTION_SYSTICK, get_bit(value, ICSR_PENDSTSET));
}

static void write_aircr(struct arm_processor *processor, uint32_t value)
{
    if (value >> 16 != AIRCR_KEY)
        return;
    if (is_armv7(processor))
        processor->nvic.priority_group = get_bits(value, 10, 8);
    if (value & AIRCR_RESET_REQUESTS)
        arm_request_reset(processor, ARM_RESET_SOFTWARE);
    processor->deadline_cycle = 0;
}

/* Returns the storage of a register that reads as written, or nullptr. */
static uint32_t *find_plain_register(struct system_registers *system, uint32_t offset)
{
    switch (offset) {
    case SCB_VTOR:
        return &system->vtor;
    case SCB_SCR:
        return &system->scr;
    case SCB_CCR:
        return &system->ccr;
    case SCB_SHCSR:
        return &system->shcsr;
    case SCB_CPACR:
        return &system->cpacr;
    case DEBUG_DEMCR:
        return &system->demcr;
    case FPU_FPCCR:
        return &system->fpccr;
    default:
        return nullptr;
    }
}

/* For a register that reads as 0 and ignores writes. Some do so on the chip, or have no effect without a debugger. */
static void access_other_register(struct arm_processor *processor, uint32_t offset, uint32_t written_value)
{
    if (offset >= MPU_TYPE && offset <= MPU_LAST) {
        if (written_value)
            arm_report_not_simulated(processor, "the MPU");
    } else if (offset != SCB_ACTLR && offset != DEBUG_DHCSR && (offset < SCB_CFSR || offset > SCB_AFSR)) {
        arm_report_not_simulated(processor, "the system register at 0x%08X", SCS_ADDRESS + offset);
    }
}

static uint32_t read_system_control(void *context, uint32_t offset, uint32_t)
{
    static const uint32_t cpu_ids[] = {[ARM_CORE_M0] = 0x410CC200,
                                       [ARM_CORE_M0_PLUS] = 0x410CC601,
                                       [ARM_CORE_M3] = 0x411FC231,
                                       [ARM_CORE_M4F] = 0x410FC241};
    struct arm_processor *processor = context;
    const uint32_t *storage = find_plain_register(&processor->system, offset);
    uint32_t value = 0;

    if (offset >= SYSTICK_START && offset < SYSTICK_END)
        return systick_read(processor, offset);
    if (storage)
        return *storage;
    if (offset == SCB_ICTR)
        return (processor->part->irq_count - 1) / 32;
    if (offset == SCB_CPUID)
        return cpu_ids[processor->part->core];
    if (offset == SCB_ICSR)
        return read_icsr(processor);
    if (offset == SCB_AIRCR)
        return ~AIRCR_KEY << 16 | processor->nvic.priority_group << 8;
    if (!nvic_read(processor, offset, &value))
        access_other_register(processor, offset, 0);
    return value;
}

static void write_system_control(void *context, uint32_t offset, uint32_t value, uint32_t mask)
{
    struct arm_processor *processor = context;
    uint32_t *storage = find_plain_register(&processor->system, offset);

    if (offset == SCB_VTOR)
        mask &= processor->part->core == ARM_CORE_M0 ? 0 : ~0x7FU;
    if (offset == SCB_CCR && is_armv7(processor) && (value & CCR_TRAPS))
        arm_report_not_simulated(processor, "the trap on unaligned access or on division by zero (SCB_CCR)");

    if (offset >= SYSTICK_START && offset < SYSTICK_END)
        systick_write(processor, offset, value, mask);
    else if (offset == SCB_ICSR)
        write_icsr(processor, value);
    else if (offset == SCB_AIRCR)
        write_aircr(processor, value);
    else if (storage)
        write_counter_control(processor, storage, value, mask);
    else if (!nvic_write(processor, offset, value, mask))
        access_other_register(processor, offset, value);
    if (offset == SCB_CPACR)
        blocks_refresh(processor);
}

static void access_other_debug_register(struct arm_processor *processor, const char *unit, uint32_t address)
{
    if (address % UNIT_SIZE != DEBUG_LAR && address % UNIT_SIZE != DEBUG_LSR)
        arm_report_not_simulated(processor, "the %s register at 0x%08X", unit, address);
}

static uint32_t read_dwt(void *context, uint32_t offset, uint32_t)
{
    struct arm_processor *processor = context;

    if (offset == DWT_CTRL)
        return processor->system.dwt_control | DWT_COMPARATOR_COUNT;
    if (offset != DWT_CYCCNT) {
        access_other_debug_register(processor, "DWT", DWT_ADDRESS + offset);
        return 0;
    }

    const uint32_t value = processor->system.cycle_counter + get_cycle_counter_offset(processor);
    if (is_cycle_counter_running(processor))
        arm_describe_counter(processor, (struct arm_counter){.value = value,
                                                             .period = 1,
                                                             .step = 1,
                                                             .next_cycle = processor->current_cycle + 1,
                                                             .end_cycle = ARM_NEVER});
    return value;
}

static void write_dwt(void *context, uint32_t offset, uint32_t value, uint32_t mask)
{
    struct arm_processor *processor = context;

    if (offset == DWT_CTRL)
        write_counter_control(processor, &processor->system.dwt_control, value, mask & 0x007FFFFF);
    else if (offset == DWT_CYCCNT)
        processor->system.cycle_counter = value - get_cycle_counter_offset(processor);
    else
        access_other_debug_register(processor, "DWT", DWT_ADDRESS + offset);
}

static uint32_t read_itm(void *context, uint32_t offset, uint32_t)
{
    struct arm_processor *processor = context;

    if (offset < ITM_PORT_END)
        return 1; /* the FIFO is ready */
    if (offset == ITM_TER)
        return processor->system.itm_enable;
    if (offset == ITM_TCR)
        return processor->system.itm_control;
    if (offset != ITM_TPR)
        access_other_debug_register(processor, "ITM", ITM_ADDRESS + offset);
    return 0;
}

static void write_itm(void *context, uint32_t offset, uint32_t value, uint32_t mask)
{
    struct arm_processor *processor = context;
    struct system_registers *system = &processor->system;

    if (offset == 0 && (system->itm_control & system->itm_enable & 1))
        for (; mask & 1; mask >>= 8, value >>= 8)
            mcu_board_write_serial(processor->board, (uint8_t)value);
    else if (offset == ITM_TER)
        system->itm_enable = merge_bits(system->itm_enable, value, mask);
    else if (offset == ITM_TCR)
        system->itm_control = merge_bits(system->itm_control, value, mask & 0x007FFFFF);
    else if (offset >= ITM_PORT_END && offset != ITM_TPR)
        access_other_debug_register(processor, "ITM", ITM_ADDRESS + offset);
}

void system_map_registers(struct arm_processor *processor)
{
    const struct arm_register_block blocks[] = {
        {"SCS", SCS_ADDRESS, UNIT_SIZE, processor, read_system_control, write_system_control},
        {"DWT", DWT_ADDRESS, UNIT_SIZE, processor, read_dwt, write_dwt},
        {"ITM", ITM_ADDRESS, UNIT_SIZE, processor, read_itm, write_itm},
    };

    for (size_t i = 0; i < (is_armv7(processor) ? LCDEMU_COUNT(blocks) : 1); i++)
        arm_map_registers(processor, &blocks[i]);
}

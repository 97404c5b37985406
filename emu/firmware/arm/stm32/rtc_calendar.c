/*
 * The BCD calendar of the F0, F4 and G0, with its alarms and wake-up timer. The shadow registers are always current.
 * Calibration and the subsecond part of an alarm have no effect, and no tamper or timestamp event occurs.
 */
#include "firmware/arm/stm32/mcu.h"

enum { TR, DR, ISR = 3, PRER, WUTR, WPR = 9, G0_SR = 20, G0_MISR, G0_SCR = 23, FIRST_BACKUP_REGISTER = 20 };
enum : uint32_t { FMT = 0x40, ALRAE = 0x100, WUTE = 0x400, ADJUST_HOUR = 3U << 16 };
enum : uint32_t { INITS = 0x10, RSF = 0x20, INITF = 0x40, INIT = 0x80 };
enum : uint32_t { PM = 1U << 22, WDSEL = 1U << 30 };
enum { FLAG_ALARM_A, FLAG_ALARM_B, FLAG_WAKE_UP, FLAG_COUNT };
enum { FIRST_KEY = 0xCA, SECOND_KEY = 0x53 };

struct calendar_layout {
    uint8_t cr, ssr, alarms[2];
    uint8_t exti_lines[FLAG_COUNT]; /* the G0's interrupt does not pass through EXTI */
};

static const struct calendar_layout layouts[] = {
    [SERIES_F0] = {2, 10, {7, 8}, {17, 17, 20}},
    [SERIES_F4] = {2, 10, {7, 8}, {17, 17, 22}},
    [SERIES_G0] = {6, 2, {16, 18}, {}},
};

struct rtc_calendar {
    struct stm32_peripheral base;
    uint32_t clock_hz;
    uint32_t flags;
    uint32_t last_key;
    bool is_unlocked;
    uint64_t second_ns, wake_up_ns; /* the start of the current second and wake-up period */
};

static const struct calendar_layout *get_layout(const struct rtc_calendar *rtc)
{
    return &layouts[rtc->base.mcu->family->series];
}

static uint32_t get_control(const struct rtc_calendar *rtc)
{
    return rtc->base.registers[get_layout(rtc)->cr];
}

static uint32_t decode_bcd(uint32_t value, unsigned shift, unsigned width)
{
    const uint32_t digits = get_bits(value, shift, width);

    return digits / 16 * 10 + digits % 16;
}

static uint32_t encode_bcd(uint32_t number)
{
    return number / 10 * 16 + number % 10;
}

static uint32_t get_next_date(uint32_t date)
{
    static const uint8_t month_lengths[] = {31, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    uint32_t day = decode_bcd(date, 0, 6) + 1;
    uint32_t month = decode_bcd(date, 8, 5);
    uint32_t year = decode_bcd(date, 16, 8);

    if (day > month_lengths[LCDEMU_MIN(month, 12U)] + (uint32_t)(month == 2 && year % 4 == 0)) {
        day = 1;
        year = (year + (month >= 12)) % 100;
        month = month >= 12 ? 1 : month + 1;
    }
    return encode_bcd(year) << 16 | (get_bits(date, 13, 3) % 7 + 1) << 13 | encode_bcd(month) << 8 | encode_bcd(day);
}

static void add_second(struct rtc_calendar *rtc)
{
    constexpr uint32_t seconds_per_day = 86'400;
    uint32_t *registers = rtc->base.registers;
    const bool is_12_hour = get_control(rtc) & FMT;
    uint32_t hour = decode_bcd(registers[TR], 16, 6);

    if (is_12_hour)
        hour = hour % 12 + (registers[TR] & PM ? 12 : 0);

    uint32_t second = hour * 3600 + decode_bcd(registers[TR], 8, 7) * 60 + decode_bcd(registers[TR], 0, 7) + 1;
    if (second >= seconds_per_day) {
        second = 0;
        registers[DR] = get_next_date(registers[DR]);
    }
    hour = second / 3600;
    registers[TR] = encode_bcd(is_12_hour ? (hour + 11) % 12 + 1 : hour) << 16 | encode_bcd(second / 60 % 60) << 8 |
                    encode_bcd(second % 60) | (is_12_hour && hour >= 12 ? PM : 0);
}

/* The highest bit of each byte excludes that byte from the comparison. */
static bool matches_alarm(const struct rtc_calendar *rtc, uint32_t alarm)
{
    const uint32_t date = rtc->base.registers[DR];
    const uint32_t day = alarm & WDSEL ? get_bits(date, 13, 3) : get_bits(date, 0, 6);
    const uint32_t difference = (day << 24 | rtc->base.registers[TR]) ^ (alarm & ~WDSEL);

    for (unsigned shift = 0; shift < 32; shift += 8)
        if (!get_bits(alarm, shift + 7, 1) && get_bits(difference, shift, 7))
            return false;
    return true;
}

static uint32_t get_interrupt_flags(const struct rtc_calendar *rtc)
{
    return rtc->flags & get_bits(get_control(rtc), 12, FLAG_COUNT);
}

static void set_flag(struct rtc_calendar *rtc, unsigned flag)
{
    const uint32_t old_flags = get_interrupt_flags(rtc);

    rtc->flags |= 1U << flag;
    if (get_interrupt_flags(rtc) != old_flags && get_layout(rtc)->exti_lines[flag])
        stm32_signal_exti_edge(rtc->base.mcu, get_layout(rtc)->exti_lines[flag], true);
}

static uint64_t get_subsecond_count(const struct rtc_calendar *rtc)
{
    return get_bits(rtc->base.registers[PRER], 0, 15) + 1;
}

static uint64_t get_second_length_ns(const struct rtc_calendar *rtc)
{
    return (get_bits(rtc->base.registers[PRER], 16, 7) + 1) * get_subsecond_count(rtc) * LCDEMU_NS_PER_S /
           rtc->clock_hz;
}

static uint64_t get_next_second_ns(const struct rtc_calendar *rtc)
{
    return rtc->clock_hz && !(rtc->base.registers[ISR] & INIT) ? rtc->second_ns + get_second_length_ns(rtc) : ARM_NEVER;
}

static uint64_t get_next_wake_up_ns(const struct rtc_calendar *rtc)
{
    const uint32_t selection = get_bits(get_control(rtc), 0, 3);
    const uint64_t count = get_bits(rtc->base.registers[WUTR], 0, 16) + 1 + (selection >= 6 ? 0x10000 : 0);

    if (!rtc->clock_hz || !(get_control(rtc) & WUTE))
        return ARM_NEVER;
    if (selection >= 4)
        return rtc->wake_up_ns + count * get_second_length_ns(rtc);
    return rtc->wake_up_ns + count * (16U >> selection) * LCDEMU_NS_PER_S / rtc->clock_hz;
}

static void update_state(struct stm32_peripheral *peripheral)
{
    struct rtc_calendar *rtc = (struct rtc_calendar *)peripheral;

    if (!rtc->clock_hz)
        rtc->second_ns = rtc->wake_up_ns = arm_get_time_ns(peripheral->mcu->processor);
    rtc->clock_hz = stm32_get_rtc_hz(peripheral->mcu);

    const uint64_t second_ns = get_next_second_ns(rtc);
    const uint64_t wake_up_ns = get_next_wake_up_ns(rtc);
    stm32_schedule_event_at_time(peripheral, LCDEMU_MIN(second_ns, wake_up_ns));
    if (stm32_is_series(peripheral, SERIES_G0))
        stm32_set_irq(peripheral, 0, get_interrupt_flags(rtc));
}

static void on_rtc_event(struct stm32_peripheral *peripheral)
{
    struct rtc_calendar *rtc = (struct rtc_calendar *)peripheral;
    const uint64_t second_ns = get_next_second_ns(rtc);
    const uint64_t wake_up_ns = get_next_wake_up_ns(rtc);

    if (wake_up_ns < second_ns) {
        rtc->wake_up_ns = wake_up_ns;
        set_flag(rtc, FLAG_WAKE_UP);
    } else {
        rtc->second_ns = second_ns;
        add_second(rtc);
        for (unsigned alarm = FLAG_ALARM_A; alarm <= FLAG_ALARM_B; alarm++)
            if (get_control(rtc) & ALRAE << alarm &&
                matches_alarm(rtc, peripheral->registers[get_layout(rtc)->alarms[alarm]]))
                set_flag(rtc, alarm);
    }
    update_state(peripheral);
}

/* An alarm or the wake-up timer can be written while it is disabled. */
static uint32_t get_status(const struct rtc_calendar *rtc)
{
    const uint32_t *registers = rtc->base.registers;
    uint32_t status = (registers[ISR] & INIT) | get_bits(~get_control(rtc), 8, FLAG_COUNT);

    if (rtc->clock_hz)
        status |= status & INIT ? INITF : RSF;
    if (!stm32_is_series(&rtc->base, SERIES_G0))
        status |= rtc->flags << 8;
    return assign_bits(status, INITS, get_bits(registers[DR], 16, 8));
}

static uint32_t read_subseconds(const struct rtc_calendar *rtc)
{
    struct arm_processor *processor = rtc->base.mcu->processor;
    const uint64_t count = get_subsecond_count(rtc);

    if (get_next_second_ns(rtc) == ARM_NEVER)
        return 0;

    const uint64_t length_ns = get_second_length_ns(rtc);
    const uint64_t elapsed_count = (arm_get_time_ns(processor) - rtc->second_ns) * count / length_ns;
    arm_limit_idle(processor,
                   arm_convert_time_to_cycle(processor, rtc->second_ns + (elapsed_count + 1) * length_ns / count));
    return (uint32_t)(count - 1 - LCDEMU_MIN(elapsed_count, count - 1));
}

static uint32_t read_rtc(struct stm32_peripheral *peripheral, unsigned index, uint32_t)
{
    const struct rtc_calendar *rtc = (struct rtc_calendar *)peripheral;

    if (index == ISR)
        return get_status(rtc);
    if (index == get_layout(rtc)->ssr)
        return read_subseconds(rtc);
    if (stm32_is_series(peripheral, SERIES_G0) && (index == G0_SR || index == G0_MISR))
        return index == G0_SR ? rtc->flags : get_interrupt_flags(rtc);
    return peripheral->registers[index];
}

static void write_protected_register(struct rtc_calendar *rtc, struct stm32_write write)
{
    uint32_t *registers = rtc->base.registers;
    const uint64_t time_ns = arm_get_time_ns(rtc->base.mcu->processor);
    const bool needs_init = write.index == TR || write.index == DR || write.index == PRER;

    if (!rtc->is_unlocked || (needs_init && !(registers[ISR] & INIT))) {
        registers[write.index] = write.old_value;
    } else if (write.index == ISR && write.old_value & INIT) {
        rtc->second_ns = time_ns;
    } else if (write.index == get_layout(rtc)->cr) {
        stm32_reject_feature(&rtc->base, write.value & ADJUST_HOUR, "the daylight saving adjustment");
        if (!(write.old_value & WUTE))
            rtc->wake_up_ns = time_ns;
    }
}

static void write_rtc(struct stm32_peripheral *peripheral, struct stm32_write write)
{
    struct rtc_calendar *rtc = (struct rtc_calendar *)peripheral;
    const bool is_g0 = stm32_is_series(peripheral, SERIES_G0);

    if (stm32_reject_backup_write(peripheral, write) || (!is_g0 && write.index >= FIRST_BACKUP_REGISTER))
        return;
    if (write.index == WPR) {
        rtc->is_unlocked = rtc->last_key == FIRST_KEY && (write.bits & 0xFF) == SECOND_KEY;
        rtc->last_key = write.bits & 0xFF;
        peripheral->registers[WPR] = 0;
    } else if (write.index == G0_SCR) {
        rtc->flags &= ~write.bits;
        peripheral->registers[G0_SCR] = 0;
    } else {
        if (write.index == ISR && !is_g0)
            rtc->flags &= (write.bits | ~write.mask) >> 8;
        write_protected_register(rtc, write);
    }
    update_state(peripheral);
}

static void reset_rtc(struct stm32_peripheral *peripheral)
{
    peripheral->registers[DR] = 0x2101;
    peripheral->registers[PRER] = 0x7F00FF;
    peripheral->registers[WUTR] = 0xFFFF;
}

const struct stm32_model stm32_rtc_calendar_model = {.size = sizeof(struct rtc_calendar),
                                                     .ranges = {{0, 0xA0}},
                                                     .is_backup_domain = true,
                                                     .reset = reset_rtc,
                                                     .read = read_rtc,
                                                     .write = write_rtc,
                                                     .on_event = on_rtc_event,
                                                     .on_clock_change = update_state};

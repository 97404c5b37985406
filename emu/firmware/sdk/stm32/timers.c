/* The up-counting timers, and the DWT cycle counter. */
#include "chip.h"

#include <string.h>

#pragma weak HAL_TIM_Base_MspInit
#pragma weak HAL_TIM_PeriodElapsedCallback

constexpr size_t TIMER_COUNT = LCDEMU_COUNT(lcdemu_stm32_timers);
constexpr unsigned APB2_TIMER_MASK = 0x38F02U; /* TIM1, TIM8 to TIM11, and TIM15 to TIM17 */

TIM_TypeDef lcdemu_stm32_timers[18];

/* Converts elapsed time to clock cycles, and carries the fractional cycle in `remainder`. */
struct cycle_accumulator {
    uint64_t last_update_ns;
    uint64_t remainder;
};

static struct {
    struct stm32_timer {
        TIM_HandleTypeDef *handle;
        struct cycle_accumulator accumulator;
        uint64_t prescaler;
        uint64_t period;
        uint64_t cycle_count; /* since CNT was 0 */
        uint32_t last_count;  /* the value in CNT, unless the firmware has stored another */
        unsigned pwm_mask;    /* the started PWM channels */
        bool is_base_started; /* the handle's state is HAL_TIM_STATE_BUSY */
        bool is_running;
        bool is_interrupt_enabled;
        bool has_elapsed;
    } instances[TIMER_COUNT];
    unsigned used_count; /* the highest initialized index plus 1 */
    DWT_Type dwt;
    CoreDebug_Type core_debug;
    struct cycle_accumulator dwt_accumulator;
    bool is_dwt_used;
} timers;

static uint64_t count_cycles(struct cycle_accumulator *accumulator, uint32_t hz)
{
    const uint64_t elapsed_ns = lcdemu_pc_get_time_ns() - accumulator->last_update_ns;
    const uint64_t scaled_cycles = elapsed_ns % LCDEMU_NS_PER_S * hz + accumulator->remainder;

    accumulator->last_update_ns += elapsed_ns;
    accumulator->remainder = scaled_cycles % LCDEMU_NS_PER_S;
    return elapsed_ns / LCDEMU_NS_PER_S * hz + scaled_cycles / LCDEMU_NS_PER_S;
}

static uint32_t get_timer_hz(unsigned index)
{
    return clocks_get_timer_hz(APB2_TIMER_MASK >> index & 1);
}

static uint32_t get_counter_mask(unsigned index)
{
    return (uint32_t)clocks_get_family()->wide_timer_mask >> index & 1 ? UINT32_MAX : UINT16_MAX;
}

static void update_timer(unsigned index)
{
    struct stm32_timer *timer = &timers.instances[index];

    if (!timer->handle)
        return;

    const uint64_t elapsed_cycles = count_cycles(&timer->accumulator, get_timer_hz(index));
    const uint64_t period_cycles = timer->prescaler * timer->period;
    timer->cycle_count += timer->is_running ? elapsed_cycles : 0;
    if (timer->cycle_count >= period_cycles && timer->is_interrupt_enabled) {
        timer->has_elapsed = true;
        raise_interrupt(SOURCE_TIMER + index);
    }
    timer->cycle_count %= period_cycles;
    if (timer->is_running && timer->is_interrupt_enabled)
        schedule_alarm(lcdemu_pc_get_time_ns() + 1 +
                       (uint64_t)((double)(period_cycles - timer->cycle_count) * 1e9 / get_timer_hz(index)));
}

void timers_poll_interrupts()
{
    for (unsigned index = 0; index < timers.used_count; index++)
        update_timer(index);
}

static void count_core_cycles()
{
    const uint64_t elapsed_cycles = count_cycles(&timers.dwt_accumulator, clocks_get_core_hz());

    if ((timers.dwt.CTRL & DWT_CTRL_CYCCNTENA_Msk) && (timers.core_debug.DEMCR & CoreDebug_DEMCR_TRCENA_Msk))
        timers.dwt.CYCCNT += (uint32_t)elapsed_cycles;
}

void timers_update_counters()
{
    timers_poll_interrupts();
    if (timers.is_dwt_used)
        count_core_cycles();
}

void timers_reset()
{
    memset(&timers, 0, sizeof timers);
    memset(lcdemu_stm32_timers, 0, sizeof lcdemu_stm32_timers);
}

void timers_flush_registers()
{
    for (unsigned index = 0; index < timers.used_count; index++) {
        struct stm32_timer *timer = &timers.instances[index];
        const uint32_t count = lcdemu_stm32_timers[index].lcdemu_cnt[0];

        if (timer->handle && count != timer->last_count) {
            timer->cycle_count =
                (count & get_counter_mask(index)) * timer->prescaler + timer->cycle_count % timer->prescaler;
            timer->last_count = count;
            update_timer(index);
        }
    }
}

unsigned lcdemu_stm32_read_timers()
{
    lcdemu_pc_consume_cycles(REGISTER_CYCLES);
    timers_poll_interrupts();
    for (unsigned index = 0; index < timers.used_count; index++) {
        struct stm32_timer *timer = &timers.instances[index];

        if (timer->handle)
            timer->last_count = lcdemu_stm32_timers[index].lcdemu_cnt[0] =
                (uint32_t)(timer->cycle_count / timer->prescaler);
    }
    return 0;
}

DWT_Type *lcdemu_stm32_get_dwt()
{
    lcdemu_pc_consume_cycles(REGISTER_CYCLES);
    timers.is_dwt_used = true;
    count_core_cycles();
    return &timers.dwt;
}

CoreDebug_Type *lcdemu_stm32_get_core_debug()
{
    lcdemu_stm32_get_dwt();
    return &timers.core_debug;
}

static unsigned get_timer_index(const TIM_HandleTypeDef *handle)
{
    return GET_INSTANCE_INDEX(handle, lcdemu_stm32_timers);
}

HAL_StatusTypeDef HAL_TIM_Base_Init(TIM_HandleTypeDef *timer)
{
    const unsigned index = get_timer_index(timer);
    const bool is_new = !timers.instances[index].handle;

    lcdemu_pc_consume_cycles(INIT_CYCLES);
    timers.instances[index] =
        (struct stm32_timer){.handle = timer,
                             .accumulator = {.last_update_ns = lcdemu_pc_get_time_ns()},
                             .prescaler = (uint64_t)(uint16_t)timer->Init.Prescaler + 1,
                             .period = (uint64_t)(timer->Init.Period & get_counter_mask(index)) + 1,
                             .is_running = timers.instances[index].is_running,
                             .is_interrupt_enabled = timers.instances[index].is_interrupt_enabled};
    timer->Instance->lcdemu_cnt[0] = 0;
    timers.used_count = LCDEMU_MAX(timers.used_count, index + 1);
    if (timer->Init.RepetitionCounter)
        lcdemu_pc_report_not_simulated("A timer's RepetitionCounter is not simulated, so its "
                                       "interrupt occurs in every period.");
    if (is_new && HAL_TIM_Base_MspInit)
        HAL_TIM_Base_MspInit(timer);
    return HAL_OK;
}

/* CubeMX calls it from main.c, and defines it in the MSP file. */
void HAL_TIM_MspPostInit(TIM_HandleTypeDef *)
{
}

uint32_t lcdemu_stm32_get_autoreload(const TIM_HandleTypeDef *timer)
{
    return (uint32_t)(timers.instances[get_timer_index(timer)].period - 1);
}

/* Returns the timer's state, after it has counted up to the current time. */
static struct stm32_timer *begin_timer_call(const TIM_HandleTypeDef *handle)
{
    const unsigned index = get_timer_index(handle);

    lcdemu_pc_consume_cycles(CALL_CYCLES);
    update_timer(index);
    return &timers.instances[index];
}

static HAL_StatusTypeDef set_running(struct stm32_timer *timer, bool is_running)
{
    timer->is_running = is_running;
    update_timer((unsigned)(timer - timers.instances));
    return HAL_OK;
}

static HAL_StatusTypeDef start_base(const TIM_HandleTypeDef *handle, bool should_enable_interrupt)
{
    struct stm32_timer *timer = begin_timer_call(handle);

    if (!timer->handle || timer->is_base_started)
        return HAL_ERROR;
    timer->is_base_started = true;
    timer->is_interrupt_enabled |= should_enable_interrupt;
    return set_running(timer, true);
}

/* The counter keeps running while a PWM channel is started. */
static HAL_StatusTypeDef stop_base(const TIM_HandleTypeDef *handle, bool should_disable_interrupt)
{
    struct stm32_timer *timer = begin_timer_call(handle);

    timer->is_base_started = false;
    timer->is_interrupt_enabled &= !should_disable_interrupt;
    return set_running(timer, timer->pwm_mask);
}

HAL_StatusTypeDef HAL_TIM_Base_Start(TIM_HandleTypeDef *timer)
{
    return start_base(timer, false);
}

HAL_StatusTypeDef HAL_TIM_Base_Start_IT(TIM_HandleTypeDef *timer)
{
    return start_base(timer, true);
}

HAL_StatusTypeDef HAL_TIM_Base_Stop(TIM_HandleTypeDef *timer)
{
    return stop_base(timer, false);
}

HAL_StatusTypeDef HAL_TIM_Base_Stop_IT(TIM_HandleTypeDef *timer)
{
    return stop_base(timer, true);
}

HAL_StatusTypeDef HAL_TIM_PWM_Start(TIM_HandleTypeDef *timer, uint32_t channel)
{
    struct stm32_timer *state = begin_timer_call(timer);

    if (!state->handle || (state->pwm_mask & 1U << channel % 4))
        return HAL_ERROR;
    state->pwm_mask |= 1U << channel % 4;
    return set_running(state, true);
}

HAL_StatusTypeDef HAL_TIM_PWM_Stop(TIM_HandleTypeDef *timer, uint32_t channel)
{
    struct stm32_timer *state = begin_timer_call(timer);

    state->pwm_mask &= ~(1U << channel % 4);
    return set_running(state, state->pwm_mask);
}

void HAL_TIM_IRQHandler(TIM_HandleTypeDef *timer)
{
    struct stm32_timer *state = &timers.instances[get_timer_index(timer)];
    const bool has_elapsed = state->has_elapsed;

    state->has_elapsed = false;
    lcdemu_pc_consume_cycles(CALL_CYCLES);
    if (has_elapsed && HAL_TIM_PeriodElapsedCallback)
        HAL_TIM_PeriodElapsedCallback(timer);
}

void timers_handle_interrupt(unsigned index)
{
    HAL_TIM_IRQHandler(timers.instances[index].handle);
}

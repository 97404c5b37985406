/* Unit tests of the STM32 HAL adapter. */
#include "sdk_driver.h"

#include <stm32f4xx_hal.h>

#define PARALLEL "--map rs=PB0,e=PB2,d=PB[7:4]"
constexpr unsigned LINE_MASK = 0xF5U;

static I2C_HandleTypeDef i2c;
static SPI_HandleTypeDef spi;
static unsigned edge_count, period_count, reception_count;

void HAL_GPIO_EXTI_Callback(uint16_t pin)
{
    edge_count += pin == GPIO_PIN_7;
}

void HAL_TIM_PeriodElapsedCallback(TIM_HandleTypeDef *timer)
{
    period_count += timer->Instance == TIM2;
}

void HAL_UART_RxCpltCallback(UART_HandleTypeDef *uart)
{
    reception_count += uart->Instance == USART2;
}

static struct lcdemu_host *begin_board(const char *options)
{
    struct lcdemu_host *host = lcdemu_board_begin(options);

    assert_non_null(host);
    edge_count = period_count = reception_count = 0;
    HAL_Init();
    __HAL_RCC_GPIOA_CLK_ENABLE();
    return host;
}

static void configure_pins(GPIO_TypeDef *port, uint32_t pins, uint32_t mode, uint32_t pull)
{
    HAL_GPIO_Init(port, &(GPIO_InitTypeDef){.Pin = pins, .Mode = mode, .Pull = pull});
}

static void write_by_hal(uint8_t lines)
{
    HAL_GPIO_WritePin(GPIOB, lines & LINE_MASK, GPIO_PIN_SET);
    HAL_GPIO_WritePin(GPIOB, ~lines & LINE_MASK, GPIO_PIN_RESET);
}

static void write_by_bsrr(uint8_t lines)
{
    GPIO_TypeDef *port = GPIOB;

    port->BSRR = LINE_MASK << 16 | lines;
    __NOP();
}

static void write_by_odr(uint8_t lines)
{
    GPIOB->ODR = (GPIOB->ODR & ~LINE_MASK) | lines;
    __NOP();
}

TEST(test_pins_drive_the_display_through_calls_and_registers)
{
    void (*const writers[])(uint8_t) = {write_by_hal, write_by_bsrr, write_by_odr};

    for (size_t i = 0; i < 3; i++) {
        struct lcdemu_host *host = begin_board(PARALLEL);

        __HAL_RCC_GPIOB_CLK_ENABLE();
        configure_pins(GPIOB, LINE_MASK, GPIO_MODE_OUTPUT_PP, GPIO_NOPULL);
        print_test_text(writers[i]);
        assert_test_text(host);
    }
}

TEST(test_open_drain_pin_only_drives_low)
{
    begin_board(PARALLEL);
    configure_pins(GPIOA, GPIO_PIN_3, GPIO_MODE_OUTPUT_OD, GPIO_PULLUP);
    assert_int_equal(HAL_GPIO_ReadPin(GPIOA, GPIO_PIN_3), GPIO_PIN_RESET);
    HAL_GPIO_TogglePin(GPIOA, GPIO_PIN_3);
    assert_int_equal(GPIOA->IDR, GPIO_PIN_3);
    lcdemu_board_set_pin("PA3", 0);
    assert_int_equal(HAL_GPIO_ReadPin(GPIOA, GPIO_PIN_3), GPIO_PIN_RESET);
}

TEST(test_hal_delay_waits_one_extra_tick)
{
    begin_board(PARALLEL);
    assert_duration(HAL_Delay(1), 2 * MS - 10 * US, 2 * MS + 10 * US);
    lcdemu_pc_advance_time(900 * US);
    assert_duration(HAL_Delay(1), 1090 * US, 1110 * US);
    assert_duration(HAL_Delay(0), 990 * US, 1010 * US);
    assert_int_equal(HAL_GetTick(), 5);
}

TEST(test_poll_cost_does_not_grow_while_idle)
{
    begin_board(PARALLEL);
    assert_duration(HAL_GetTick(), 2 * US, 3 * US);
    lcdemu_pc_advance_time(100 * MS);
    assert_duration(HAL_GetTick(), 2 * US, 3 * US);
}

static void configure_pll(const char *family, RCC_OscInitTypeDef oscillators)
{
    const RCC_ClkInitTypeDef clocks = {.ClockType = RCC_CLOCKTYPE_SYSCLK | RCC_CLOCKTYPE_PCLK1,
                                       .SYSCLKSource = RCC_SYSCLKSOURCE_PLLCLK,
                                       .APB1CLKDivider = RCC_HCLK_DIV4};

    oscillators.OscillatorType |= RCC_OSCILLATORTYPE_HSE;
    oscillators.HSEState = RCC_HSE_ON;
    oscillators.PLL.PLLState = RCC_PLL_ON;
    assert_int_equal(lcdemu_stm32_configure_oscillators(&oscillators, family, 0), HAL_OK);
    assert_int_equal(HAL_RCC_ClockConfig(&clocks, FLASH_LATENCY_2), HAL_OK);
}

static void configure_168_mhz()
{
    configure_pll("f4",
                  (RCC_OscInitTypeDef){.PLL = {.PLLSource = RCC_PLLSOURCE_HSE, .PLLM = 8, .PLLN = 336, .PLLP = 2}});
}

/* The default PLL settings of common boards, and their nominal frequencies. */
TEST(test_pll_frequency_follows_the_family)
{
    static const struct {
        const char *family;
        RCC_PLLInitTypeDef pll;
        uint32_t expected_mhz;
    } cases[] = {
        {"f0", {.PLLSource = RCC_PLLSOURCE_HSI, .PLLMUL = 12, .PREDIV = 1}, 48},
        {"f0", {.PLLSource = RCC_PLLSOURCE_HSI, .PLLMUL = 12, .PREDIV = 2}, 48},
        {"f1", {.PLLSource = RCC_PLLSOURCE_HSE, .PLLMUL = 9}, 72},
        {"f1", {.PLLSource = RCC_PLLSOURCE_HSI_DIV2, .PLLMUL = 16}, 64},
        {"f3", {.PLLSource = RCC_PLLSOURCE_HSI, .PLLMUL = 16}, 64},
        {"f3", {.PLLSource = RCC_PLLSOURCE_HSI, .PLLMUL = 9, .PREDIV = 1}, 72},
        {"f4", {.PLLSource = RCC_PLLSOURCE_HSI, .PLLM = 16, .PLLN = 336, .PLLP = 4}, 84},
        {"f4", {.PLLSource = RCC_PLLSOURCE_HSE, .PLLM = 25, .PLLN = 200, .PLLP = 2}, 100},
        {"g4", {.PLLSource = RCC_PLLSOURCE_HSI, .PLLM = 4, .PLLN = 85, .PLLP = 7, .PLLR = 2}, 170},
        {"l0", {.PLLSource = RCC_PLLSOURCE_HSI, .PLLMUL = 4, .PLLDIV = 2}, 32},
        {"l4", {.PLLSource = RCC_PLLSOURCE_MSI, .PLLM = 1, .PLLN = 40, .PLLR = 2}, 80},
    };

    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        assert_non_null(lcdemu_board_begin(PARALLEL));
        configure_pll(cases[i].family, (RCC_OscInitTypeDef){.PLL = cases[i].pll});
        assert_int_equal(SystemCoreClock, cases[i].expected_mhz * 1'000'000);
        assert_int_equal(HAL_RCC_GetPCLK1Freq(), cases[i].expected_mhz * 250000);
    }
}

TEST(test_call_costs_40_cycles_of_the_configured_or_overridden_clock)
{
    begin_board(PARALLEL);
    assert_duration(HAL_GPIO_TogglePin(GPIOA, GPIO_PIN_0), 2490, 2510);
    configure_168_mhz();
    assert_duration(HAL_GPIO_TogglePin(GPIOA, GPIO_PIN_0), 236, 240);
    begin_board(PARALLEL " --clock 400MHz");
    configure_168_mhz();
    assert_duration(HAL_GPIO_TogglePin(GPIOA, GPIO_PIN_0), 99, 101);
}

TEST(test_cycle_counter_runs_only_when_enabled)
{
    begin_board(PARALLEL);
    configure_168_mhz();
    DWT->CTRL |= DWT_CTRL_CYCCNTENA_Msk;
    lcdemu_pc_advance_time(MS);
    assert_int_equal(DWT->CYCCNT, 0);
    CoreDebug->DEMCR |= CoreDebug_DEMCR_TRCENA_Msk;
    lcdemu_pc_advance_time(MS);
    assert_in_range(DWT->CYCCNT, 168000, 168020);
    DWT->CYCCNT = 0;
    assert_in_range(DWT->CYCCNT, 1, 20);
    assert_int_equal(SysTick->LOAD, 167999);
}

/* If the APB prescaler is not 1, a timer runs at twice the APB clock: 84 MHz. */
TEST(test_timer_counts_and_raises_period_interrupts)
{
    TIM_HandleTypeDef timer = {.Instance = TIM2, .Init = {.Prescaler = 83, .Period = 999}};

    begin_board(PARALLEL);
    configure_168_mhz();
    HAL_TIM_Base_Init(&timer);
    HAL_TIM_Base_Start_IT(&timer);
    lcdemu_pc_advance_time(10500 * US);
    assert_int_equal(period_count, 10);
    assert_in_range(__HAL_TIM_GET_COUNTER(&timer), 500, 501);
    __HAL_TIM_SET_COUNTER(&timer, 0);
    assert_duration(while (TIM2->CNT < 50){}, 49 * US, 51 * US);
    HAL_TIM_Base_Stop_IT(&timer);
    HAL_Delay(5);
    assert_int_equal(period_count, 10);
}

TEST(test_started_timer_rejects_a_second_start)
{
    TIM_HandleTypeDef timer = {.Instance = TIM2, .Init = {.Prescaler = 15, .Period = 999}};

    begin_board(PARALLEL);
    HAL_TIM_Base_Init(&timer);
    assert_int_equal(HAL_TIM_PWM_Start(&timer, TIM_CHANNEL_1), HAL_OK);
    assert_int_equal(HAL_TIM_PWM_Start(&timer, TIM_CHANNEL_2), HAL_OK);
    assert_int_equal(HAL_TIM_Base_Start(&timer), HAL_OK);
    assert_int_equal(HAL_TIM_Base_Start(&timer), HAL_ERROR);
    assert_int_equal(HAL_TIM_Base_Start_IT(&timer), HAL_ERROR);
    HAL_Delay(5);
    assert_int_equal(period_count, 0);
    HAL_TIM_Base_Stop(&timer);
    assert_int_equal(HAL_TIM_Base_Start_IT(&timer), HAL_OK);
    lcdemu_pc_advance_time(5 * MS);
    assert_int_equal(period_count, 5);
}

TEST(test_period_is_truncated_to_the_width_of_the_timer)
{
    static const struct {
        const char *family;
        TIM_TypeDef *instance;
        uint32_t expected_period;
    } cases[] = {{"f1", TIM2, 99999 % 65536}, {"f4", TIM3, 99999 % 65536}, {"f4", TIM2, 99999}};

    for (size_t i = 0; i < 3; i++) {
        TIM_HandleTypeDef timer = {.Instance = cases[i].instance, .Init.Period = 99999};

        assert_non_null(lcdemu_board_begin(PARALLEL));
        lcdemu_stm32_init_hal(cases[i].family, 0);
        HAL_TIM_Base_Init(&timer);
        HAL_TIM_Base_Start(&timer);
        lcdemu_pc_advance_time(UINT64_C(80000) * 1'000'000'000 / SystemCoreClock);
        assert_int_equal(__HAL_TIM_GET_AUTORELOAD(&timer), cases[i].expected_period);
        assert_int_equal(__HAL_TIM_GET_COUNTER(&timer) / 100, 80000 % (cases[i].expected_period + 1) / 100);
    }
}

TEST(test_input_pull_sets_the_output_latch_only_on_f1)
{
    for (int is_f1 = 0; is_f1 < 2; is_f1++) {
        assert_non_null(lcdemu_board_begin(PARALLEL));
        lcdemu_stm32_init_hal(is_f1 ? "f1" : "f4", 0);
        __HAL_RCC_GPIOA_CLK_ENABLE();
        configure_pins(GPIOA, GPIO_PIN_3, GPIO_MODE_INPUT, GPIO_PULLUP);
        configure_pins(GPIOA, GPIO_PIN_3, GPIO_MODE_OUTPUT_PP, GPIO_NOPULL);
        assert_int_equal(HAL_GPIO_ReadPin(GPIOA, GPIO_PIN_3), is_f1);
    }
}

TEST(test_one_tick_stays_pending_while_interrupts_are_disabled)
{
    begin_board(PARALLEL);
    HAL_Delay(4);
    __disable_irq();
    lcdemu_pc_advance_time(100 * MS);
    assert_int_equal(HAL_GetTick(), 5);
    __enable_irq();
    assert_int_equal(HAL_GetTick(), 6);
    HAL_Delay(3);
    assert_int_equal(HAL_GetTick(), 10);
}

static void set_pa7_level(int level)
{
    lcdemu_board_set_pin("PA7", level);
    HAL_Delay(1);
}

TEST(test_edge_interrupt_stays_pending_until_enabled)
{
    begin_board(PARALLEL);
    configure_pins(GPIOA, GPIO_PIN_7, GPIO_MODE_IT_FALLING, GPIO_PULLUP);
    set_pa7_level(0);
    assert_int_equal(edge_count, 0);
    HAL_NVIC_EnableIRQ(EXTI9_5_IRQn);
    set_pa7_level(1);
    assert_int_equal(edge_count, 1);
    __disable_irq();
    lcdemu_board_set_pin("PA7", 0);
    assert_int_equal(edge_count, 1);
    __enable_irq();
    assert_int_equal(edge_count, 2);
}

static void write_by_i2c(uint8_t lines)
{
    assert_int_equal(HAL_I2C_Master_Transmit(&i2c, 0x27 << 1, &lines, 1, 10), HAL_OK);
}

TEST(test_i2c_addresses_are_shifted_left)
{
    struct lcdemu_host *host = begin_board("--map scl=PB8,sda=PB9");
    uint8_t bytes[2] = {0x55};

    i2c = (I2C_HandleTypeDef){.Instance = I2C1, .Init.ClockSpeed = 100000};
    assert_int_equal(HAL_I2C_IsDeviceReady(&i2c, 0x27 << 1, 1, 10), HAL_BUSY);
    HAL_I2C_Init(&i2c);
    print_test_text(write_by_i2c);
    assert_test_text(host);
    assert_int_equal(HAL_I2C_IsDeviceReady(&i2c, 0x27, 2, 10), HAL_ERROR);
    assert_int_equal(HAL_I2C_GetError(&i2c), HAL_I2C_ERROR_AF);

    lcdemu_board_set_device(0x68, (const uint8_t[]){1, 2, 3}, 3);
    assert_int_equal(HAL_I2C_Mem_Write(&i2c, 0xD0, 2, I2C_MEMADD_SIZE_8BIT, bytes, 1, 10), HAL_OK);
    assert_int_equal(HAL_I2C_Mem_Read(&i2c, 0xD0, 1, I2C_MEMADD_SIZE_8BIT, bytes, 2, 10), HAL_OK);
    assert_memory_equal(bytes, "\x02\x55", 2);
}

/* CubeMX's Timing for 100 kHz from an F0's 8 MHz. Two bytes take 18 clocks, plus START and STOP. */
TEST(test_f0_i2c_rate_comes_from_the_timing_register)
{
    assert_non_null(lcdemu_board_begin("--bus pcf8574"));
    lcdemu_stm32_init_hal("f0", 0);
    i2c = (I2C_HandleTypeDef){.Instance = I2C1, .Init.Timing = 0x2000090E};
    HAL_I2C_Init(&i2c);
    assert_duration(write_by_i2c(0), 200 * US, 240 * US);
}

static void write_by_spi(uint8_t lines)
{
    HAL_GPIO_WritePin(GPIOA, GPIO_PIN_4, GPIO_PIN_RESET);
    HAL_SPI_Transmit(&spi, &lines, 1, HAL_MAX_DELAY);
    HAL_GPIO_WritePin(GPIOA, GPIO_PIN_4, GPIO_PIN_SET);
}

TEST(test_spi_drives_a_shift_register)
{
    struct lcdemu_host *host = begin_board(SHIFT_REGISTER " --map cs=PA4");

    configure_pins(GPIOA, GPIO_PIN_4, GPIO_MODE_OUTPUT_PP, GPIO_NOPULL);
    spi = (SPI_HandleTypeDef){.Instance = SPI1, .Init.BaudRatePrescaler = SPI_BAUDRATEPRESCALER_16};
    HAL_SPI_Init(&spi);
    print_test_text(write_by_spi);
    assert_test_text(host);
}

TEST(test_uart_frame_takes_ten_bit_times)
{
    UART_HandleTypeDef uart = {.Instance = USART2, .Init.BaudRate = 10000};
    uint8_t bytes[4] = "abc";

    begin_board(PARALLEL);
    HAL_UART_Init(&uart);
    assert_duration(HAL_UART_Transmit(&uart, bytes, 3, HAL_MAX_DELAY), 3 * MS, 3050 * US);
    assert_string_equal(lcdemu_board_serial(), "abc");
    assert_int_equal(HAL_UART_Transmit(&uart, bytes, 3, 1), HAL_TIMEOUT);
    assert_int_equal(HAL_UART_Receive(&uart, bytes, 1, 5), HAL_TIMEOUT);

    lcdemu_board_send_serial("xyz");
    assert_int_equal(HAL_UART_Receive(&uart, bytes, 1, 5), HAL_OK);
    HAL_UART_Receive_IT(&uart, bytes + 1, 2);
    HAL_Delay(5);
    assert_int_equal(reception_count, 1);
    assert_string_equal(bytes, "xyz");
}

TEST(test_adc_uses_the_supply_as_reference)
{
    static const struct {
        const char *pin;
        uint32_t channel, resolution;
        int input_mv;
        uint32_t expected_value;
    } cases[] = {{"PA1", ADC_CHANNEL_1, ADC_RESOLUTION_12B, 1650, 2048},
                 {"PB1", ADC_CHANNEL_9, ADC_RESOLUTION_12B, 3300, 4095},
                 {"PC5", ADC_CHANNEL_15, ADC_RESOLUTION_8B, 825, 64}};

    for (size_t i = 0; i < 3; i++) {
        ADC_HandleTypeDef adc = {.Instance = ADC1, .Init.Resolution = cases[i].resolution};

        begin_board(PARALLEL);
        lcdemu_board_set_analog(cases[i].pin, cases[i].input_mv);
        HAL_ADC_Init(&adc);
        HAL_ADC_ConfigChannel(&adc, &(ADC_ChannelConfTypeDef){.Channel = cases[i].channel, .Rank = 1});
        HAL_ADC_Start(&adc);
        assert_int_equal(HAL_ADC_PollForConversion(&adc, 1), HAL_OK);
        assert_int_equal(HAL_ADC_GetValue(&adc), cases[i].expected_value);
    }
}

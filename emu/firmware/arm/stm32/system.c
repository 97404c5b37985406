/* The small system peripherals: PWR, SYSCFG, the F1's AFIO, the backup registers and DBGMCU. */
#include "firmware/arm/stm32/mcu.h"

enum { PWR_CR, PWR_CSR, G0_PWR_SR1 = 4, G0_PWR_SR2, G0_PWR_SCR };
enum : uint32_t { PDDS = 1U << 1, CLEAR_FLAGS = 3U << 2, DBP = 1U << 8, OVERDRIVE = 3U << 16, G0_LPR = 1U << 14 };
enum : uint32_t { VOSRDY = 1U << 14, PWR_CSR_STATUS = 0xF4007, G0_FLASH_RDY = 1U << 7, G0_REGLPF = 1U << 9 };
enum { SYSCFG_MEMRMP, AFIO_MAPR = 1, AFIO_MAPR2 = 7, SYSCFG_CMPCR = 8 };
constexpr uint32_t SWJ_CFG = 7U << 24;

bool stm32_reject_backup_write(struct stm32_peripheral *peripheral, struct stm32_write write)
{
    if (peripheral->mcu->pwr->registers[PWR_CR] & DBP)
        return false;
    peripheral->registers[write.index] = write.old_value;
    mcu_board_add_assumption(peripheral->mcu->board,
                             "The backup domain ignored a write. First enable the PWR clock, and set DBP in PWR_CR.");
    return true;
}

/* The regulator is always ready, and the supply is above every PVD threshold. */
static uint32_t read_pwr(struct stm32_peripheral *pwr, unsigned index, uint32_t)
{
    if (index == PWR_CR)
        return pwr->registers[PWR_CR] & ~CLEAR_FLAGS;

    const uint32_t status = stm32_is_series(pwr, SERIES_F4) ? VOSRDY | (pwr->registers[PWR_CR] & OVERDRIVE) : 0;
    const uint32_t backup_regulator_ready = stm32_is_series(pwr, SERIES_F4) ? get_bits(pwr->registers[index], 9, 1) : 0;
    return (pwr->registers[PWR_CSR] & ~PWR_CSR_STATUS) | status | backup_regulator_ready << 3;
}

static void write_pwr(struct stm32_peripheral *pwr, struct stm32_write write)
{
    const bool is_standby = stm32_is_series(pwr, SERIES_G0) ? get_bits(write.value, 0, 3) >= 3 : write.value & PDDS;

    stm32_reject_feature(pwr, write.index == PWR_CR && is_standby, "the Standby mode");
}

static uint32_t read_g0_pwr(struct stm32_peripheral *pwr, unsigned index, uint32_t)
{
    if (index == G0_PWR_SR2)
        return assign_bits(G0_FLASH_RDY, G0_REGLPF, pwr->registers[PWR_CR] & G0_LPR);
    return index == G0_PWR_SR1 || index == G0_PWR_SCR ? 0 : pwr->registers[index];
}

static void reset_g0_pwr(struct stm32_peripheral *pwr)
{
    pwr->registers[PWR_CR] = 0x208;
}

const struct stm32_model stm32_pwr_model = {.ranges = {{0, 8}}, .read = read_pwr, .write = write_pwr};

const struct stm32_model stm32_pwr_g0_model = {
    .ranges = {{0, 0x50}}, .reset = reset_g0_pwr, .read = read_g0_pwr, .write = write_pwr};

static void write_syscfg(struct stm32_peripheral *syscfg, struct stm32_write write)
{
    stm32_reject_feature(syscfg, write.index == SYSCFG_MEMRMP && get_bits(write.value, 0, 2) % 2,
                         "the memory remapping");
    if (write.index == SYSCFG_CMPCR)
        syscfg->registers[SYSCFG_CMPCR] = assign_bits(write.value, 1U << 8, write.value & 1);
    stm32_update_watched_pins(syscfg->mcu);
}

const struct stm32_model stm32_syscfg_model = {.ranges = {{0, 0x24}}, .write = write_syscfg};

/* Each debug pin is released from this value of SWJ_CFG on (RM0008, table 37). */
static void remap_pins(struct stm32_peripheral *afio)
{
    static const struct {
        uint8_t pin, min_swj_cfg;
    } debug_pins[] = {{16 + 4, 1}, {15, 2}, {16 + 3, 2}, {13, 4}, {14, 4}};
    struct stm32_mcu *mcu = afio->mcu;

    for (size_t i = 0; i < LCDEMU_COUNT(debug_pins); i++)
        mcu->pins[debug_pins[i].pin].is_debug_pin =
            get_bits(afio->registers[AFIO_MAPR], 24, 3) < debug_pins[i].min_swj_cfg;
    for (unsigned pin = 0; pin < mcu->family->port_count * PINS_PER_PORT; pin++)
        stm32_connect_pin(mcu, pin);
}

/* ST's libraries write the reserved value 7 to SWJ_CFG to leave it unchanged. */
static void write_afio(struct stm32_peripheral *afio, struct stm32_write write)
{
    stm32_reject_feature(afio, write.index == AFIO_MAPR2 && write.value, "the remapping in MAPR2");
    if (write.index == AFIO_MAPR) {
        if ((write.value & SWJ_CFG) == SWJ_CFG)
            afio->registers[AFIO_MAPR] = (write.value & ~SWJ_CFG) | (write.old_value & SWJ_CFG);
        remap_pins(afio);
    }
    stm32_update_watched_pins(afio->mcu);
    stm32_commit_pins(afio->mcu, arm_get_call_stack(afio->mcu->processor));
}

const struct stm32_model stm32_afio_model = {.ranges = {{0, 0x20}}, .reset = remap_pins, .write = write_afio};

static void write_backup(struct stm32_peripheral *backup, struct stm32_write write)
{
    if (!stm32_reject_backup_write(backup, write) && stm32_is_series(backup, SERIES_F1))
        backup->registers[write.index] &= 0xFFFF;
}

const struct stm32_model stm32_backup_model = {.ranges = {{0, 0xC0}}, .is_backup_domain = true, .write = write_backup};

const struct stm32_model stm32_tamp_model = {
    .ranges = {{0, 0x40}, {0x100, 0x114}}, .is_backup_domain = true, .write = write_backup};

static uint32_t read_dbgmcu(struct stm32_peripheral *dbgmcu, unsigned index, uint32_t)
{
    constexpr uint32_t revision = 0x1000;

    return index ? dbgmcu->registers[index] : revision << 16 | dbgmcu->mcu->line->device_id;
}

const struct stm32_model stm32_dbgmcu_model = {.ranges = {{0, 0x10}}, .read = read_dbgmcu};

/* Idle mode and the power modes PM1 to PM3: what may not be under way, what is lost, and waking. */
#include "sim/cc2530/model.h"

#define PM1_WAKE_CYCLES (4 * CYCLES_PER_US)
#define REGULATOR_WAKE_CYCLES (100 * CYCLES_PER_US)
#define CRYSTAL_REST_CYCLES (3000 * CYCLES_PER_US)
#define FCTL_CACHE 0x0C
#define MOV_PCON_SIZE 3 /* of MOV and ORL with a constant, and of MOV from a direct address */

/* What the guide forbids, or leaves without a description, on entering a power mode. */
static const char *obstacle(struct chip *chip, enum chip_power_state mode)
{
    uint8_t opcode = chip_code_byte(chip, chip->is.cpu.opcode_at);
    int size = opcode == 0x75 || opcode == 0x85 || opcode == 0x43 ? MOV_PCON_SIZE : 2;

    if (chip->is.radio.state != RADIO_IDLE)
        return "the radio is on";
    if (chip_uart_is_sending(chip))
        return "a USART is sending";
    if (chip->is.adc_converting)
        return "the ADC is converting";
    if (chip->is.aes.state != AES_READY)
        return "the AES coprocessor is busy";
    if (chip_usb_pll_is_on(chip))
        return "the USB PLL is on";
    if (chip->is.timer2.switches != CHIP_NEVER || chip->is.timer2.starts_at != CHIP_NEVER)
        return "Timer 2 has yet to stop or start (wait for T2CTRL.STATE)";
    if (!chip_sleep_timer_is_loaded(chip))
        return "the sleep timer's compare is being loaded (wait for STLOAD.LDRDY)";
    if (mode != POWER_PM1 && REG(chip, ATEST) != 0)
        return "the temperature sensor is connected (clear ATEST, then TR0)";
    if (!(REG(chip, FCTL) & FCTL_CACHE))
        return "the flash cache is off";
    if ((chip->is.cpu.opcode_at + size) % 4 == 0)
        return "the next instruction starts on a multiple of four";
    return NULL;
}

static void lose_unretained_registers(struct chip *chip)
{
    chip_aes_reset(chip);
    chip_usb_reset(chip);
    REG(chip, TR0) = 0;
    for (int pin = 0; pin < CHIP_OBSERVATION_PINS; pin++)
        REG(chip, OBSSEL0 + pin) = 0;
    chip_pins_update(chip);
}

static void fall_asleep(struct chip *chip, enum chip_power_state mode)
{
    struct chip_clocks *clocks = &chip->is.clocks;

    chip_timer2_update(chip);
    chip_timers_update(chip);
    chip->is.power.state = mode;
    chip->is.power.waking = false;
    chip->is.power.slept_count = chip_slow_count(chip);
    if (clocks->crystal_stable_at != CHIP_NEVER)
        clocks->crystal_rested_at = chip->now + CRYSTAL_REST_CYCLES;
    clocks->crystal_stable_at = CHIP_NEVER;
    chip_schedule(chip, EVENT_CRYSTAL, CHIP_NEVER);
    chip_set_system_clock(chip, REG(chip, CLKCONCMD) | CLKCON_RC);
    chip_watchdog_update(chip);
    if (mode != POWER_PM1)
        lose_unretained_registers(chip);
    if (mode == POWER_PM3) {
        chip_sleep_timer_clear(chip);
        chip_slow_stop(chip);
    }
    chip_power_check_wake(chip);
}

void chip_power_check_wake(struct chip *chip)
{
    struct chip_power *power = &chip->is.power;

    if (chip_is_awake(chip) || power->waking || !chip_interrupt_wakes(chip))
        return;
    chip_charge_settle(chip);
    power->waking = true;
    chip_schedule(chip, EVENT_POWER,
                  chip->now +
                      (power->state == POWER_PM1 ? PM1_WAKE_CYCLES : REGULATOR_WAKE_CYCLES));
}

void chip_power_event(struct chip *chip)
{
    struct chip_power *power = &chip->is.power;

    chip_charge_settle(chip);
    chip_timer2_update(chip);
    chip_timers_update(chip);
    if (power->state == POWER_PM3)
        chip_slow_start(chip);
    power->state = POWER_ACTIVE;
    power->woke_count = chip_slow_count(chip);
    chip_watchdog_resume(chip, power->woke_count - power->slept_count);
    chip_timer2_update(chip);
    chip_timers_update(chip);
    chip_follow_clkconcmd(chip);
    chip_cpu_wake(chip);
}

bool chip_sleeps_on_watch_crystal(const struct chip *chip, uint32_t *edge_offset)
{
    const struct chip_slow_clock *slow = &chip->is.slow;

    *edge_offset =
        (uint32_t)(slow->first_count - slow->first_number - chip->is.sleep_timer.zero_count);
    return !chip_is_awake(chip) && slow->source == SLOW_CRYSTAL;
}

static void write_pcon(struct chip *chip, uint16_t address, uint8_t value)
{
    enum chip_power_state mode = REG(chip, SLEEPCMD) & 3;

    (void)address;
    if (!(value & 1))
        return;
    chip_charge_settle(chip);
    chip->is.cpu.idle = true;
    chip->is.cpu.limit = 0;
    if (mode == POWER_ACTIVE)
        return;

    const char *why_not = obstacle(chip, mode);
    if (why_not)
        chip_stop(chip, "PCON enters PM%d while %s; the guide does not say what follows", mode,
                  why_not);
    else
        fall_asleep(chip, mode);
}

const struct chip_register chip_power_registers[] = {
    {NAMED(PCON), 0, 0xFE, NULL, write_pcon},
    {0},
};

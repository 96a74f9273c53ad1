/* The system clock: the 16 MHz RC, the 32 MHz crystal and the dividers. */
#include "sim/cc2530/model.h"

enum {
    CLKCON_TICK = 0x38,
    CLKCON_SPEED = 0x07
};
enum {
    SLEEPSTA_RC_STABLE = 0x20,
    SLEEPSTA_CRYSTAL_STABLE = 0x40,
    SLEEPCMD_BOTH_RUN = 0x04 /* when clear */
};

void chip_set_system_clock(struct chip *chip, uint8_t status)
{
    /* The RC oscillator's 16 MHz caps both speeds. */
    if (status & CLKCON_RC && !(status & CLKCON_SPEED))
        status |= 0x01;
    if (status & CLKCON_RC && !(status & CLKCON_TICK))
        status |= 0x08;
    chip_charge_settle(chip);
    chip_timer2_update(chip);
    chip_timers_update(chip);
    REG(chip, CLKCONSTA) = (REG(chip, CLKCONSTA) & CLKCON_SLOW_RC) | (status & 0x7F);
    chip->is.clocks.shift = status & CLKCON_SPEED;
    chip_timer2_update(chip);
    chip_timers_update(chip);
    chip_cpu_set_speed(chip);
    /* The instruction in hand starts again, at the new speed. */
    chip->is.cpu.limit = 0;
    if (chip->is.radio.state != RADIO_IDLE)
        chip_needs_crystal(chip, "the radio");
}

void chip_crystal_event(struct chip *chip)
{
    chip_cpu_hold_until(chip, chip->now);
    chip_set_system_clock(chip, REG(chip, CLKCONCMD));
    chip->is.power.waking = false;
}

static void start_crystal(struct chip *chip)
{
    struct chip_clocks *clocks = &chip->is.clocks;

    if (clocks->crystal_stable_at == CHIP_NEVER)
        clocks->crystal_stable_at = later(chip->now, clocks->crystal_rested_at) +
                                    chip->config.crystal_start_us * CYCLES_PER_US;
}

void chip_follow_clkconcmd(struct chip *chip)
{
    uint8_t command = REG(chip, CLKCONCMD);
    bool on_rc = REG(chip, CLKCONSTA) & CLKCON_RC;

    if (on_rc && (command ^ REG(chip, CLKCONSTA)) & CLKCON_SLOW_RC) {
        chip_charge_settle(chip);
        REG(chip, CLKCONSTA) ^= CLKCON_SLOW_RC;
        chip_slow_start(chip);
    }
    if (on_rc && !(command & CLKCON_RC)) {
        start_crystal(chip);
        chip_schedule(chip, EVENT_CRYSTAL, later(chip->now, chip->is.clocks.crystal_stable_at));
        return;
    }
    chip_schedule(chip, EVENT_CRYSTAL, CHIP_NEVER);
    chip_set_system_clock(chip, command);
    chip->is.power.waking = false;
    if (command & CLKCON_RC && REG(chip, SLEEPCMD) & SLEEPCMD_BOTH_RUN)
        chip->is.clocks.crystal_stable_at = CHIP_NEVER;
}

static void write_clkconcmd(struct chip *chip, uint16_t address, uint8_t value)
{
    REG(chip, address) = value;
    chip_follow_clkconcmd(chip);
}

/* The guide calls bit 2 reserved; TI's own code clears it to start the oscillator not in use. */
static void write_sleepcmd(struct chip *chip, uint16_t address, uint8_t value)
{
    REG(chip, address) = value;
    if (!(value & SLEEPCMD_BOTH_RUN))
        start_crystal(chip);
}

/* Bits 6 and 5 are reserved too, and TI's code waits for them. */
static uint8_t read_sleepsta(struct chip *chip, uint16_t address)
{
    bool stable = chip->now >= chip->is.clocks.crystal_stable_at;

    return (uint8_t)((REG(chip, SLEEPCMD) & 0x80) | (stable ? SLEEPSTA_CRYSTAL_STABLE : 0) |
                     SLEEPSTA_RC_STABLE | REG(chip, address) | chip_slow_is_high(chip));
}

bool chip_needs_crystal(struct chip *chip, const char *user)
{
    if (chip->is.clocks.shift != 0)
        chip_stop(chip, "%s needs the 32 MHz crystal; set CLKCONCMD and wait for CLKCONSTA", user);
    return chip->is.clocks.shift == 0;
}

void chip_clocks_reset(struct chip *chip, enum chip_reset_cause cause)
{
    chip->is.clocks = (struct chip_clocks){.shift = 1, .crystal_stable_at = CHIP_NEVER};
    REG(chip, SLEEPSTA) = (uint8_t)(cause << 3);
    chip_cpu_set_speed(chip);
}

const struct chip_register chip_clock_registers[] = {
    {NAMED(CLKCONCMD), 0xC9, 0, NULL, write_clkconcmd},
    {NAMED(CLKCONSTA), 0xC9, 0, NULL, chip_write_ignored},
    {NAMED(SLEEPCMD), 0x04, 0, NULL, write_sleepcmd},
    {NAMED(SLEEPSTA), 0, 0, read_sleepsta, chip_write_ignored},
    {NAMED(CLD), 0, 0x01, NULL, NULL},
    {0},
};

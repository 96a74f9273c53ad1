/* The oscillators, and what runs from the 32 kHz clock: the sleep timer and the watchdog. */
#include "sim/cc2530/model.h"

#define CRYSTAL_START_CYCLES (300 * CYCLES_PER_US)
#define SLEEP_RANGE 0x1000000

enum {
    CLKCON_SLOW_RC = 0x80,
    CLKCON_RC = 0x40,
    CLKCON_TICK = 0x38,
    CLKCON_SPEED = 0x07
};
enum {
    WDCTL_MODE = 0x0C,
    WDCTL_WATCHDOG = 0x08,
    WDCTL_TIMER = 0x0C,
    WDCTL_INTERVAL = 0x03
};

/* In sixteenths of a cycle: the calibrated RC's period is 977, the watch crystal's 976.5625. */
static uint64_t slow_period(const struct chip *chip)
{
    return REG(chip, CLKCONSTA) & CLKCON_SLOW_RC ? 977 * 16 : 15625;
}

uint64_t chip_slow_count(const struct chip *chip, uint64_t cycle)
{
    const struct chip_clocks *clocks = &chip->is.clocks;

    return clocks->slow_count + (cycle - clocks->slow_since) * 16 / slow_period(chip);
}

uint64_t chip_slow_edge(const struct chip *chip, uint64_t edges)
{
    const struct chip_clocks *clocks = &chip->is.clocks;
    uint64_t count = chip_slow_count(chip, chip->now) + edges - clocks->slow_count;

    return clocks->slow_since + (count * slow_period(chip) + 15) / 16;
}

static uint32_t sleep_count(const struct chip *chip)
{
    return (uint32_t)(chip_slow_count(chip, chip->now) % SLEEP_RANGE);
}

static void plan_sleep_timer(struct chip *chip)
{
    struct chip_counter counter = {sleep_count(chip), SLEEP_RANGE, SLEEP_RANGE};
    uint64_t edges = chip_counter_steps_to(counter, chip->is.clocks.sleep_compare);

    chip_schedule(chip, EVENT_SLEEP_TIMER, chip_slow_edge(chip, edges));
}

void chip_sleep_timer_event(struct chip *chip)
{
    chip_interrupt_request(chip, IRQ_SLEEP_TIMER);
    plan_sleep_timer(chip);
}

static uint8_t read_sleep_timer(struct chip *chip, uint16_t address)
{
    if (address == ST0)
        chip->is.clocks.sleep_latch = sleep_count(chip);
    return (uint8_t)(chip->is.clocks.sleep_latch >> 8 * (address - ST0));
}

static void write_st0(struct chip *chip, uint16_t address, uint8_t value)
{
    (void)address;
    chip->is.clocks.sleep_compare = (uint32_t)(REG(chip, ST2) << 16 | REG(chip, ST1) << 8 | value);
    plan_sleep_timer(chip);
}

static uint8_t read_sleepsta(struct chip *chip, uint16_t address)
{
    bool high = (chip->now - chip->is.clocks.slow_since) * 32 / slow_period(chip) % 2 == 0;

    return (uint8_t)((REG(chip, SLEEPCMD) & 0x80) | REG(chip, address) | high);
}

static void set_system_clock(struct chip *chip, uint8_t status)
{
    /* The RC oscillator's 16 MHz caps both speeds. */
    if (status & CLKCON_RC && !(status & CLKCON_SPEED))
        status |= 0x01;
    if (status & CLKCON_RC && !(status & CLKCON_TICK))
        status |= 0x08;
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
    chip->is.cpu.time = later(chip->is.cpu.time, chip->now);
    set_system_clock(chip, REG(chip, CLKCONCMD));
}

static void switch_slow_clock(struct chip *chip)
{
    chip->is.clocks.slow_count = chip_slow_count(chip, chip->now);
    chip->is.clocks.slow_since = chip->now;
    REG(chip, CLKCONSTA) ^= CLKCON_SLOW_RC;
    plan_sleep_timer(chip);
}

static void write_clkconcmd(struct chip *chip, uint16_t address, uint8_t value)
{
    bool on_rc = REG(chip, CLKCONSTA) & CLKCON_RC;

    REG(chip, address) = value;
    if (on_rc && (value ^ REG(chip, CLKCONSTA)) & CLKCON_SLOW_RC)
        switch_slow_clock(chip);
    if (!on_rc || value & CLKCON_RC) {
        chip_schedule(chip, EVENT_CRYSTAL, CHIP_NEVER);
        set_system_clock(chip, value);
    } else if (chip->due[EVENT_CRYSTAL] == CHIP_NEVER) {
        chip_schedule(chip, EVENT_CRYSTAL, chip->now + CRYSTAL_START_CYCLES);
    }
}

bool chip_needs_crystal(struct chip *chip, const char *user)
{
    if (chip->is.clocks.shift != 0)
        chip_stop(chip, "%s needs the 32 MHz crystal; set CLKCONCMD and wait for CLKCONSTA", user);
    return chip->is.clocks.shift == 0;
}

static void restart_watchdog(struct chip *chip)
{
    static const uint16_t intervals[] = {32768, 8192, 512, 64};

    chip_schedule(chip, EVENT_WATCHDOG,
                  chip_slow_edge(chip, intervals[REG(chip, WDCTL) & WDCTL_INTERVAL]));
}

void chip_watchdog_event(struct chip *chip)
{
    if ((REG(chip, WDCTL) & WDCTL_MODE) == WDCTL_TIMER) {
        chip_interrupt_request(chip, IRQ_WATCHDOG);
        restart_watchdog(chip);
    } else {
        chip->usage.watchdog_resets++;
        chip_reset(chip, RESET_WATCHDOG);
    }
}

static void write_wdctl(struct chip *chip, uint16_t address, uint8_t value)
{
    int mode = REG(chip, address) & WDCTL_MODE;

    if (mode == WDCTL_WATCHDOG) {
        if (value >> 4 == 0x5 && chip->now < chip->is.clocks.key_until)
            restart_watchdog(chip);
        chip->is.clocks.key_until = value >> 4 == 0xA ? chip->now + slow_period(chip) / 16 : 0;
    } else if (!(value & WDCTL_WATCHDOG)) {
        REG(chip, address) = value & WDCTL_INTERVAL;
        chip_schedule(chip, EVENT_WATCHDOG, CHIP_NEVER);
    } else if (mode != WDCTL_TIMER) {
        REG(chip, address) = value & (WDCTL_MODE | WDCTL_INTERVAL);
        restart_watchdog(chip);
    } else if (value & 0x10) {
        restart_watchdog(chip);
    }
}

void chip_clocks_reset(struct chip *chip, enum chip_reset_cause cause)
{
    chip->is.clocks =
        (struct chip_clocks){.shift = 1, .slow_since = chip->now, .sleep_compare = SLEEP_RANGE - 1};
    REG(chip, SLEEPSTA) = (uint8_t)(cause << 3);
    plan_sleep_timer(chip);
    chip_cpu_set_speed(chip);
}

const struct chip_register chip_clock_registers[] = {
    {NAMED(CLKCONCMD), 0xC9, 0, NULL, write_clkconcmd},
    {NAMED(CLKCONSTA), 0xC9, 0, NULL, chip_write_ignored},
    {NAMED(SLEEPCMD), 0x04, 0x04, NULL, NULL},
    {NAMED(SLEEPSTA), 0, 0, read_sleepsta, chip_write_ignored},
    {NAMED(ST0), 0xFF, 0, read_sleep_timer, write_st0},
    {NAMED(ST1), 0xFF, 0, read_sleep_timer, NULL},
    {NAMED(ST2), 0xFF, 0, read_sleep_timer, NULL},
    {NAMED(STLOAD), 0x01, 0, NULL, chip_write_ignored},
    {NAMED(WDCTL), 0, 0, NULL, write_wdctl},
    {0},
};

/* Timers 1, 3 and 4 as sources of periodic interrupts: free-running and modulo, with compares. */
#include "sim/cc2530/model.h"

enum {
    TIMER1,
    TIMER3,
    TIMER4,
    TIMERS
};
enum {
    CCTL_COMPARE = 0x04,
    CCTL_MASK = 0x40,
    MODE_MODULO = 2,
    TIMIF_T1_MASK = 0x40
};
enum {
    T3CTL_CLEAR = 0x04,
    T3CTL_MASK = 0x08,
    T3CTL_START = 0x10
};

static const struct layout {
    enum chip_interrupt interrupt;
    uint32_t range;
    uint8_t control, flags, overflow_flag, channel0_flag, channels, channel_control[3];
} layouts[TIMERS] = {
    {IRQ_T1, 0x10000, T1CTL, T1STAT, 0x20, 0x01, 3, {T1CCTL0, T1CCTL1, T1CCTL2}},
    {IRQ_T3, 0x100, T3CTL, TIMIF, 0x01, 0x02, 2, {T3CCTL0, T3CCTL1}},
    {IRQ_T4, 0x100, T4CTL, TIMIF, 0x08, 0x10, 2, {T4CCTL0, T4CCTL1}},
};

/* A flag, and the steps until it is next set. */
struct cause {
    uint64_t steps;
    uint8_t flag;
    bool enabled;
};

static bool is_running(const struct chip *chip, int timer)
{
    return REG(chip, layouts[timer].control) & (timer == TIMER1 ? 3 : T3CTL_START);
}

/* A step is 1 << this many cycles. */
static int step_shift(const struct chip *chip, int timer)
{
    static const uint8_t timer1_dividers[] = {0, 3, 5, 7};
    uint8_t control = REG(chip, layouts[timer].control);

    return (REG(chip, CLKCONSTA) >> 3 & 7) +
           (timer == TIMER1 ? timer1_dividers[control >> 2 & 3] : control >> 5);
}

static struct chip_counter counter_of(const struct chip *chip, int timer)
{
    const struct chip_timers *timers = &chip->is.timers;
    bool modulo = (REG(chip, layouts[timer].control) & 3) == MODE_MODULO;
    uint32_t range = layouts[timer].range;

    return (struct chip_counter){timers->count[timer],
                                 modulo ? timers->compare[timer][0] + 1U : range, range};
}

/* Channel -1 is the overflow. */
static struct cause cause_of(const struct chip *chip, int timer, int channel)
{
    const struct layout *layout = &layouts[timer];
    struct chip_counter counter = counter_of(chip, timer);

    if (channel < 0)
        return (struct cause){chip_counter_steps_to(counter, layout->range - 1),
                              layout->overflow_flag,
                              timer == TIMER1 ? REG(chip, TIMIF) & TIMIF_T1_MASK
                                              : REG(chip, layout->control) & T3CTL_MASK};

    uint8_t control = REG(chip, layout->channel_control[channel]);
    uint64_t steps = chip_counter_steps_to(counter, chip->is.timers.compare[timer][channel]);
    return (struct cause){control & CCTL_COMPARE ? steps : CHIP_NEVER,
                          (uint8_t)(layout->channel0_flag << channel), control & CCTL_MASK};
}

static void count_to_now(struct chip *chip, int timer)
{
    const struct layout *layout = &layouts[timer];
    struct chip_counter counter = counter_of(chip, timer);
    int shift = step_shift(chip, timer);
    uint64_t steps = (chip->now >> shift) - (chip->is.timers.counted_to >> shift);

    for (int channel = -1; channel < layout->channels; channel++) {
        struct cause cause = cause_of(chip, timer, channel);

        if (cause.steps <= steps)
            REG(chip, layout->flags) |= cause.flag;
        if (cause.steps <= steps && cause.enabled)
            chip_interrupt_request(chip, layout->interrupt);
    }
    chip_counter_advance(&counter, steps);
    chip->is.timers.count[timer] = (uint16_t)counter.count;
}

static uint64_t next_interrupt(const struct chip *chip, int timer)
{
    int shift = step_shift(chip, timer);
    uint64_t due = CHIP_NEVER;

    if (chip_interrupt_requested(chip, layouts[timer].interrupt))
        return CHIP_NEVER;
    for (int channel = -1; channel < layouts[timer].channels; channel++) {
        struct cause cause = cause_of(chip, timer, channel);

        if (cause.enabled && cause.steps != CHIP_NEVER)
            due = earlier(due, ((chip->now >> shift) + cause.steps) << shift);
    }
    return due;
}

void chip_timers_update(struct chip *chip)
{
    uint64_t due = CHIP_NEVER;

    for (int timer = 0; timer < TIMERS; timer++) {
        if (is_running(chip, timer)) {
            count_to_now(chip, timer);
            due = earlier(due, next_interrupt(chip, timer));
        }
    }
    chip->is.timers.counted_to = chip->now;
    chip_schedule(chip, EVENT_TIMERS, due);
}

static uint8_t read_register(struct chip *chip, uint16_t address)
{
    const uint16_t *count = chip->is.timers.count;

    chip_timers_update(chip);
    switch (address) {
    case T1CNTL:
        REG(chip, T1CNTH) = (uint8_t)(count[TIMER1] >> 8);
        return (uint8_t)count[TIMER1];
    case T3CNT:
        return (uint8_t)count[TIMER3];
    case T4CNT:
        return (uint8_t)count[TIMER4];
    default:
        return REG(chip, address);
    }
}

static void apply_write(struct chip *chip, uint16_t address, uint8_t value)
{
    struct chip_timers *timers = &chip->is.timers;
    int small = address >= T4CNT ? TIMER4 : TIMER3;

    switch (address) {
    case T1STAT:
        value &= REG(chip, address);
        break;
    case TIMIF:
        value &= REG(chip, address) | TIMIF_T1_MASK;
        break;
    case T1CNTL:
        timers->count[TIMER1] = 0;
        break;
    case T1CTL:
        if ((value & 3) == 3)
            chip_stop(chip,
                      "T1CTL (0x%02X) selects up-and-down mode, which is not modelled; use "
                      "free-running or modulo",
                      address);
        break;
    case T1CC0H:
    case T1CC1H:
    case T1CC2H:
        timers->compare[TIMER1][(address - T1CC0H) / 2] =
            (uint16_t)(value << 8 | REG(chip, address - 1));
        break;
    case T3CTL:
    case T4CTL:
        if (value & T3CTL_CLEAR)
            timers->count[small] = 0;
        value &= (uint8_t)~T3CTL_CLEAR;
        break;
    case T3CC0:
    case T4CC0:
    case T3CC1:
    case T4CC1:
        timers->compare[small][address == T3CC1 || address == T4CC1] = value;
        break;
    }
    REG(chip, address) = value;
}

static void write_register(struct chip *chip, uint16_t address, uint8_t value)
{
    chip_timers_update(chip);
    apply_write(chip, address, value);
    chip_timers_update(chip);
}

const struct chip_register chip_timers_registers[] = {
    {NAMED(TIMIF), TIMIF_T1_MASK, 0, read_register, write_register},
    {NAMED(T1STAT), 0, 0, read_register, write_register},
    {NAMED(T1CTL), 0, 0, NULL, write_register},
    {NAMED(T1CNTL), 0, 0, read_register, write_register},
    {NAMED(T1CNTH), 0, 0, NULL, chip_write_ignored},
    {NAMED(T1CCTL0), CCTL_MASK, 0x83, NULL, write_register},
    {NAMED(T1CCTL1), CCTL_MASK, 0x83, NULL, write_register},
    {NAMED(T1CCTL2), CCTL_MASK, 0x83, NULL, write_register},
    {NAMED(T1CC0L), 0, 0, NULL, NULL},
    {NAMED(T1CC0H), 0, 0, NULL, write_register},
    {NAMED(T1CC1L), 0, 0, NULL, NULL},
    {NAMED(T1CC1H), 0, 0, NULL, write_register},
    {NAMED(T1CC2L), 0, 0, NULL, NULL},
    {NAMED(T1CC2H), 0, 0, NULL, write_register},
    {NAMED(T3CNT), 0, 0, read_register, chip_write_ignored},
    {NAMED(T3CTL), T3CTL_MASK, 0x01, NULL, write_register},
    {NAMED(T3CCTL0), CCTL_MASK, 0x03, NULL, write_register},
    {NAMED(T3CCTL1), CCTL_MASK, 0x03, NULL, write_register},
    {NAMED(T3CC0), 0, 0, NULL, write_register},
    {NAMED(T3CC1), 0, 0, NULL, write_register},
    {NAMED(T4CNT), 0, 0, read_register, chip_write_ignored},
    {NAMED(T4CTL), T3CTL_MASK, 0x01, NULL, write_register},
    {NAMED(T4CCTL0), CCTL_MASK, 0x03, NULL, write_register},
    {NAMED(T4CCTL1), CCTL_MASK, 0x03, NULL, write_register},
    {NAMED(T4CC0), 0, 0, NULL, write_register},
    {NAMED(T4CC1), 0, 0, NULL, write_register},
    {0},
};

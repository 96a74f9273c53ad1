/*
 * Timers 1, 3 and 4: counting, capture, and compare with its outputs. Flags are worked out when
 * looked at; only an interrupt, a change of an output and a DMA trigger need an event.
 */
#include "sim/cc2530/model.h"

#define SYNCHRONISER_CLOCKS 2
#define OVERFLOW_CHANNEL (-1)

enum mode {
    SUSPENDED,
    FREE_RUNNING,
    MODULO,
    UP_AND_DOWN
};
enum action {
    SET,
    CLEAR,
    TOGGLE,
    SET_UNTIL_ZERO,
    CLEAR_UNTIL_ZERO,
    SET_UNTIL_CHANNEL0,
    CLEAR_UNTIL_CHANNEL0,
    INITIALISE
};
enum {
    CCTL_RISING = 0x01,
    CCTL_FALLING = 0x02,
    CCTL_COMPARE = 0x04,
    CCTL_ACTION = 0x38,
    CCTL_MASK = 0x40,
    CCTL_RADIO = 0x80
};
enum {
    TIMIF_T1_MASK = 0x40,
    T3CTL_CLEAR = 0x04,
    T3CTL_MASK = 0x08,
    T3CTL_START = 0x10
};

static const struct layout {
    enum chip_interrupt interrupt;
    uint32_t range;
    uint8_t control, flags, overflow_flag, channel0_flag;
    uint8_t channels, dma_channels, first_trigger;
} layouts[CHIP_TIMERS] = {
    {IRQ_T1, 0x10000, T1CTL, T1STAT, 0x20, 0x01, 5, 3, TRIGGER_T1_CH0},
    {IRQ_T3, 0x100, T3CTL, TIMIF, 0x01, 0x02, 2, 2, TRIGGER_T3_CH0},
    {IRQ_T4, 0x100, T4CTL, TIMIF, 0x08, 0x10, 2, 2, TRIGGER_T4_CH0},
};

static enum mode mode_of(const struct chip *chip, int timer)
{
    uint8_t control = REG(chip, layouts[timer].control);

    if (timer == TIMER1)
        return control & 3;
    if (!(control & T3CTL_START))
        return SUSPENDED;
    return control & 3 ? control & 3 : FREE_RUNNING;
}

bool chip_timer_is_running(const struct chip *chip, int timer)
{
    return mode_of(chip, timer) != SUSPENDED;
}

/* A step is 1 << this many cycles. */
static int step_shift(const struct chip *chip, int timer)
{
    static const uint8_t timer1_dividers[] = {0, 3, 5, 7};
    uint8_t control = REG(chip, layouts[timer].control);

    return (REG(chip, CLKCONSTA) >> 3 & 7) +
           (timer == TIMER1 ? timer1_dividers[control >> 2 & 3] : control >> 5);
}

/* Up and down is counted as one long way up. */
static struct chip_counter counter_of(const struct chip *chip, int timer)
{
    const struct chip_timer *state = &chip->is.timers.timer[timer];
    uint32_t range = layouts[timer].range;
    uint32_t top = state->channel[0].value;

    if (mode_of(chip, timer) == UP_AND_DOWN && top > 0 && state->count <= top)
        return (struct chip_counter){state->falling ? 2 * top - state->count : state->count,
                                     2 * top, 2 * range};
    return (struct chip_counter){state->count,
                                 mode_of(chip, timer) == FREE_RUNNING ? range : top + 1, range};
}

static bool turns(const struct chip_counter *counter, int timer)
{
    return counter->range > layouts[timer].range;
}

static uint64_t steps_to(const struct chip *chip, int timer, uint32_t value)
{
    struct chip_counter counter = counter_of(chip, timer);

    if (!turns(&counter, timer))
        return chip_counter_steps_to(counter, value);
    if (value > counter.period / 2)
        return CHIP_NEVER;
    return earlier(chip_counter_steps_to(counter, value),
                   chip_counter_steps_to(counter, counter.period - value));
}

static struct chip_timer advanced(const struct chip *chip, int timer, uint64_t steps)
{
    struct chip_timer state = chip->is.timers.timer[timer];
    struct chip_counter counter = counter_of(chip, timer);

    chip_counter_advance(&counter, steps);
    state.falling = turns(&counter, timer) && counter.count > counter.period / 2;
    state.count = (uint16_t)(state.falling ? counter.period - counter.count : counter.count);
    return state;
}

static uint8_t flag_of(int timer, int channel)
{
    const struct layout *layout = &layouts[timer];

    return (uint8_t)(channel < 0 ? layout->overflow_flag : layout->channel0_flag << channel);
}

static bool is_enabled(const struct chip *chip, int timer, int channel)
{
    if (channel != OVERFLOW_CHANNEL)
        return chip->is.timers.timer[timer].channel[channel].control & CCTL_MASK;
    return timer == TIMER1 ? REG(chip, TIMIF) & TIMIF_T1_MASK
                           : REG(chip, layouts[timer].control) & T3CTL_MASK;
}

static void raise_flag(struct chip *chip, int timer, int channel)
{
    REG(chip, layouts[timer].flags) |= flag_of(timer, channel);
    if (is_enabled(chip, timer, channel))
        chip_interrupt_request(chip, layouts[timer].interrupt);
}

static uint64_t steps_to_flag(const struct chip *chip, int timer, int channel)
{
    if (channel == OVERFLOW_CHANNEL)
        return steps_to(chip, timer,
                        mode_of(chip, timer) == UP_AND_DOWN ? 0 : layouts[timer].range - 1);

    const struct chip_timer_channel *state = &chip->is.timers.timer[timer].channel[channel];
    return state->control & CCTL_COMPARE ? steps_to(chip, timer, state->value) : CHIP_NEVER;
}

static enum action action_of(uint8_t control)
{
    return (control & CCTL_ACTION) >> 3;
}

/* The level that an output starts from, and that a paired action returns to. */
static bool initial_level(const struct chip_timer_channel *channel)
{
    enum action action = action_of(channel->control);

    return action == CLEAR || action == CLEAR_UNTIL_ZERO || action == CLEAR_UNTIL_CHANNEL0;
}

/* The count at which a paired action returns, or one that is never reached. */
static uint32_t return_count(const struct chip *chip, int timer,
                             const struct chip_timer_channel *channel)
{
    enum action action = action_of(channel->control);

    if (action >= SET_UNTIL_CHANNEL0 && timer == TIMER1)
        return chip->is.timers.timer[timer].channel[0].value;
    if (action >= SET_UNTIL_CHANNEL0) /* Timers 3 and 4 give these two another meaning */
        return action == SET_UNTIL_CHANNEL0 ? UINT8_MAX : 0;
    return action >= SET_UNTIL_ZERO && mode_of(chip, timer) != UP_AND_DOWN ? 0 : UINT32_MAX;
}

static bool level_after_match(const struct chip_timer_channel *channel, bool falling)
{
    enum action action = action_of(channel->control);

    if (action == TOGGLE)
        return !channel->high;
    return initial_level(channel) ==
           (falling && (action == SET_UNTIL_ZERO || action == CLEAR_UNTIL_ZERO));
}

static void load_waiting_values(struct chip_timer *state)
{
    for (size_t i = 0; i < COUNT_OF(state->channel); i++) {
        if (state->channel[i].waiting)
            state->channel[i].value = state->channel[i].written;
        state->channel[i].waiting = false;
    }
}

/* What happens as the count takes its present value. Returns whether an output changed. */
static bool act_on_count(struct chip *chip, int timer)
{
    struct chip_timer *state = &chip->is.timers.timer[timer];
    bool changed = false;

    if (state->count == 0)
        load_waiting_values(state);
    for (int i = 0; i < layouts[timer].channels; i++) {
        struct chip_timer_channel *channel = &state->channel[i];
        bool was_high = channel->high;

        if (!(channel->control & CCTL_COMPARE))
            continue;
        if (state->count == return_count(chip, timer, channel))
            channel->high = initial_level(channel);
        if (state->count == channel->value) {
            channel->high = level_after_match(channel, state->falling);
            raise_flag(chip, timer, i);
            if (timer == TIMER1 && i == 0)
                chip_adc_timer_match(chip);
            if (i < layouts[timer].dma_channels)
                chip_dma_trigger(chip, layouts[timer].first_trigger + i);
        }
        changed = changed || channel->high != was_high;
    }
    return changed;
}

static bool count_on(struct chip *chip, int timer, uint64_t since)
{
    int shift = step_shift(chip, timer);
    uint64_t steps = (chip->now >> shift) - (since >> shift);

    if (steps == 0)
        return false;
    for (int channel = OVERFLOW_CHANNEL; channel < layouts[timer].channels; channel++)
        if (steps_to_flag(chip, timer, channel) <= steps)
            raise_flag(chip, timer, channel);
    chip->is.timers.timer[timer] = advanced(chip, timer, steps);
    return act_on_count(chip, timer);
}

static uint64_t steps_to_action(const struct chip *chip, int timer, int number)
{
    const struct layout *layout = &layouts[timer];
    const struct chip_timer_channel *channel = &chip->is.timers.timer[timer].channel[number];
    uint64_t steps = channel->waiting ? steps_to(chip, timer, 0) : CHIP_NEVER;

    if (!(channel->control & CCTL_COMPARE))
        return steps;
    if (channel->high != level_after_match(channel, false) || mode_of(chip, timer) == UP_AND_DOWN ||
        (timer == TIMER1 && number == 0 && chip_adc_awaits_timer(chip)) ||
        (number < layout->dma_channels && chip_dma_awaits(chip, layout->first_trigger + number)))
        steps = earlier(steps, steps_to(chip, timer, channel->value));
    if (channel->high != initial_level(channel))
        steps = earlier(steps, steps_to(chip, timer, return_count(chip, timer, channel)));
    return steps;
}

static uint64_t next_event(const struct chip *chip, int timer)
{
    bool requested = chip_interrupt_requested(chip, layouts[timer].interrupt);
    int shift = step_shift(chip, timer);
    uint64_t steps = CHIP_NEVER;

    for (int channel = OVERFLOW_CHANNEL; channel < layouts[timer].channels; channel++) {
        if (!requested && is_enabled(chip, timer, channel))
            steps = earlier(steps, steps_to_flag(chip, timer, channel));
        if (channel != OVERFLOW_CHANNEL)
            steps = earlier(steps, steps_to_action(chip, timer, channel));
    }
    return steps == CHIP_NEVER ? CHIP_NEVER : ((chip->now >> shift) + steps) << shift;
}

void chip_timers_update(struct chip *chip)
{
    uint64_t since = chip->is.timers.counted_to;
    uint64_t due = CHIP_NEVER;
    bool outputs_changed = false;

    chip->is.timers.counted_to = chip->now;
    for (int timer = 0; timer < CHIP_TIMERS && chip_is_awake(chip); timer++) {
        if (chip_timer_is_running(chip, timer)) {
            outputs_changed |= count_on(chip, timer, since);
            due = earlier(due, next_event(chip, timer));
        }
    }
    chip_schedule(chip, EVENT_TIMERS, due);
    if (outputs_changed)
        chip_pins_update(chip);
}

bool chip_timer_output(const struct chip *chip, int timer, int number, bool *high)
{
    const struct chip_timer_channel *channel = &chip->is.timers.timer[timer].channel[number];

    *high = channel->high;
    return channel->control & CCTL_COMPARE;
}

static void capture(struct chip *chip, int timer, int number, uint8_t source)
{
    struct chip_timer_channel *channel = &chip->is.timers.timer[timer].channel[number];
    uint64_t seen_at = chip->now + ((uint64_t)SYNCHRONISER_CLOCKS << chip->is.clocks.shift);
    int shift = step_shift(chip, timer);

    if (!chip_timer_is_running(chip, timer) || !chip_is_awake(chip) ||
        (channel->control & (CCTL_COMPARE | CCTL_RADIO | source)) != source)
        return;
    chip_timers_update(chip);
    channel->value = advanced(chip, timer, (seen_at >> shift) - (chip->now >> shift)).count;
    raise_flag(chip, timer, number);
}

void chip_timer_pin_edge(struct chip *chip, int timer, int channel, bool rising)
{
    capture(chip, timer, channel, rising ? CCTL_RISING : CCTL_FALLING);
}

void chip_timer_radio_interrupt(struct chip *chip)
{
    for (int channel = 0; channel < layouts[TIMER1].channels; channel++)
        if (chip->is.timers.timer[TIMER1].channel[channel].control & CCTL_RADIO)
            capture(chip, TIMER1, channel, CCTL_RADIO | CCTL_RISING);
}

/* The channel register at an address; Timer 1's first three channels show at two. */
struct place {
    int timer, channel;
    enum {
        CONTROL,
        LOW_BYTE,
        HIGH_BYTE
    } part;
};

static struct place place_of(uint16_t address)
{
    if (address >= T1CC_ARRAY || (address >= T1CC0L && address <= T1CC2H)) {
        int offset = address - (address >= T1CC_ARRAY ? T1CC_ARRAY : T1CC0L);

        return (struct place){TIMER1, offset / 2, offset % 2 ? HIGH_BYTE : LOW_BYTE};
    }
    if (address >= T1CCTL_ARRAY)
        return (struct place){TIMER1, address - T1CCTL_ARRAY, CONTROL};
    if (address >= T1CCTL0 && address <= T1CCTL2)
        return (struct place){TIMER1, address - T1CCTL0, CONTROL};

    int offset = address - (address >= T4CCTL0 ? T4CCTL0 : T3CCTL0);
    return (struct place){address >= T4CCTL0 ? TIMER4 : TIMER3, offset / 2,
                          offset % 2 ? LOW_BYTE : CONTROL};
}

static uint8_t read_channel(struct chip *chip, uint16_t address)
{
    struct place at = place_of(address);
    const struct chip_timer_channel *channel = &chip->is.timers.timer[at.timer].channel[at.channel];

    chip_timers_update(chip);
    if (at.part == CONTROL)
        return channel->control;
    return (uint8_t)(at.part == HIGH_BYTE ? channel->value >> 8 : channel->value);
}

static void set_channel_control(struct chip_timer_channel *channel, uint8_t value)
{
    if (action_of(value) == INITIALISE) {
        value = (uint8_t)((value & ~CCTL_ACTION) | (channel->control & CCTL_ACTION));
        channel->high = initial_level(channel);
    }
    channel->control = value;
}

static void write_channel(struct chip *chip, uint16_t address, uint8_t value)
{
    struct place at = place_of(address);
    struct chip_timer *state = &chip->is.timers.timer[at.timer];
    struct chip_timer_channel *channel = &state->channel[at.channel];

    chip_timers_update(chip);
    if (at.part == CONTROL) {
        set_channel_control(channel, at.timer == TIMER1 ? value : value & (uint8_t)~CCTL_RADIO);
        chip_pins_update(chip);
    } else if (at.part == LOW_BYTE && at.timer == TIMER1) {
        channel->low_byte = value;
    } else {
        channel->written = (uint16_t)(at.timer == TIMER1 ? value << 8 | channel->low_byte : value);
        channel->waiting = channel->control & CCTL_COMPARE && state->count != 0;
        if (!channel->waiting)
            channel->value = channel->written;
    }
    chip_timers_update(chip);
}

static uint8_t read_register(struct chip *chip, uint16_t address)
{
    const struct chip_timer *timers = chip->is.timers.timer;

    chip_timers_update(chip);
    if (address == T1CNTL)
        REG(chip, T1CNTH) = (uint8_t)(timers[TIMER1].count >> 8);
    if (address == T1STAT || address == TIMIF)
        return REG(chip, address);
    return (uint8_t)timers[address == T1CNTL ? TIMER1 : address == T3CNT ? TIMER3 : TIMER4].count;
}

static void restart(struct chip *chip, int timer)
{
    struct chip_timer *state = &chip->is.timers.timer[timer];

    state->count = 0;
    state->falling = false;
    load_waiting_values(state);
    for (size_t i = 0; i < COUNT_OF(state->channel); i++)
        state->channel[i].high = initial_level(&state->channel[i]);
    chip_pins_update(chip);
}

static void write_control(struct chip *chip, uint16_t address, uint8_t value)
{
    chip_timers_update(chip);
    chip_charge_settle(chip);
    if (address == T1CNTL) {
        restart(chip, TIMER1);
    } else if (address == T1CTL) {
        REG(chip, address) = value;
    } else {
        if ((value & 3) == 1)
            chip_stop(chip, "0x%02X selects a timer's down mode, which is not modelled; use modulo",
                      address);
        if (value & T3CTL_CLEAR)
            restart(chip, address == T3CTL ? TIMER3 : TIMER4);
        REG(chip, address) = value & (uint8_t)~T3CTL_CLEAR;
    }
    chip_timers_update(chip);
}

/* Clearing a flag asks again for the timer's others. */
static void write_flags(struct chip *chip, uint16_t address, uint8_t value)
{
    chip_timers_update(chip);

    uint8_t cleared = REG(chip, address) & (uint8_t)~value;
    REG(chip, address) = value & (REG(chip, address) | (address == TIMIF ? TIMIF_T1_MASK : 0));
    for (int timer = 0; timer < CHIP_TIMERS; timer++) {
        const struct layout *layout = &layouts[timer];
        int all = layout->overflow_flag | layout->channel0_flag * ((1 << layout->channels) - 1);

        if (layout->flags != address || !(cleared & all))
            continue;
        for (int channel = OVERFLOW_CHANNEL; channel < layout->channels; channel++)
            if (REG(chip, address) & flag_of(timer, channel))
                raise_flag(chip, timer, channel);
    }
    chip_timers_update(chip);
}

void chip_timers_reset(struct chip *chip)
{
    chip->is.timers.counted_to = chip->now;
    for (int timer = 0; timer < CHIP_TIMERS; timer++)
        for (int channel = 0; channel < layouts[timer].channels; channel++)
            chip->is.timers.timer[timer].channel[channel].control = CCTL_MASK;
}

const struct chip_register chip_timers_registers[] = {
    {NAMED(TIMIF), TIMIF_T1_MASK, 0, read_register, write_flags},
    {NAMED(T1STAT), 0, 0, read_register, write_flags},
    {NAMED(T1CTL), 0, 0, NULL, write_control},
    {NAMED(T1CNTL), 0, 0, read_register, write_control},
    {NAMED(T1CNTH), 0, 0, NULL, chip_write_ignored},
    {RANGE(T1CCTL0, 3), 0, 0, read_channel, write_channel},
    {RANGE(T1CC0L, 6), 0, 0, read_channel, write_channel},
    {RANGE(T1CCTL_ARRAY, 5), 0, 0, read_channel, write_channel},
    {RANGE(T1CC_ARRAY, 10), 0, 0, read_channel, write_channel},
    {NAMED(T3CNT), 0, 0, read_register, chip_write_ignored},
    {NAMED(T3CTL), T3CTL_MASK, 0, NULL, write_control},
    {RANGE(T3CCTL0, 4), 0, 0, read_channel, write_channel},
    {NAMED(T4CNT), 0, 0, read_register, chip_write_ignored},
    {NAMED(T4CTL), T3CTL_MASK, 0, NULL, write_control},
    {RANGE(T4CCTL0, 4), 0, 0, read_channel, write_channel},
    {0},
};

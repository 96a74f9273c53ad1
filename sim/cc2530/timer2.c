/* Timer 2, the MAC timer: a 16-bit counter of system clocks under a 24-bit overflow counter. */
#include "sim/cc2530/model.h"

#define SYNC_START_CYCLES 86

enum half {
    TIMER,
    OVERFLOW
};
enum select {
    COUNT,
    CAPTURE,
    PERIOD,
    COMPARE1,
    COMPARE2
};
enum {
    T2CTRL_RUN = 0x01,
    T2CTRL_SYNC = 0x02,
    T2CTRL_STATE = 0x04,
    T2CTRL_LATCH_ALL = 0x08
};
enum {
    FLAGS_PER_HALF = 3, /* period, compare 1, compare 2 */
    ALL_FLAGS = 0x3F
};

static struct chip_counter counter_of(const struct chip_timer2 *timer, enum half half)
{
    uint32_t range = half == TIMER ? 0x10000 : 0x1000000;
    const uint32_t *values = timer->values[half];

    return (struct chip_counter){values[COUNT], values[PERIOD] ? values[PERIOD] : range, range};
}

static uint64_t clocks_to_flag(const struct chip_timer2 *timer, unsigned flag)
{
    enum half half = flag / FLAGS_PER_HALF;
    enum select select = PERIOD + flag % FLAGS_PER_HALF;
    struct chip_counter counter = counter_of(timer, half);
    uint64_t steps = select == PERIOD ? chip_counter_steps_to_period(counter)
                                      : chip_counter_steps_to(counter, timer->values[half][select]);

    if (half == TIMER || steps == CHIP_NEVER)
        return steps;
    counter = counter_of(timer, TIMER);
    return chip_counter_steps_to_period(counter) + (steps - 1) * counter.period;
}

static void advance(struct chip_timer2 *timer, uint64_t clocks)
{
    struct chip_counter low = counter_of(timer, TIMER);
    struct chip_counter high = counter_of(timer, OVERFLOW);

    chip_counter_advance(&high, chip_counter_advance(&low, clocks));
    timer->values[TIMER][COUNT] = low.count;
    timer->values[OVERFLOW][COUNT] = high.count;
}

/* The flag that gives a pulse, as a bit; none for the settings that select no flag. */
static unsigned source_of(const struct chip *chip, unsigned pulse)
{
    if (pulse == PULSE_OVERFLOW)
        return 1;
    return 1U << (REG(chip, T2EVTCFG) >> (pulse == PULSE_EVENT2 ? 4 : 0) & 7);
}

/* The flags whose very moment matters to DMA or the strobe processor. */
static unsigned pulse_sources(const struct chip *chip)
{
    unsigned wanted = chip_csp_pulses_wanted(chip);
    unsigned flags = 0;

    if (REG(chip, DMAARM))
        wanted |= (chip_dma_awaits(chip, TRIGGER_T2_EVENT1) ? PULSE_EVENT1 : 0U) |
                  (chip_dma_awaits(chip, TRIGGER_T2_EVENT2) ? PULSE_EVENT2 : 0U);
    for (; wanted; wanted &= wanted - 1)
        flags |= source_of(chip, wanted & -wanted);
    return flags;
}

static void count_to_now(struct chip *chip)
{
    struct chip_timer2 *timer = &chip->is.timer2;
    uint8_t shift = chip->is.clocks.shift;

    if (!timer->running || chip->now <= timer->counted_to)
        return;

    uint64_t clocks = (chip->now >> shift) - (timer->counted_to >> shift);
    timer->counted_to = chip->now;
    if (!chip_is_awake(chip))
        return;

    unsigned pulsing = pulse_sources(chip);
    unsigned flags = (REG(chip, T2IRQM) | (uint8_t)~REG(chip, T2IRQF) | pulsing) & ALL_FLAGS;
    for (; flags; flags &= flags - 1) {
        uint8_t bit = (uint8_t)(flags & -flags);
        uint64_t distance = clocks_to_flag(timer, (unsigned)__builtin_ctz(flags));

        if (distance == clocks) {
            chip_set_flags(chip, T2IRQF, bit);
            timer->pulses |= (uint8_t)(bit & pulsing);
        } else if (distance < clocks) {
            REG(chip, T2IRQF) |= bit;
        }
        if (distance <= clocks && REG(chip, T2IRQM) & bit)
            chip_interrupt_request(chip, IRQ_T2);
    }
    advance(timer, clocks);
}

static void plan(struct chip *chip)
{
    const struct chip_timer2 *timer = &chip->is.timer2;
    uint8_t shift = chip->is.clocks.shift;
    uint64_t clocks = CHIP_NEVER;
    uint64_t due = timer->pulses ? chip->now : timer->starts_at;
    unsigned flags =
        pulse_sources(chip) | (chip_interrupt_requested(chip, IRQ_T2) ? 0U : REG(chip, T2IRQM));

    if (timer->switches != CHIP_NEVER)
        due = earlier(due, chip_slow_deadline(chip, timer->switches));
    if (timer->running && chip_is_awake(chip))
        for (flags &= ALL_FLAGS; flags; flags &= flags - 1)
            clocks = earlier(clocks, clocks_to_flag(timer, (unsigned)__builtin_ctz(flags)));
    if (clocks != CHIP_NEVER)
        due = earlier(due, ((timer->counted_to >> shift) + clocks) << shift);
    chip_schedule(chip, EVENT_TIMER2, due);
}

/* Makes up for the time stopped, which it knows only after a synchronous stop. */
static void make_up_for_stop(struct chip *chip)
{
    struct chip_timer2 *timer = &chip->is.timer2;
    uint64_t edges = ((chip_slow_count(chip) - timer->stopped_at - 1) & 0xFFFFFF) + 1;
    uint64_t clocks = (edges * 15625 + 8) / 16;

    if (timer->stopped_at == CHIP_NEVER)
        clocks = rng_next(&chip->noise) >> 24;
    else if (clocks > UINT64_C(0xFFFFFF) * counter_of(timer, TIMER).period + SYNC_START_CYCLES)
        chip_stop(chip,
                  "Timer 2 was stopped for %.1f s, more than a synchronous start can make up "
                  "for at its period",
                  (double)clocks / 1e6 / CYCLES_PER_US);
    advance(timer, clocks + SYNC_START_CYCLES);
}

static void set_running(struct chip *chip, bool running)
{
    struct chip_timer2 *timer = &chip->is.timer2;

    chip_charge_settle(chip);
    timer->stopped_at = timer->switches = timer->starts_at = CHIP_NEVER;
    timer->counted_to = chip->now;
    timer->running = running;
}

static void switch_at_edge(struct chip *chip)
{
    struct chip_timer2 *timer = &chip->is.timer2;

    if (timer->running) {
        set_running(chip, false);
        timer->stopped_at = chip_slow_count(chip);
    } else {
        timer->switches = CHIP_NEVER;
        timer->starts_at = chip->now + SYNC_START_CYCLES;
    }
}

void chip_timer2_update(struct chip *chip)
{
    count_to_now(chip);
    plan(chip);
}

static void pass_on_pulses(struct chip *chip)
{
    uint8_t flags = chip->is.timer2.pulses;
    uint8_t pulses = 0;

    chip->is.timer2.pulses = 0;
    for (unsigned pulse = PULSE_EVENT1; pulse <= PULSE_OVERFLOW; pulse <<= 1)
        if (flags & source_of(chip, pulse))
            pulses |= (uint8_t)pulse;
    chip_csp_pulse(chip, pulses);
    if (pulses & PULSE_EVENT1)
        chip_dma_trigger(chip, TRIGGER_T2_EVENT1);
    if (pulses & PULSE_EVENT2)
        chip_dma_trigger(chip, TRIGGER_T2_EVENT2);
}

void chip_timer2_event(struct chip *chip)
{
    struct chip_timer2 *timer = &chip->is.timer2;

    count_to_now(chip);
    if (timer->pulses)
        pass_on_pulses(chip);
    if (timer->switches != CHIP_NEVER && chip_slow_count(chip) >= timer->switches)
        switch_at_edge(chip);
    if (chip->now >= timer->starts_at) {
        make_up_for_stop(chip);
        set_running(chip, true);
    }
    plan(chip);
}

uint32_t chip_timer2_count_at(const struct chip *chip, uint64_t cycle)
{
    const struct chip_timer2 *timer = &chip->is.timer2;
    const struct chip_counter low = counter_of(timer, TIMER);

    return (uint32_t)((uint64_t)timer->values[OVERFLOW][COUNT] * low.period + low.count + cycle -
                      timer->counted_to);
}

void chip_timer2_reset(struct chip *chip, uint32_t overflows)
{
    set_running(chip, false);
    chip->is.timer2.values[OVERFLOW][COUNT] = overflows & 0xFFFFFF;
}

void chip_timer2_set_compare1(struct chip *chip)
{
    count_to_now(chip);
    chip->is.timer2.values[TIMER][COMPARE1] = chip->is.timer2.values[TIMER][COUNT];
    plan(chip);
}

void chip_timer2_capture(struct chip *chip)
{
    count_to_now(chip);
    for (enum half half = TIMER; half <= OVERFLOW; half++)
        chip->is.timer2.values[half][CAPTURE] = chip->is.timer2.values[half][COUNT];
}

static uint8_t read_control(struct chip *chip, uint16_t address)
{
    return (uint8_t)(REG(chip, address) | (chip->is.timer2.running ? T2CTRL_STATE : 0));
}

static void write_control(struct chip *chip, uint16_t address, uint8_t value)
{
    struct chip_timer2 *timer = &chip->is.timer2;
    bool run = value & T2CTRL_RUN;

    count_to_now(chip);
    REG(chip, address) = value & (T2CTRL_RUN | T2CTRL_SYNC | T2CTRL_LATCH_ALL);
    if (run == timer->running)
        timer->switches = timer->starts_at = CHIP_NEVER;
    else if (!(value & T2CTRL_SYNC))
        set_running(chip, run);
    else if (timer->switches == CHIP_NEVER && timer->starts_at == CHIP_NEVER &&
             chip_needs_crystal(chip, "a synchronous start or stop of Timer 2"))
        timer->switches = chip_slow_count(chip) + 1;
    plan(chip);
}

/* The erratum: the upper bytes are latched a clock after the low byte is read. */
static void latch(struct chip *chip, enum half half)
{
    struct chip_timer2 *timer = &chip->is.timer2;

    count_to_now(chip);

    struct chip_timer2 next = *timer;
    if (timer->running && chip->now >= timer->counted_to)
        advance(&next, 1);
    timer->latched[half] =
        (next.values[half][COUNT] & ~0xFFU) | (timer->values[half][COUNT] & 0xFF);
    if (half == TIMER && REG(chip, T2CTRL) & T2CTRL_LATCH_ALL)
        timer->latched[OVERFLOW] = next.values[OVERFLOW][COUNT];
}

/* One byte of one of the ten multiplexed registers. */
struct place {
    enum half half;
    enum select select;
    int byte;
};

static struct place place_of(const struct chip *chip, uint16_t address)
{
    if (address >= T2MOVF0)
        return (struct place){OVERFLOW, REG(chip, T2MSEL) >> 4, address - T2MOVF0};
    return (struct place){TIMER, REG(chip, T2MSEL) & 7, address - T2M0};
}

static uint8_t read_value(struct chip *chip, uint16_t address)
{
    struct place at = place_of(chip, address);

    if (at.select != COUNT)
        return (uint8_t)(chip->is.timer2.values[at.half][at.select] >> 8 * at.byte);
    if (address == T2M0 || (address == T2MOVF0 && !(REG(chip, T2CTRL) & T2CTRL_LATCH_ALL)))
        latch(chip, at.half);
    return (uint8_t)(chip->is.timer2.latched[at.half] >> 8 * at.byte);
}

/* A count is gathered in the registers, and takes effect with its high byte. */
static void write_count(struct chip *chip, uint16_t address, uint8_t value)
{
    struct chip_timer2 *timer = &chip->is.timer2;
    uint32_t count = (uint32_t)(value << 8 | REG(chip, address - 1));

    REG(chip, address) = value;
    if (address == T2MOVF2)
        timer->values[OVERFLOW][COUNT] = count << 8 | REG(chip, T2MOVF0);
    else if (address == T2M1 && timer->running)
        timer->counted_to = chip->now + (count << chip->is.clocks.shift);
    else if (address == T2M1)
        timer->values[TIMER][COUNT] = count;
}

static void write_value(struct chip *chip, uint16_t address, uint8_t value)
{
    struct place at = place_of(chip, address);
    uint32_t *target = &chip->is.timer2.values[at.half][at.select];

    count_to_now(chip);
    if (at.select == COUNT)
        write_count(chip, address, value);
    else if (at.select != CAPTURE)
        *target = (*target & ~(0xFFU << 8 * at.byte)) | (uint32_t)value << 8 * at.byte;
    plan(chip);
}

static void write_select(struct chip *chip, uint16_t address, uint8_t value)
{
    if ((value & 7) > COMPARE2 || (value >> 4 & 7) > COMPARE2)
        chip_stop(chip, "T2MSEL (0x%02X) = 0x%02X selects a reserved register; use 0 to 4", address,
                  value);
    else
        REG(chip, address) = value & 0x77;
}

static uint8_t read_flags(struct chip *chip, uint16_t address)
{
    count_to_now(chip);
    return REG(chip, address);
}

static void write_flags_or_mask(struct chip *chip, uint16_t address, uint8_t value)
{
    count_to_now(chip);
    if (address != T2EVTCFG)
        value &= address == T2IRQF ? REG(chip, address) : ALL_FLAGS;
    REG(chip, address) = value;
    plan(chip);
}

const struct chip_register chip_timer2_registers[] = {
    {NAMED(T2CTRL), T2CTRL_SYNC, 0, read_control, write_control},
    {NAMED(T2MSEL), 0, 0, NULL, write_select},
    {NAMED(T2M0), 0, 0, read_value, write_value},
    {NAMED(T2M1), 0, 0, read_value, write_value},
    {NAMED(T2MOVF0), 0, 0, read_value, write_value},
    {NAMED(T2MOVF1), 0, 0, read_value, write_value},
    {NAMED(T2MOVF2), 0, 0, read_value, write_value},
    {NAMED(T2IRQF), 0, 0, read_flags, write_flags_or_mask},
    {NAMED(T2IRQM), 0, 0, NULL, write_flags_or_mask},
    {NAMED(T2EVTCFG), 0, 0, NULL, write_flags_or_mask},
    {0},
};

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
    FLAGS_PER_HALF = 3
}; /* period, compare 1, compare 2 */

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

static void count_to_now(struct chip *chip)
{
    struct chip_timer2 *timer = &chip->is.timer2;
    uint8_t shift = chip->is.clocks.shift;

    if (!timer->running || chip->now <= timer->counted_to)
        return;

    uint64_t clocks = (chip->now >> shift) - (timer->counted_to >> shift);
    unsigned of_interest = REG(chip, T2IRQM) | (uint8_t)~REG(chip, T2IRQF);
    for (unsigned flag = 0; flag < 2 * FLAGS_PER_HALF; flag++) {
        uint8_t bit = (uint8_t)(1 << flag);
        uint64_t distance = of_interest & bit ? clocks_to_flag(timer, flag) : CHIP_NEVER;

        if (distance == clocks)
            chip_set_flags(chip, T2IRQF, bit);
        else if (distance < clocks)
            REG(chip, T2IRQF) |= bit;
        if (distance <= clocks && REG(chip, T2IRQM) & bit)
            chip_interrupt_request(chip, IRQ_T2);
    }
    advance(timer, clocks);
    timer->counted_to = chip->now;
}

static void plan(struct chip *chip)
{
    const struct chip_timer2 *timer = &chip->is.timer2;
    uint8_t shift = chip->is.clocks.shift;
    uint64_t clocks = CHIP_NEVER;
    uint64_t due = timer->switch_at;

    if (timer->running && !chip_interrupt_requested(chip, IRQ_T2))
        for (unsigned flag = 0; flag < 2 * FLAGS_PER_HALF; flag++)
            if (REG(chip, T2IRQM) >> flag & 1)
                clocks = earlier(clocks, clocks_to_flag(timer, flag));
    if (clocks != CHIP_NEVER)
        due = earlier(due, ((timer->counted_to >> shift) + clocks) << shift);
    chip_schedule(chip, EVENT_TIMER2, due);
}

/* Makes up for the time stopped, which it knows only after a synchronous stop. */
static void start_synchronously(struct chip *chip)
{
    struct chip_timer2 *timer = &chip->is.timer2;

    if (timer->stopped_at == CHIP_NEVER) {
        advance(timer, rng_next(&chip->noise) >> 24);
    } else {
        uint64_t edges = (chip_slow_count(chip, chip->now) - timer->stopped_at) & 0xFFFFFF;

        advance(timer, (edges * 15625 + 8) / 16 + SYNC_START_CYCLES);
    }
}

static void set_running(struct chip *chip, bool running, bool synchronously)
{
    struct chip_timer2 *timer = &chip->is.timer2;

    if (synchronously && running)
        start_synchronously(chip);
    timer->stopped_at = synchronously && !running ? chip_slow_count(chip, chip->now) : CHIP_NEVER;
    timer->switch_at = CHIP_NEVER;
    timer->counted_to = chip->now;
    timer->running = running;
}

void chip_timer2_update(struct chip *chip)
{
    count_to_now(chip);
    if (chip->now >= chip->is.timer2.switch_at)
        set_running(chip, !chip->is.timer2.running, true);
    plan(chip);
}

void chip_timer2_reset(struct chip *chip, uint32_t overflows)
{
    chip->is.timer2.switch_at = chip->is.timer2.stopped_at = CHIP_NEVER;
    chip->is.timer2.values[OVERFLOW][COUNT] = overflows & 0xFFFFFF;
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
        timer->switch_at = CHIP_NEVER;
    else if (!(value & T2CTRL_SYNC))
        set_running(chip, run, false);
    else if (timer->switch_at == CHIP_NEVER)
        timer->switch_at = chip_slow_edge(chip, 1) + (run ? SYNC_START_CYCLES : 0);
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
    REG(chip, address) = value & (address == T2IRQF ? REG(chip, address) : 0x3F);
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
    {NAMED(T2EVTCFG), 0, 0, NULL, NULL},
    {0},
};

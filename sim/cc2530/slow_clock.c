/*
 * The 32 kHz clock. Its rising edges are counted from reset, on through changes of source, and the
 * parts that it drives keep their deadlines as such counts.
 */
#include <math.h>

#include "sim/cc2530/model.h"

#define RC_CYCLES 977.0 /* calibrated against the 32 MHz crystal */
#define WATCH_CYCLES 976.5625
#define WATCH_START_CYCLES (400000 * CYCLES_PER_US)
#define HORIZON_EDGES 0x20000 /* 4 s: the wiring is not asked about edges further off */

static bool is_wired(const struct chip *chip)
{
    return chip->is.slow.source == SLOW_CRYSTAL && chip->wiring.watch_edge;
}

static double period_cycles(const struct chip *chip)
{
    if (chip->is.slow.source == SLOW_CRYSTAL)
        return WATCH_CYCLES;
    return RC_CYCLES / (1 + chip->config.slow_rc_error);
}

/* Edges by the source's own numbers. */
static uint64_t source_edge(const struct chip *chip, uint64_t number)
{
    if (is_wired(chip))
        return chip->wiring.watch_edge(chip->wiring.context, number);
    return chip->is.slow.since + (uint64_t)ceil((double)number * period_cycles(chip));
}

static void find_last_edge(struct chip *chip, uint64_t cycle)
{
    struct chip_slow_clock *slow = &chip->is.slow;

    slow->number = is_wired(chip) ? chip->wiring.watch_count(chip->wiring.context, cycle)
                                  : (uint64_t)((double)(cycle - slow->since) / period_cycles(chip));
    slow->rose_at = source_edge(chip, slow->number);
    while (slow->rose_at > cycle && slow->number > 0)
        slow->rose_at = source_edge(chip, --slow->number);
    while ((slow->rises_at = source_edge(chip, slow->number + 1)) <= cycle) {
        slow->rose_at = slow->rises_at;
        slow->number++;
    }
}

uint64_t chip_slow_count(struct chip *chip)
{
    struct chip_slow_clock *slow = &chip->is.slow;

    if (slow->source == SLOW_STOPPED)
        return slow->first_count;
    if (chip->now >= slow->rises_at)
        find_last_edge(chip, chip->now);
    return slow->first_count + slow->number - slow->first_number;
}

bool chip_slow_is_high(struct chip *chip)
{
    const struct chip_slow_clock *slow = &chip->is.slow;

    if (slow->source == SLOW_STOPPED || chip->now < slow->since)
        return false;
    chip_slow_count(chip);
    return 2 * chip->now < slow->rose_at + slow->rises_at;
}

uint64_t chip_slow_deadline(struct chip *chip, uint64_t count)
{
    const struct chip_slow_clock *slow = &chip->is.slow;
    uint64_t present = chip_slow_count(chip);

    if (count == CHIP_NEVER || slow->source == SLOW_STOPPED)
        return CHIP_NEVER;
    if (count <= present)
        return chip->now;
    return source_edge(chip, slow->number + earlier(count - present, HORIZON_EDGES));
}

static void change_source(struct chip *chip, enum chip_slow_source source)
{
    struct chip_slow_clock *slow = &chip->is.slow;

    slow->first_count = chip_slow_count(chip);
    slow->source = source;
    slow->since = chip->now + (source == SLOW_CRYSTAL ? WATCH_START_CYCLES : 0);
    if (source != SLOW_STOPPED)
        find_last_edge(chip, slow->since);
    slow->first_number = slow->number;
    chip_sleep_timer_update(chip);
    chip_watchdog_update(chip);
    chip_timer2_update(chip);
}

void chip_slow_start(struct chip *chip)
{
    if (REG(chip, CLKCONSTA) & CLKCON_SLOW_RC)
        change_source(chip, SLOW_RC);
    else
        change_source(chip, chip->config.no_watch_crystal ? SLOW_STOPPED : SLOW_CRYSTAL);
}

void chip_slow_stop(struct chip *chip)
{
    change_source(chip, SLOW_STOPPED);
}

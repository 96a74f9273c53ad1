#include "cli/trace/clocks.h"

#include <math.h>

static bool is_whole(double value)
{
    return value == floor(value);
}

struct trace_clocks trace_clocks_of(const double hz[TRACE_SIDES], const int bits[TRACE_SIDES])
{
    struct trace_clocks clocks = {.units_per_s = 1e9};

    if (!is_whole(1e9 / hz[TRACE_SENDER]) || !is_whole(1e9 / hz[TRACE_RECEIVER])) {
        clocks.units_per_s = fmax(hz[TRACE_SENDER], hz[TRACE_RECEIVER]);
        while (clocks.units_per_s < 1e9)
            clocks.units_per_s *= 2;
    }
    for (int side = 0; side < TRACE_SIDES; side++) {
        const double per_count = clocks.units_per_s / hz[side];
        const bool wraps = bits[side] > 0 && bits[side] < 64;

        clocks.counter[side] = (struct trace_counter){
            .per_count = per_count,
            .whole_per_count = is_whole(per_count) ? (uint64_t)per_count : 0,
            .mask = wraps ? (UINT64_C(1) << bits[side]) - 1 : UINT64_MAX,
            .wrap = wraps ? ldexp(per_count, bits[side]) : INFINITY,
        };
    }
    if (clocks.counter[TRACE_RECEIVER].wrap > clocks.counter[TRACE_SENDER].wrap)
        clocks.leader = TRACE_RECEIVER;
    return clocks;
}

static inline void measure(struct trace_step *step, const struct trace_clocks *clocks, int side,
                           const struct trace_row *from, const struct trace_row *to, int64_t wraps)
{
    const struct trace_counter *counter = &clocks->counter[side];
    const struct trace_stamp *a = &from->stamp[side], *b = &to->stamp[side];
    const double part = ((double)b->billionths - (double)a->billionths) * 1e-9;

    step->counts[side] =
        ((b->whole - a->whole) & counter->mask) + (uint64_t)wraps * (counter->mask + 1);
    step->units[side] = ((double)(int64_t)step->counts[side] + part) * counter->per_count;
}

void trace_clocks_step(const struct trace_clocks *clocks, const struct trace_row *from,
                       const struct trace_row *to, int64_t wraps, struct trace_step *step)
{
    const int leader = (int)clocks->leader, other = !leader;
    const double wrap = clocks->counter[other].wrap;

    measure(step, clocks, leader, from, to, wraps);
    measure(step, clocks, other, from, to, 0);
    if (fabs(step->units[leader] - step->units[other]) > wrap / 2) {
        double missing = round((step->units[leader] - step->units[other]) / wrap);

        /* Else a counter that restarted would pass for a silence of nearly a whole wrap. */
        if (wrap == clocks->counter[leader].wrap)
            missing = fmin(missing, (double)wraps);
        measure(step, clocks, other, from, to, (int64_t)fmax(-1, fmin(missing, 0x1p62)));
    }
}

struct trace_step trace_clocks_nearest(const struct trace_clocks *clocks,
                                       const struct trace_row *from, const struct trace_row *to)
{
    struct trace_step step;

    for (int side = 0; side < TRACE_SIDES; side++) {
        measure(&step, clocks, side, from, to, 0);
        if (step.units[side] > clocks->counter[side].wrap * 3 / 4)
            measure(&step, clocks, side, from, to, -1);
    }
    return step;
}

int64_t trace_counter_units(const struct trace_counter *counter, uint64_t counts,
                            int64_t billionths)
{
    uint64_t units = counts * counter->whole_per_count;

    if (!counter->whole_per_count)
        units = (uint64_t)llroundl((long double)(int64_t)counts * counter->per_count);
    if (billionths)
        units += (uint64_t)llround((double)billionths * counter->per_count / 1e9);
    return (int64_t)units;
}

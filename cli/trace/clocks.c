#include "cli/trace/clocks.h"

#include <math.h>

static bool is_whole(double value)
{
    return value == floor(value);
}

/* A count of more than a second is a frame's number, which has no finer resolution to keep. */
static bool suits_nanoseconds(double hz)
{
    return hz < 1 || is_whole(1e9 / hz);
}

struct trace_clocks trace_clocks_of(const double hz[TRACE_SIDES], const int bits[TRACE_SIDES])
{
    struct trace_clocks clocks = {.units_per_s = 1e9};

    if (!suits_nanoseconds(hz[TRACE_SENDER]) || !suits_nanoseconds(hz[TRACE_RECEIVER])) {
        clocks.units_per_s = fmax(hz[TRACE_SENDER], hz[TRACE_RECEIVER]);
        while (clocks.units_per_s < 1e9)
            clocks.units_per_s *= 2;
    }
    for (int side = 0; side < TRACE_SIDES; side++) {
        const double exact = clocks.units_per_s / hz[side];
        const double per_count = hz[side] < 1 ? round(exact) : exact;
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
                           const struct trace_row *from, const struct trace_row *to)
{
    const struct trace_counter *counter = &clocks->counter[side];
    const struct trace_stamp *a = &from->stamp[side], *b = &to->stamp[side];
    const double part = (double)(b->fraction - a->fraction) * (1.0 / TRACE_ONE);

    step->counts[side] = (b->whole - a->whole) & counter->mask;
    step->units[side] = ((double)(int64_t)step->counts[side] + part) * counter->per_count;
}

static void add_wraps(struct trace_step *step, const struct trace_clocks *clocks, int side,
                      double wraps)
{
    const struct trace_counter *counter = &clocks->counter[side];

    if (!isfinite(counter->wrap))
        return;
    wraps = fmax(-0x1p62, fmin(wraps, 0x1p62));
    step->counts[side] += (uint64_t)(int64_t)wraps * (counter->mask + 1);
    step->units[side] += wraps * counter->wrap;
}

void trace_clocks_step(const struct trace_clocks *clocks, const struct trace_row *from,
                       const struct trace_row *to, struct trace_step *step)
{
    const int leader = (int)clocks->leader, other = !leader;
    const double wrap = clocks->counter[other].wrap;

    measure(step, clocks, TRACE_SENDER, from, to);
    measure(step, clocks, TRACE_RECEIVER, from, to);
    if (fabs(step->units[leader] - step->units[other]) > wrap / 2) {
        const double missing = round((step->units[leader] - step->units[other]) / wrap);

        /* Else a counter that restarted would pass for a silence of nearly a whole wrap. */
        if (missing < 0 || wrap != clocks->counter[leader].wrap)
            add_wraps(step, clocks, other, fmax(-1, missing));
    }
}

void trace_clocks_add_wraps(const struct trace_clocks *clocks, struct trace_step *step,
                            double wraps, double skew)
{
    const int leader = (int)clocks->leader, other = !leader;

    add_wraps(step, clocks, leader, wraps);
    const double expected = step->units[leader] * (other == TRACE_RECEIVER ? 1 + skew : 1 - skew);
    add_wraps(step, clocks, other,
              round((expected - step->units[other]) / clocks->counter[other].wrap));
}

struct trace_step trace_clocks_nearest(const struct trace_clocks *clocks,
                                       const struct trace_row *from, const struct trace_row *to)
{
    struct trace_step step;

    for (int side = 0; side < TRACE_SIDES; side++) {
        measure(&step, clocks, side, from, to);
        if (step.units[side] > clocks->counter[side].wrap * 3 / 4)
            add_wraps(&step, clocks, side, -1);
    }
    return step;
}

int64_t trace_counter_units(const struct trace_counter *counter, uint64_t counts, int64_t fraction,
                            double *rest)
{
    uint64_t units = counts * counter->whole_per_count;

    *rest = 0;
    if (!counter->whole_per_count)
        units = (uint64_t)llroundl((long double)(int64_t)counts * counter->per_count);
    if (fraction) {
        const double part = (double)fraction * counter->per_count * (1.0 / TRACE_ONE);
        const int64_t whole = llround(part);

        units += (uint64_t)whole;
        *rest = part - (double)whole;
    }
    return (int64_t)units;
}

#include "cli/trace/continuity.h"

#include <math.h>

/* How far the offset may move, as a share of the time passed. The estimators allow as much. */
#define LEEWAY_NO_SKEW 0.03
#define LEEWAY_WITH_SKEW 0.001
#define SETTLED_STEPS 8
#define LEAST_BITS 8
#define HINTED_WRAPS_MAX 1000 /* beyond this, a restart explains the offset better */
#define COUNTED_WRAPS_MAX 1e6

struct trace_continuity trace_continuity_start(const struct trace_row *row)
{
    return (struct trace_continuity){
        .last = *row,
        .origin = {row->stamp[TRACE_SENDER], row->stamp[TRACE_RECEIVER]},
        .leeway = LEEWAY_NO_SKEW};
}

static double slack_of(const struct trace_clocks *clocks)
{
    return ESTIMATOR_SLACK_NS * 1e-9 * clocks->units_per_s;
}

static double miss_of(const struct trace_continuity *continuity, const struct trace_step *step)
{
    const double sent = step->units[TRACE_SENDER];

    return step->units[TRACE_RECEIVER] - sent - continuity->skew * sent;
}

static bool is_on_line(const struct trace_continuity *continuity, const struct trace_clocks *clocks,
                       const struct trace_step *step)
{
    return fabs(miss_of(continuity, step)) <=
           slack_of(clocks) + continuity->leeway * fabs(step->units[TRACE_SENDER]);
}

static double rounds_to(const struct trace_continuity *continuity, const struct trace_row *row)
{
    return (double)row->round - (double)continuity->last.round;
}

/* Whether the offset has moved as it would in a gap that is longer by some whole wraps. */
static bool drift_hints_at_wraps(const struct trace_continuity *continuity,
                                 const struct trace_step *step, double wrap)
{
    const double sent = step->units[TRACE_SENDER], miss = miss_of(continuity, step);
    const double wraps = miss / (continuity->skew * wrap);

    return continuity->steps >= SETTLED_STEPS && sent > 1.5 * continuity->stride && wraps > 0.5 &&
           wraps < HINTED_WRAPS_MAX && fabs(miss) < wrap / 16 &&
           fabs(miss) > 8 * continuity->scatter * (1 + sent / continuity->stride);
}

/* A long gap and a short step back differ by a wrap's worth of drift. */
static bool drift_shows_no_step_back(const struct trace_continuity *continuity,
                                     const struct trace_step *step, double wrap)
{
    const double drift = fabs(continuity->skew * wrap);

    return continuity->steps >= SETTLED_STEPS && drift > 16 * continuity->scatter &&
           fabs(miss_of(continuity, step)) < drift / 4;
}

/* Round numbers tell how long a gap was, and so how many wraps to add to the step. */
static enum trace_verdict count_wraps(const struct trace_continuity *continuity,
                                      const struct trace_clocks *clocks,
                                      const struct trace_row *row, double wrap,
                                      struct trace_step *step)
{
    const double unseen =
        rounds_to(continuity, row) * (double)continuity->at.x / continuity->rounds -
        step->units[TRACE_SENDER];
    const double wraps = round(unseen / wrap);
    const bool on_line = is_on_line(continuity, clocks, step);

    if (wraps < 1)
        return on_line ? TRACE_FOLLOWS : TRACE_OFF_LINE;
    const bool doubtful = on_line || drift_hints_at_wraps(continuity, step, wrap);
    if (wraps < COUNTED_WRAPS_MAX && fabs(unseen - wraps * wrap) < wrap / 8) {
        trace_clocks_step(clocks, &continuity->last, row, (int64_t)wraps, step);
        if (is_on_line(continuity, clocks, step))
            return TRACE_FOLLOWS;
    }
    return doubtful ? TRACE_IN_DOUBT : TRACE_OFF_LINE;
}

/* For a step that is known only modulo a wrap. */
static enum trace_verdict judge_wrapped(const struct trace_continuity *continuity,
                                        const struct trace_clocks *clocks,
                                        const struct trace_row *row, bool in_order,
                                        struct trace_step *step)
{
    const double wrap = clocks->counter[clocks->leader].wrap, rounds = rounds_to(continuity, row);

    if (rounds > 0 && continuity->rounds > 0)
        return count_wraps(continuity, clocks, row, wrap, step);

    const bool hinted = drift_hints_at_wraps(continuity, step, wrap);
    if (!is_on_line(continuity, clocks, step))
        return hinted ? TRACE_IN_DOUBT : TRACE_OFF_LINE;
    if (step->units[TRACE_SENDER] < 0 ||
        (step->units[TRACE_SENDER] > wrap * 3 / 4 && rounds <= 0 && !in_order &&
         !drift_shows_no_step_back(continuity, step, wrap)))
        return TRACE_PRECEDES;
    return hinted ? TRACE_IN_DOUBT : TRACE_FOLLOWS;
}

static bool stays_zero(const struct trace_continuity *continuity, const struct trace_row *row,
                       const struct trace_step *step, enum trace_side side)
{
    return step->units[side] == 0 && !row->stamp[side].whole &&
           !continuity->last.stamp[side].billionths;
}

enum trace_verdict trace_continuity_judge(const struct trace_continuity *continuity,
                                          const struct trace_clocks *clocks,
                                          const struct trace_row *row, bool in_order,
                                          struct trace_step *step)
{
    trace_clocks_step(clocks, &continuity->last, row, 0, step);
    if (stays_zero(continuity, row, step, TRACE_SENDER) ||
        stays_zero(continuity, row, step, TRACE_RECEIVER))
        return TRACE_OFF_LINE;
    if (step->units[TRACE_SENDER] == 0 && step->units[TRACE_RECEIVER] == 0)
        return TRACE_REPEATS;

    enum trace_verdict verdict = step->units[TRACE_SENDER] < 0 ? TRACE_PRECEDES : TRACE_FOLLOWS;
    if (isfinite(clocks->counter[clocks->leader].wrap))
        verdict = judge_wrapped(continuity, clocks, row, in_order, step);
    else if (!is_on_line(continuity, clocks, step))
        verdict = TRACE_OFF_LINE;
    /* Beyond this, positions on the two clocks would overflow. */
    if (verdict == TRACE_FOLLOWS && (double)continuity->at.x + step->units[TRACE_SENDER] > 0x1p61)
        return TRACE_OFF_LINE;
    return verdict;
}

static int64_t move(struct trace_continuity *continuity, const struct trace_clocks *clocks,
                    const struct trace_row *row, const struct trace_step *step,
                    enum trace_side side)
{
    continuity->counts[side] += step->counts[side];
    return trace_counter_units(&clocks->counter[side], continuity->counts[side],
                               (int64_t)row->stamp[side].billionths -
                                   continuity->origin[side].billionths);
}

void trace_continuity_advance(struct trace_continuity *continuity,
                              const struct trace_clocks *clocks, const struct trace_row *row,
                              const struct trace_step *step)
{
    const double sent = step->units[TRACE_SENDER], rounds = rounds_to(continuity, row);

    if (continuity->steps++ > 1)
        continuity->scatter += (fabs(miss_of(continuity, step)) - continuity->scatter) / 16;
    continuity->stride = sent > continuity->stride ? sent : continuity->stride * 255 / 256;
    continuity->rounds += rounds < 0 ? 1 : rounds;
    continuity->at.x = move(continuity, clocks, row, step, TRACE_SENDER);
    continuity->at.y = move(continuity, clocks, row, step, TRACE_RECEIVER);
    continuity->last = *row;

    /* Either end of the span may be off by the slack. */
    const double span = (double)continuity->at.x, slack = slack_of(clocks);
    if (span * (LEEWAY_NO_SKEW - LEEWAY_WITH_SKEW) > slack) {
        const double per_span = 1 / span;

        continuity->skew = ((double)continuity->at.y - span) * per_span;
        continuity->leeway = LEEWAY_WITH_SKEW + slack * per_span;
    }
}

/* The narrowest counter, signed or not, that can fall from `before` to `after` by wrapping. */
static int narrowest(int64_t before, int64_t after)
{
    int bits = LEAST_BITS;

    while (bits < 63 &&
           (after < 0 ? before >> (bits - 1) > 0 || after >> (bits - 1) < -1 : before >> bits > 0))
        bits++;
    return bits;
}

int trace_continuity_wrap_bits(const struct trace_continuity *continuity,
                               const struct trace_clocks *clocks, const struct trace_row *row,
                               enum trace_side side)
{
    const int64_t before = (int64_t)continuity->last.stamp[side].whole;
    const int64_t after = (int64_t)row->stamp[side].whole;
    const int bits = narrowest(before, after);
    struct trace_step step = trace_clocks_nearest(clocks, &continuity->last, row);
    const bool both_fell = step.units[TRACE_SENDER] < 0 && step.units[TRACE_RECEIVER] < 0;

    if (after >= before || !after || UINT64_C(1) << bits > clocks->counter[side].mask)
        return 0;
    for (int each = 0; each < TRACE_SIDES; each++) {
        const double raw =
            (double)(int64_t)(row->stamp[each].whole - continuity->last.stamp[each].whole);

        if (each == (int)side || both_fell)
            step.units[each] = (raw + ldexp(1, bits)) * clocks->counter[each].per_count;
    }
    /* When both fall, only the length of the step tells a wrap from a second log. */
    if (both_fell &&
        fabs(step.units[side] - continuity->stride) > continuity->stride * (bits % 8 ? 0.125 : 3))
        return 0;
    /* A fall within the slack may be a late stamp followed by a prompt one. */
    if (ldexp(clocks->counter[side].per_count, bits) < 4 * slack_of(clocks))
        return 0;
    return step.units[side] > 0 && is_on_line(continuity, clocks, &step) ? bits : 0;
}

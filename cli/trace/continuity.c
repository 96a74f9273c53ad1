#include "cli/trace/continuity.h"

#include <math.h>

/* How far the offset may move, as a share of the time passed. The estimators allow as much. */
#define LEEWAY_NO_SKEW 0.03
#define LEEWAY_WITH_SKEW 0.001
#define SETTLED_STEPS 8
#define CRYSTAL_SKEW_MAX 250e-6
#define LONG_WRAP_S 600  /* few traces have their rows further apart */
#define LASTING_STEPS 32 /* after which no later rows can make up for long steps */
#define LEAST_BITS 8
#define HINTED_WRAPS_MAX 1000 /* beyond this, a restart explains the offset better */
#define COUNTED_WRAPS_MAX 1e6

struct trace_continuity trace_continuity_start(const struct trace_row *row)
{
    return (struct trace_continuity){
        .last = *row,
        .origin = {row->stamp[TRACE_SENDER].fraction, row->stamp[TRACE_RECEIVER].fraction},
        .leeway = LEEWAY_NO_SKEW,
        .host_lead_s = row->host_s};
}

static double wrap_of(const struct trace_rules *rules)
{
    return rules->clocks->counter[rules->clocks->leader].wrap;
}

static bool is_on_line(const struct trace_continuity *continuity, const struct trace_rules *rules,
                       const struct trace_step *step)
{
    return fabs(trace_step_residual(step, continuity->skew)) <=
           rules->slack + continuity->leeway * fabs(step->units[TRACE_SENDER]);
}

static double rounds_to(const struct trace_continuity *continuity, const struct trace_row *row)
{
    return (double)row->round - (double)continuity->last.round;
}

/* Whether the offset has moved as it would in a gap that is longer by some whole wraps. */
static bool drift_hints_at_wraps(const struct trace_continuity *continuity,
                                 const struct trace_step *step, double wrap)
{
    const double sent = step->units[TRACE_SENDER];
    const double residual = trace_step_residual(step, continuity->skew);
    const double wraps = residual / (continuity->skew * wrap);

    if (!(wraps > 0.5 && wraps < HINTED_WRAPS_MAX && fabs(residual) < wrap / 16 &&
          fabs(residual) > 8 * continuity->scatter * (1 + sent / continuity->usual_step)))
        return false;
    /* Where rows are few to a wrap, what is left of a gap looks like any other step. */
    if (continuity->steps > 1 && continuity->usual_step > wrap / 16 &&
        fabs(wraps - round(wraps)) < 0.1)
        return true;
    return continuity->steps >= SETTLED_STEPS && sent > 1.5 * continuity->usual_step;
}

/* A long gap and a short step back differ by a wrap's worth of drift. */
static bool drift_shows_no_step_back(const struct trace_continuity *continuity,
                                     const struct trace_step *step, double wrap)
{
    const double drift = fabs(continuity->skew * wrap);

    return continuity->steps >= SETTLED_STEPS && drift > 16 * continuity->scatter &&
           fabs(trace_step_residual(step, continuity->skew)) < drift / 4;
}

/* How far the host's clock puts a row beyond the sender's time `x`. */
static double host_excess(const struct trace_continuity *continuity,
                          const struct trace_rules *rules, const struct trace_row *row, double x)
{
    return (row->host_s - continuity->host_lead_s) * rules->clocks->units_per_s - x;
}

static enum trace_verdict count_wraps_by_host(const struct trace_continuity *continuity,
                                              const struct trace_rules *rules,
                                              const struct trace_row *row, struct trace_step *step)
{
    const double x = (double)continuity->at.x + step->units[TRACE_SENDER];
    double wraps = round(host_excess(continuity, rules, row, x) / wrap_of(rules));

    /* A host that gives whole seconds cannot show a step back of counters that wrap so soon. */
    if (wrap_of(rules) < 2 * rules->clocks->units_per_s && row->host_s >= continuity->last.host_s)
        wraps = fmax(wraps, 0);
    trace_clocks_add_wraps(rules->clocks, step, wraps, continuity->skew);
    if (!is_on_line(continuity, rules, step))
        return TRACE_OFF_LINE;
    return step->units[TRACE_SENDER] < 0 ? TRACE_PRECEDES : TRACE_FOLLOWS;
}

/* Round numbers tell how long a gap was, and so how many wraps to add to the step. */
static enum trace_verdict count_wraps_by_rounds(const struct trace_continuity *continuity,
                                                const struct trace_rules *rules, double expected,
                                                struct trace_step *step)
{
    const double wrap = wrap_of(rules), unseen = expected - step->units[TRACE_SENDER];
    const double wraps = round(unseen / wrap);
    const bool on_line = is_on_line(continuity, rules, step);

    if (wraps < 1)
        return on_line ? TRACE_FOLLOWS : TRACE_OFF_LINE;
    const bool doubtful = on_line || drift_hints_at_wraps(continuity, step, wrap);
    if (wraps < COUNTED_WRAPS_MAX && fabs(unseen - wraps * wrap) < wrap / 8) {
        trace_clocks_add_wraps(rules->clocks, step, wraps, continuity->skew);
        if (is_on_line(continuity, rules, step))
            return TRACE_FOLLOWS;
    }
    return doubtful ? TRACE_IN_DOUBT : TRACE_OFF_LINE;
}

/* For a step that is known only modulo a wrap. */
static enum trace_verdict judge_wrapped(const struct trace_continuity *continuity,
                                        const struct trace_rules *rules,
                                        const struct trace_row *row, struct trace_step *step)
{
    const double wrap = wrap_of(rules), rounds = rounds_to(continuity, row);
    const double period = continuity->rounds > 0 ? (double)continuity->at.x / continuity->rounds
                                                 : rules->round_period;

    if (rules->has_host)
        return count_wraps_by_host(continuity, rules, row, step);
    if (rounds > 0 && period > 0)
        return count_wraps_by_rounds(continuity, rules, rounds * period, step);

    const bool hinted = drift_hints_at_wraps(continuity, step, wrap);
    if (!is_on_line(continuity, rules, step))
        return hinted ? TRACE_IN_DOUBT : TRACE_OFF_LINE;
    if (step->units[TRACE_SENDER] < 0 ||
        (step->units[TRACE_SENDER] > wrap * 3 / 4 && rounds <= 0 && !rules->in_order &&
         !drift_shows_no_step_back(continuity, step, wrap)))
        return TRACE_PRECEDES;
    return hinted ? TRACE_IN_DOUBT : TRACE_FOLLOWS;
}

static bool stays_zero(const struct trace_row *row, const struct trace_step *step,
                       enum trace_side side)
{
    return step->units[side] == 0 && trace_stamp_is_zero(row->stamp[side]);
}

enum trace_verdict trace_continuity_judge(const struct trace_continuity *continuity,
                                          const struct trace_rules *rules,
                                          const struct trace_row *row, struct trace_step *step)
{
    if (stays_zero(row, step, TRACE_SENDER) || stays_zero(row, step, TRACE_RECEIVER))
        return TRACE_OFF_LINE;
    if (step->units[TRACE_SENDER] == 0 && step->units[TRACE_RECEIVER] == 0)
        return TRACE_REPEATS;

    enum trace_verdict verdict = step->units[TRACE_SENDER] < 0 ? TRACE_PRECEDES : TRACE_FOLLOWS;
    if (isfinite(wrap_of(rules)))
        verdict = judge_wrapped(continuity, rules, row, step);
    else if (!is_on_line(continuity, rules, step))
        verdict = TRACE_OFF_LINE;
    /* Beyond this, positions on the two clocks would overflow. */
    if (verdict == TRACE_FOLLOWS && (double)continuity->at.x + step->units[TRACE_SENDER] > 0x1p61)
        return TRACE_OFF_LINE;
    return verdict;
}

/*
 * Rows that are a whole number of wraps further apart than they seem give the same stamps, and a
 * skew that is too large by as much. Only steps far shorter than a wrap make that unlikely.
 */
static bool could_hide_wraps(const struct trace_rules *rules, double step)
{
    const double wrap = wrap_of(rules), wrap_s = wrap / rules->clocks->units_per_s;

    return wrap_s < 1 || step > wrap / (wrap_s < LONG_WRAP_S ? 16 : 4);
}

/* One wrap more would have moved the offset by its drift, which noise may hide. */
static bool is_doubtful_gap(const struct trace_continuity *continuity,
                            const struct trace_rules *rules, const struct trace_step *step)
{
    const double sent = step->units[TRACE_SENDER], drift = continuity->skew * wrap_of(rules);
    const double ahead = copysign(1, drift) * trace_step_residual(step, continuity->skew);

    if (!could_hide_wraps(rules, sent))
        return false;
    if (continuity->steps < 2)
        return true;

    /* The skew so far is itself off by the scatter over its span. */
    const double reach = (sent + wrap_of(rules)) / ((double)continuity->at.x - sent + 1);
    return ahead > fabs(drift) - 4 * continuity->scatter * (1 + reach);
}

static void weigh_wraps(struct trace_continuity *continuity, const struct trace_rules *rules,
                        const struct trace_row *row, const struct trace_step *step)
{
    const double sent = step->units[TRACE_SENDER];
    const double rounds = rounds_to(continuity, row), x = (double)continuity->at.x;

    if (rules->has_host) {
        const double excess = host_excess(continuity, rules, row, x);

        continuity->host_lead_s += excess / rules->clocks->units_per_s / 2;
        continuity->doubted += fabs(excess) > wrap_of(rules) / 4;
        continuity->unconfirmed = continuity->doubted > 1 + (double)continuity->steps / 8;
        return;
    }
    if (rounds > 0 && (continuity->fewest_rounds == 0 || rounds < continuity->fewest_rounds))
        continuity->fewest_rounds = rounds;
    if (could_hide_wraps(rules, rounds > 0 ? sent * continuity->fewest_rounds / rounds : sent))
        continuity->doubted += sent;
    continuity->in_doubt |= continuity->steps >= LASTING_STEPS && continuity->doubted > x * 3 / 4;
    continuity->in_doubt |= rounds <= 0 && is_doubtful_gap(continuity, rules, step);
    /* Steps of just over whole wraps seem short, and give a skew that no crystal has. */
    const bool aliased = fabs(continuity->offset) > CRYSTAL_SKEW_MAX * x + rules->slack &&
                         wrap_of(rules) < LONG_WRAP_S * rules->clocks->units_per_s;
    continuity->unconfirmed = !rules->no_missed_wraps &&
                              (aliased || continuity->in_doubt || continuity->doubted > x * 3 / 4);
}

void trace_continuity_advance(struct trace_continuity *continuity, const struct trace_rules *rules,
                              const struct trace_row *row, const struct trace_step *step)
{
    const double sent = step->units[TRACE_SENDER], rounds = rounds_to(continuity, row);
    int64_t at[TRACE_SIDES];
    double rest[TRACE_SIDES];

    for (int side = 0; side < TRACE_SIDES; side++) {
        continuity->counts[side] += step->counts[side];
        at[side] =
            trace_counter_units(&rules->clocks->counter[side], continuity->counts[side],
                                row->stamp[side].fraction - continuity->origin[side], &rest[side]);
    }
    continuity->at = (struct point){at[TRACE_SENDER], at[TRACE_RECEIVER]};
    continuity->offset =
        (double)(int64_t)((uint64_t)at[TRACE_RECEIVER] - (uint64_t)at[TRACE_SENDER]) +
        (rest[TRACE_RECEIVER] - rest[TRACE_SENDER]);
    if (isfinite(wrap_of(rules)))
        weigh_wraps(continuity, rules, row, step);
    if (continuity->steps++ > 0)
        continuity->scatter +=
            (fabs(trace_step_residual(step, continuity->skew)) - continuity->scatter) *
            (continuity->steps > 16 ? 1.0 / 16 : 1 / (double)(continuity->steps - 1));
    continuity->usual_step =
        sent > continuity->usual_step ? sent : continuity->usual_step * (255.0 / 256);
    continuity->rounds += rounds < 0 ? 1 : rounds;
    continuity->last = *row;

    /* Either end of the span may be off by the slack. */
    const double span = (double)continuity->at.x;
    if (span * (LEEWAY_NO_SKEW - LEEWAY_WITH_SKEW) > rules->slack) {
        const double per_span = 1 / span;

        continuity->skew = continuity->offset * per_span;
        continuity->leeway = LEEWAY_WITH_SKEW + rules->slack * per_span;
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
                               const struct trace_rules *rules, const struct trace_row *row,
                               enum trace_side side)
{
    const struct trace_clocks *clocks = rules->clocks;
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
    if (both_fell && narrowest((int64_t)continuity->last.stamp[!side].whole,
                               (int64_t)row->stamp[!side].whole) != bits)
        return 0;
    /* When both fall, only the length of the step tells a wrap from a second log. */
    if (both_fell && fabs(step.units[side] - continuity->usual_step) >
                         continuity->usual_step * (bits % 8 ? 0.125 : 3))
        return 0;
    /* A fall within the slack may be a late stamp followed by a prompt one. */
    if (ldexp(clocks->counter[side].per_count, bits) < 4 * rules->slack)
        return 0;
    return step.units[side] > 0 && is_on_line(continuity, rules, &step) ? bits : 0;
}

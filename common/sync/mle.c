/*
 * `mle` and `auto`: each burst is cleaned by itself, and a round far from the line waits for the
 * next one to say whether it was wrong or the clocks have changed.
 */
#include "common/bytes.h"
#include "common/sync/methods.h"

#define WARY_ROUNDS 64 /* how long a wrong round is remembered */
#define DOUBT_LIMIT 6  /* after this many doubted rounds in a row, the line is what is wrong */

/* Two rounds read together, with no help from the past. */
struct fresh_start {
    struct burst older;
    struct line line;
};

/* The held round lies after the window's sums. */
static struct pair XDATA *held_pairs(const struct estimator XDATA *estimator)
{
    return estimator->history + estimator->config.window;
}

static void hold(struct estimator XDATA *estimator)
{
    bytes_copy(held_pairs(estimator), estimator->pairs, sizeof(struct pair) * estimator->count);
    estimator->screen.held = estimator->count;
}

static uint32_t noise(const struct estimator XDATA *estimator)
{
    return screen_noise(&estimator->screen, estimator->config.tick);
}

/* The change in mean offset over the change in mean sender time, with no rounding on the way. */
static void slide_window(struct estimator XDATA *estimator, const struct burst XDATA *burst)
{
    SCRATCH struct point span;
    SCRATCH struct point start;
    const struct pair XDATA *oldest = estimator->history;

    bytes_copy(history_append(estimator, 1), &burst->sum, sizeof burst->sum);
    point_copy(&span, &burst->sum.at);
    point_scale(&span, oldest->index);
    point_copy(&start, &oldest->at);
    point_scale(&start, burst->sum.index);
    point_sub(&span, &start);
    point_copy(&estimator->estimate.line.anchor, &burst->mean);
    line_set_slope(&estimator->estimate.line, &span);
}

static void accept(struct estimator XDATA *estimator, const struct burst XDATA *burst)
{
    if (estimator->config.method == METHOD_AUTO)
        estimator->memory = bank_update(&estimator->bank, &burst->mean, &estimator->estimate.line);
    else
        slide_window(estimator, burst);
    estimator->estimate.used = burst->sum.index;
    estimator->screen.doubted = 0;
    estimator->screen.held = 0;
}

/* Cleaning needs a skew and a skew needs clean rounds, so start from medians and go round twice. */
static void read_afresh(struct estimator XDATA *estimator, struct fresh_start XDATA *start,
                        struct burst XDATA *newer)
{
    struct burst XDATA *older = &start->older;

    older->pairs = held_pairs(estimator);
    older->count = estimator->screen.held;
    line_through(&start->line, burst_median(older), burst_median(newer));
    for (uint8_t pass = 0; pass < 2; pass++) {
        burst_compare(older, &start->line);
        burst_compare(newer, &start->line);
        if (!(estimator->estimate.flags & ESTIMATE_HAS_SKEW)) {
            estimator->screen.bursts = 0;
            screen_learn(&estimator->screen, older, estimator->config.tick);
            screen_learn(&estimator->screen, newer, estimator->config.tick);
        }
        burst_clean(older, noise(estimator), 0);
        burst_clean(newer, noise(estimator), 0);
        line_through(&start->line, &older->mean, &newer->mean);
    }
}

static void start_over(struct estimator XDATA *estimator, const struct fresh_start XDATA *start,
                       const struct burst XDATA *newer)
{
    estimator->kept = 0;
    bank_start(&estimator->bank, &start->line);
    if (estimator->config.method == METHOD_AUTO) {
        line_copy(&estimator->estimate.line, &start->line);
        estimator->memory = 1;
    } else {
        slide_window(estimator, &start->older);
        slide_window(estimator, newer);
    }
    point_copy(&estimator->estimate.heard, &newer->mean);
    estimator->estimate.used = newer->sum.index;
    estimator->estimate.flags |= ESTIMATE_HAS_SKEW;
    estimator->screen.doubted = 0;
    estimator->screen.held = 0;
}

static bool agrees_with_itself(const struct burst XDATA *burst)
{
    return burst->sum.index > 1 && burst->sum.index > burst->count / 2;
}

static bool is_credible(const struct estimator XDATA *estimator, const struct burst XDATA *burst,
                        uint32_t gate)
{
    const uint32_t distance = narrow_abs(estimator->estimate.innovation);

    if (distance <= gate)
        return true;
    /* A crystal's surprises come in spells; give a link with no bad habits the benefit of doubt. */
    if (!agrees_with_itself(burst) && (estimator->screen.wary_rounds || burst->count > 2))
        return false;
    return distance <= narrow_times(gate, 16) &&
           distance <= narrow_times(estimator->estimate.offset_bound, 4);
}

/* Whether this round and the one held before it, both off the line, bear each other out. */
static bool confirms(const struct estimator XDATA *estimator, const struct burst XDATA *older,
                     const struct burst XDATA *newer, uint32_t gate)
{
    const struct screen XDATA *screen = &estimator->screen;

    if (screen->doubted >= DOUBT_LIMIT || (agrees_with_itself(older) && agrees_with_itself(newer)))
        return true;
    if (older->count > 2 && newer->count > 2)
        return false;
    if (!screen->wary_rounds)
        return true;
    /* Lone stamps on a link that has lied: it takes three in a row. */
    return screen->doubted > 2 && narrow_abs(line_residual(&screen->rival, &newer->mean)) <=
                                      2 * gate + narrow_abs(estimator->estimate.innovation) / 32;
}

static void doubt(struct estimator XDATA *estimator, struct fresh_start XDATA *start,
                  struct burst XDATA *burst, uint32_t gate)
{
    struct estimate XDATA *estimate = &estimator->estimate;

    if (++estimator->screen.doubted > 1) {
        read_afresh(estimator, start, burst);
        if (confirms(estimator, &start->older, burst, gate)) {
            /* Two rounds the same way off: the phase jumped, where a frequency would diverge. */
            const int32_t before = line_residual(&estimate->line, &start->older.mean);

            if (narrow_abs(estimate->innovation - before) < narrow_abs(before) / 8)
                estimate->flags = ESTIMATE_RESTARTED;
            start_over(estimator, start, burst);
            return;
        }
        line_copy(&estimator->screen.rival, &start->line);
    }
    hold(estimator);
    estimate->flags |= ESTIMATE_SKIPPED;
}

static void judge(struct estimator XDATA *estimator, struct fresh_start XDATA *start,
                  struct burst XDATA *burst)
{
    struct estimate XDATA *estimate = &estimator->estimate;
    struct screen XDATA *screen = &estimator->screen;

    burst_compare(burst, &estimate->line);
    screen_learn(screen, burst, estimator->config.tick);
    const uint32_t gate = screen_gate(&estimator->uncertainty.innovations, noise(estimator));
    burst_clean(burst, noise(estimator), gate);
    point_copy(&estimate->heard, &burst->mean);
    estimate->innovation = line_residual(&estimate->line, &burst->mean);

    if (!is_credible(estimator, burst, gate)) {
        doubt(estimator, start, burst, gate);
        return;
    }
    if (screen->doubted)
        screen->wary_rounds = WARY_ROUNDS;
    else if (screen->wary_rounds)
        screen->wary_rounds--;
    accept(estimator, burst);
}

void mle_update(struct estimator XDATA *estimator)
{
    SCRATCH struct burst burst;
    SCRATCH struct fresh_start start;

    burst.pairs = estimator->pairs;
    burst.count = estimator->count;
    if (estimator->estimate.flags & ESTIMATE_HAS_SKEW) {
        judge(estimator, &start, &burst);
    } else if (estimator->screen.held) {
        read_afresh(estimator, &start, &burst);
        start_over(estimator, &start, &burst);
    } else {
        hold(estimator);
        point_copy(&estimator->estimate.heard, burst_median(&burst));
        estimator->estimate.used = burst.count;
    }
}

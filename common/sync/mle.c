/*
 * `mle` and `auto`: each burst is cleaned by itself, and a round far from the line is held until
 * the next one says whether it was wrong or the clocks have changed.
 */
#include "common/bytes.h"
#include "common/sync/methods.h"

#define SURPRISE_WIDTH 8 /* times the largest recent error is still plausible */
#define YOUNG_ROUNDS 4   /* predictions that it takes to know a link */
#define DOUBT_LIMIT 6    /* after this many doubted rounds in a row, the line is what is wrong */

WORKSPACE struct estimator XDATA *self;

WORKSPACE struct {
    struct burst newer; /* the round in hand */
    struct burst older; /* the held one */
    struct line fresh;  /* through these two, with no help from the past */
    uint32_t gate;      /* how far from the settled line a round is still ordinary */
    int32_t error;      /* how far the round in hand is */
} hearing;

/* The held round lies after the window's sums. */
static struct pair XDATA *held_pairs(void)
{
    return self->history + self->config.window;
}

static void hold(void)
{
    bytes_copy(held_pairs(), self->pairs, sizeof(struct pair) * self->count);
    self->doubt.held = self->count;
}

static void learn(const struct burst XDATA *burst)
{
    screen_learn(&self->screen, burst, &self->config);
}

static uint32_t width(void)
{
    return screen_width(&self->screen, &self->config);
}

/*
 * Gives the line that the window will have with this burst in it: the change in mean offset over
 * the change in mean sender time, with no rounding on the way.
 */
static void publish(const struct burst XDATA *burst)
{
    SCRATCH struct point span;
    SCRATCH struct point start;
    const struct pair XDATA *oldest = self->history;

    if (self->kept == self->config.window)
        oldest++;
    point_copy(&span, &burst->sum.at);
    point_scale(&span, oldest->index);
    point_copy(&start, &oldest->at);
    point_scale(&start, burst->sum.index);
    point_sub(&span, &start);
    point_copy(&self->estimate.line.anchor, &burst->mean);
    line_set_slope(&self->estimate.line, &span);
    self->estimate.used = burst->sum.index;
}

static void remember(const struct burst XDATA *burst)
{
    bytes_copy(history_append(self, 1), &burst->sum, sizeof burst->sum);
}

static void settle(void)
{
    bytes_clear(&self->doubt, sizeof self->doubt);
    line_copy(&self->settled, &self->estimate.line);
}

static void accept(const struct burst XDATA *burst)
{
    publish(burst);
    remember(burst);
    if (self->config.method == METHOD_AUTO) {
        bank_update(&self->bank, &burst->mean);
        self->memory = bank_blend(&self->bank, &self->estimate.line);
    }
    screen_note_right(&self->screen);
    settle();
}

/* The pair of median offset, for want of a skew. */
static const struct point XDATA *rough_reading(struct burst XDATA *burst)
{
    point_copy(&hearing.fresh.anchor, &burst->pairs->at);
    wide_set(&hearing.fresh.skew, 0);
    burst_compare(burst, &hearing.fresh);
    return burst_median(burst);
}

static void compare_both(const struct point XDATA *older, const struct point XDATA *newer)
{
    line_through(&hearing.fresh, older, newer);
    burst_compare(&hearing.older, &hearing.fresh);
    burst_compare(&hearing.newer, &hearing.fresh);
}

static void clean_both(void)
{
    burst_clean(&hearing.older, width(), 0);
    burst_clean(&hearing.newer, width(), 0);
    line_through(&hearing.fresh, &hearing.older.mean, &hearing.newer.mean);
}

static void start_over(void)
{
    self->kept = 0;
    remember(&hearing.older);
    publish(&hearing.newer);
    remember(&hearing.newer);
    bank_start(&self->bank, &self->estimate.line, &hearing.older.mean);
    point_copy(&self->estimate.heard, &hearing.newer.mean);
    self->estimate.flags |= ESTIMATE_HAS_SKEW;
    settle();
}

/* Cleaning needs a skew and a skew needs clean rounds, so medians come first. */
static void begin(void)
{
    point_copy(&self->estimate.heard, rough_reading(&hearing.newer));
    if (!hearing.older.count) {
        hold();
        self->estimate.used = self->count;
        return;
    }
    compare_both(rough_reading(&hearing.older), &self->estimate.heard);
    learn(&hearing.older);
    learn(&hearing.newer);
    clean_both();
    start_over();
}

static bool is_young(void)
{
    return self->uncertainty.innovations.count < YOUNG_ROUNDS;
}

/* Whether the round in hand is a surprise of the size that this link's clocks give. */
static bool is_plausible(void)
{
    return screen_trusts(&self->screen, &hearing.newer) &&
           narrow_abs(hearing.error) <= narrow_times(self->estimate.offset_bound, SURPRISE_WIDTH);
}

/* How much further the round in hand has gone than the held one, in the held one's direction. */
static int32_t divergence(void)
{
    const int32_t before = self->doubt.error;

    return before < 0 ? before - hearing.error : hearing.error - before;
}

static uint32_t held_distance(void)
{
    return narrow_abs(self->doubt.error);
}

/* After a step in frequency the rounds go ever further off; after one in phase they stay as far. */
static bool two_bear_out(void)
{
    const struct screen XDATA *screen = &self->screen;

    return screen_trusts(screen, &hearing.older) && screen_trusts(screen, &hearing.newer) &&
           divergence() >= -(int32_t)(held_distance() / 8);
}

static bool three_line_up(void)
{
    const struct doubt XDATA *doubt = &self->doubt;

    return doubt->rounds > 1 && narrow_abs(line_residual(&doubt->rival, &hearing.newer.mean)) <=
                                    hearing.gate + narrow_abs(hearing.error) / 128;
}

static void accept_both(void)
{
    /* So early, one of the first rounds may be what was wrong, and trackers forget slowly. */
    if (self->config.method == METHOD_AUTO && is_young()) {
        start_over();
    } else {
        accept(&hearing.older);
        accept(&hearing.newer);
    }
}

/* Reads the held round and the one in hand together. Returns whether that ended the doubt. */
static bool resolve(void)
{
    compare_both(&self->doubt.mean, &hearing.newer.mean);
    clean_both();
    if (self->doubt.published && is_plausible()) {
        accept_both();
        return true;
    }
    if (self->doubt.rounds == DOUBT_LIMIT - 1) {
        bytes_clear(&self->uncertainty.innovations, sizeof(struct recent));
    } else if (!two_bear_out() && !three_line_up()) {
        line_copy(&self->doubt.rival, &hearing.fresh);
        return false;
    }
    if (held_distance() > self->config.slack && narrow_abs(divergence()) < held_distance() / 8)
        self->estimate.flags |= ESTIMATE_RESTARTED;
    start_over();
    return true;
}

/* A plausible round is used meanwhile, in a way that can be taken back. */
static void suspend(void)
{
    struct doubt XDATA *doubt = &self->doubt;

    hold();
    point_copy(&doubt->mean, &hearing.newer.mean);
    doubt->error = hearing.error;
    doubt->agreeing = hearing.newer.sum.index;
    doubt->published = !doubt->rounds++ && is_plausible();
    if (doubt->published) {
        publish(&hearing.newer);
    } else {
        line_copy(&self->estimate.line, &self->settled);
        self->estimate.flags |= ESTIMATE_SKIPPED;
    }
}

static void set_gate(void)
{
    uint32_t least = screen_noise(&self->screen, self->config.tick);

    /* Until the link's own errors are known, allow 40 us. */
    if (is_young())
        least += self->config.slack / 1024;
    hearing.gate = screen_gate(&self->uncertainty.innovations, least);
    /* The settled line grows stale while rounds are held. */
    hearing.gate = narrow_times(hearing.gate, self->doubt.rounds + 1);
}

static void hear(void)
{
    struct burst XDATA *burst = &hearing.newer;

    burst_compare(burst, &self->settled);
    learn(burst);
    burst_clean(burst, width(), hearing.gate);
    point_copy(&self->estimate.heard, &burst->mean);
    self->estimate.innovation = line_residual(&self->estimate.line, &burst->mean);
    hearing.error = line_residual(&self->settled, &burst->mean);
}

static bool is_ordinary(void)
{
    return narrow_abs(hearing.error) <= hearing.gate;
}

/* A round that comes back towards the settled line shows the held one to have been wrong. */
static void review_held(void)
{
    if (narrow_abs(hearing.error) >= held_distance() / 2)
        return;
    self->doubt.published = false;
    /* One that was only just outside the gate may have been noise. */
    if (held_distance() > hearing.gate)
        screen_note_wrong(&self->screen, self->doubt.agreeing);
}

void mle_update(struct estimator XDATA *estimator)
{
    self = estimator;
    hearing.newer.pairs = self->pairs;
    hearing.newer.count = self->count;
    hearing.older.pairs = held_pairs();
    hearing.older.count = self->doubt.held;
    if (!(self->estimate.flags & ESTIMATE_HAS_SKEW)) {
        begin();
        return;
    }
    set_gate();
    hear();
    review_held();
    if (is_ordinary() && !self->doubt.published)
        accept(&hearing.newer);
    else if (!hearing.older.count || !resolve())
        suspend();
}

#include "cli/trace/link.h"

#include <math.h>
#include <stdlib.h>

#define RESOLUTION_PAIRS 1000 /* of each segment */
#define FROZEN_ROWS 16
#define FROZEN_TICKS 4 /* of usual movement, above which standing still is no chance */

static double units_per_s(const struct trace_link *link)
{
    return link->setup->segmenter.clocks.units_per_s;
}

static struct trace_segment *current(const struct trace_link *link)
{
    return &link->segments[link->segment_count - 1];
}

static void run_round(struct trace_link *link)
{
    if (!link->open || link->done)
        return;
    link->done = true;
    link->rounds++;
    link->round.restarted = link->count && link->segment_count > 1 && !link->scorer.rounds;
    trace_scorer_update(&link->scorer, link->pairs, link->count, link->outliers);
    if (link->setup->on_round)
        link->setup->on_round(link->setup->context, &link->round);
}

static void enter_round(struct trace_link *link, int64_t number)
{
    if (link->open && number == link->round.number)
        return;
    run_round(link);
    trace_scorer_set_noise(&link->scorer, link->tick_s * units_per_s(link),
                           link->segmenter.rules.slack);
    link->round = (struct trace_round){link, number, NAN, NAN, false};
    link->open = true;
    link->done = false;
    link->count = link->outliers = 0;
}

/* Without --period. */
static int64_t number_of(const struct trace_link *link, const struct trace_row *row)
{
    return link->setup->segmenter.format.has_rounds ? row->round : (int64_t)link->rounds;
}

static void end_segment(struct trace_link *link)
{
    if (link->segment_count)
        current(link)->fit = trace_stability_cut(&link->stability, link->tick_s);
}

static void begin(void *context, enum trace_cause cause, double gap_s)
{
    struct trace_link *link = context;
    const size_t count = link->segment_count;
    const double start_s = count ? current(link)->start_s + current(link)->duration_s + gap_s : 0;

    /* A round that so far has only rejected rows may be the one that starts the segment. */
    if (link->count || link->done) {
        run_round(link);
        link->open = false;
    }
    end_segment(link);
    if (count && link->setup->user->period_s > 0)
        link->first_period = link->round.number + 1;
    trace_scorer_restart(&link->scorer);
    if ((count & (count - 1)) == 0)
        link->segments = must_resize(link->segments, count ? 2 * count : 1, sizeof *link->segments);
    link->segments[link->segment_count++] = (struct trace_segment){cause, .start_s = start_s};
}

static void learn_tick(struct trace_link *link, int64_t received)
{
    const uint64_t pairs = current(link)->pairs;

    if (link->setup->user->tick_s > 0 || pairs > RESOLUTION_PAIRS)
        return;
    if (pairs && received > link->last.y)
        trace_resolution_add(&link->resolution, (uint64_t)received - (uint64_t)link->last.y,
                             units_per_s(link));

    const double tick = trace_resolution_tick(&link->resolution, units_per_s(link));
    if (tick > 0)
        link->tick_s = tick / units_per_s(link);
}

/* A logger that repeats its last reading gives a skew of 0 with no noise at all. */
static void watch_offset(struct trace_link *link, double offset, uint64_t line)
{
    struct trace_segment *segment = current(link);
    struct trace_occurrences *same = &link->same_offset;

    if (!segment->pairs || offset != link->last_offset) {
        link->moved = segment->pairs ? link->moved + fabs(offset - link->last_offset) : 0;
        link->last_offset = offset;
        *same = (struct trace_occurrences){1, line};
    } else if (++same->count >= FROZEN_ROWS && same->count > segment->frozen.count &&
               segment->pairs > same->count + FROZEN_ROWS / 2 &&
               link->moved > FROZEN_TICKS * link->tick_s * units_per_s(link) *
                                 (double)(segment->pairs - same->count)) {
        segment->frozen = *same;
    }
}

static void accept(void *context, const struct trace_continuity *continuity)
{
    struct trace_link *link = context;
    const struct trace_row *row = &continuity->last;
    const struct point *at = &continuity->at;
    struct trace_segment *segment = current(link);
    const double period_s = link->setup->user->period_s, unit_s = 1 / units_per_s(link);
    const double offset_s = continuity->offset * unit_s;

    /* Half a unit keeps a stamp on a period's very start from rounding into the one before. */
    enter_round(link, period_s > 0 ? link->first_period + (int64_t)(((double)at->x + 0.5) /
                                                                    (period_s * units_per_s(link)))
                                   : number_of(link, row));
    learn_tick(link, at->y);
    watch_offset(link, continuity->offset, row->line);
    link->last = *at;
    if (link->segmenter.rules.slack * unit_s > link->slack_s)
        link->slack_s = link->segmenter.rules.slack * unit_s;
    link->scorer.unconfirmed = segment->unconfirmed = continuity->unconfirmed;
    if (!segment->pairs++)
        segment->first_line = row->line;
    segment->last_line = row->line;
    segment->duration_s = (double)at->x * unit_s;
    trace_stability_add(&link->stability, segment->duration_s, offset_s, row->line, link->tick_s);

    trace_counts_add(link->setup->counts, link->done ? TRACE_SKIPPED_SURPLUS : TRACE_USED,
                     row->line);
    if (link->done)
        return;
    if (!link->count) {
        link->round.time_s = segment->start_s + segment->duration_s;
        link->round.offset_s = offset_s;
        trace_spacing_add(&link->spacing, at->x - link->last_round_x);
        link->last_round_x = at->x;
    }
    link->pairs[link->count] = (struct pair){*at, link->count};
    if (++link->count == link->scorer.method.burst)
        run_round(link);
}

/* A stale or late stamp still belongs to a round, which must show it as rejected. */
static void refuse(void *context, const struct trace_row *row, enum trace_status status)
{
    struct trace_link *link = context;
    const bool has_rounds = link->setup->segmenter.format.has_rounds;

    trace_counts_add(link->setup->counts, status, row->line);
    if (status != TRACE_REJECTED_OUTLIER || link->setup->user->period_s > 0)
        return;
    enter_round(link, number_of(link, row));
    if (link->outliers < BURST_MAX)
        link->outliers++;
    if (!has_rounds)
        run_round(link);
}

struct trace_link_setup trace_link_setup_of(const struct trace_setup *user,
                                            const struct trace_format *format,
                                            struct trace_counts *counts)
{
    const struct trace_segmenter_setup segmenter = {
        user, *format, trace_clocks_of(format->hz, user->bits), begin, accept, refuse};

    return (struct trace_link_setup){.user = user, .segmenter = segmenter, .counts = counts};
}

struct trace_link *trace_link_create(const struct trace_link_setup *setup, const char *name)
{
    const struct trace_setup *user = setup->user;
    const struct trace_clocks *clocks = &setup->segmenter.clocks;
    const uint8_t usual_burst =
        setup->segmenter.format.has_rounds && user->period_s == 0 ? BURST_MAX : 1;
    const uint8_t burst = user->burst ? user->burst : usual_burst;
    struct trace_link *link = must_allocate(1, sizeof *link + burst * sizeof *link->pairs);
    const double count_s = clocks->counter[TRACE_RECEIVER].per_count / clocks->units_per_s;

    link->name = name;
    link->setup = setup;
    /* Seconds and milliseconds have decimals, so one count says nothing of their resolution. */
    link->tick_s = user->tick_s > 0 ? user->tick_s : (count_s < 1e-3 ? count_s : 1e-9);
    trace_segmenter_init(&link->segmenter, &setup->segmenter, link);
    link->scorer.setup = user;
    link->scorer.method = (struct method_setup){
        .window = user->window, .burst = burst, .units_per_s = clocks->units_per_s};
    return link;
}

void trace_link_destroy(struct trace_link *link)
{
    trace_segmenter_free(&link->segmenter);
    trace_scorer_free(&link->scorer);
    free(link->segments);
    free(link);
}

bool trace_link_add(struct trace_link *link, const struct trace_row *row, struct fault *fault)
{
    if (!link->rows++)
        link->first_line = row->line;
    return trace_segmenter_add(&link->segmenter, row, fault);
}

bool trace_link_finish(struct trace_link *link, struct fault *fault)
{
    if (!trace_segmenter_finish(&link->segmenter, fault))
        return false;
    run_round(link);
    end_segment(link);
    return true;
}

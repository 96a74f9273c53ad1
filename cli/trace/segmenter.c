#include "cli/trace/segmenter.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#define CONVINCING_ROUNDS 3 /* real logs have two stale stamps in a row */
#define CONVINCING_ROWS (2 * BURST_MAX + 1)
#define WAITING_MAX (4 * BURST_MAX)
#define NONE SIZE_MAX

/* A row, and the longest chain of waiting rows that leads to it. */
struct trace_waiting {
    struct trace_row row;
    enum trace_verdict verdict; /* against the current segment */
    size_t previous;
    int rows, rounds;
    bool chosen;
};

static bool has_zero(const struct trace_row *row)
{
    for (int side = 0; side < TRACE_SIDES; side++)
        if (!row->stamp[side].whole && !row->stamp[side].billionths)
            return true;
    return false;
}

static enum trace_verdict judge(const struct trace_segmenter *segmenter,
                                const struct trace_continuity *continuity,
                                const struct trace_row *row, struct trace_step *step)
{
    return trace_continuity_judge(continuity, &segmenter->setup->clocks, row,
                                  segmenter->setup->in_order, step);
}

static void accept(struct trace_segmenter *segmenter, const struct trace_row *row,
                   const struct trace_step *step)
{
    trace_continuity_advance(&segmenter->continuity, &segmenter->setup->clocks, row, step);
    segmenter->setup->accept(segmenter->link, row, &segmenter->continuity.at);
}

static void refuse(const struct trace_segmenter *segmenter, const struct trace_row *row,
                   enum trace_verdict verdict)
{
    enum trace_status status =
        verdict == TRACE_PRECEDES ? TRACE_REJECTED_ORDER : TRACE_REJECTED_OUTLIER;

    if (verdict == TRACE_REPEATS)
        status = TRACE_SKIPPED_REPEAT;
    else if (has_zero(row))
        status = TRACE_SKIPPED_ZERO;
    segmenter->setup->refuse(segmenter->link, row, status);
}

/* Nothing bore the waiting rows out. */
static void dismiss(struct trace_segmenter *segmenter)
{
    for (size_t i = 0; i < segmenter->waiting_count; i++)
        refuse(segmenter, &segmenter->waiting[i].row, segmenter->waiting[i].verdict);
    segmenter->waiting_count = 0;
}

/* The clock that went back is to blame, or else the one that went further. */
static void announce(const struct trace_segmenter *segmenter, const struct trace_row *first,
                     bool wraps_unknown)
{
    const struct trace_segmenter_setup *setup = segmenter->setup;
    const struct trace_step step =
        trace_clocks_nearest(&setup->clocks, &segmenter->continuity.last, first);
    const double sent_s = step.units[TRACE_SENDER] / setup->clocks.units_per_s;
    const double received_s = step.units[TRACE_RECEIVER] / setup->clocks.units_per_s;

    if (!segmenter->started)
        setup->begin(segmenter->link, TRACE_CAUSE_START, 0);
    else if (wraps_unknown)
        setup->begin(segmenter->link, TRACE_CAUSE_GAP, fmax(sent_s, 0));
    else if (sent_s < 0 && received_s < 0)
        setup->begin(segmenter->link, TRACE_CAUSE_BOTH, 0);
    else if (sent_s < 0 || (received_s >= 0 && sent_s > received_s))
        setup->begin(segmenter->link, TRACE_CAUSE_SENDER, received_s);
    else
        setup->begin(segmenter->link, TRACE_CAUSE_RECEIVER, sent_s);
}

static bool begin_segment(struct trace_segmenter *segmenter, const struct trace_waiting *first,
                          struct fault *fault)
{
    const struct trace_clocks *clocks = &segmenter->setup->clocks;
    const double wrap_s = clocks->counter[clocks->leader].wrap / clocks->units_per_s;
    const bool wraps_unknown =
        first->verdict == TRACE_IN_DOUBT || (first->verdict == TRACE_PRECEDES && isfinite(wrap_s));

    if (wraps_unknown && !segmenter->setup->split_gaps)
        return FAIL(fault,
                    "line %" PRIu64 ": the counters wrap every %.4g s, and the data does not tell "
                    "how often they did since line %" PRIu64
                    "; give --split-gaps to start afresh after such gaps",
                    first->row.line, wrap_s, segmenter->continuity.last.line);
    announce(segmenter, &first->row, wraps_unknown);
    segmenter->started = true;
    segmenter->continuity = trace_continuity_start(&first->row);
    segmenter->setup->accept(segmenter->link, &first->row, &segmenter->continuity.at);
    return true;
}

/* Starts a segment with the chain that ends at `last`. */
static bool adopt(struct trace_segmenter *segmenter, size_t last, struct fault *fault)
{
    size_t first = last;

    for (size_t i = last; i != NONE; i = segmenter->waiting[i].previous) {
        segmenter->waiting[i].chosen = true;
        first = i;
    }
    for (size_t i = 0; i < segmenter->waiting_count; i++) {
        const struct trace_waiting *waiting = &segmenter->waiting[i];
        enum trace_verdict verdict = waiting->verdict;
        struct trace_step step;

        if (i > first)
            verdict = judge(segmenter, &segmenter->continuity, &waiting->row, &step);
        if (i > first && waiting->chosen && verdict == TRACE_FOLLOWS)
            accept(segmenter, &waiting->row, &step);
        else if (i != first)
            refuse(segmenter, &waiting->row, verdict);
        else if (!begin_segment(segmenter, waiting, fault))
            return false;
    }
    segmenter->waiting_count = 0;
    return true;
}

static bool check_wraps(const struct trace_segmenter *segmenter,
                        const struct trace_continuity *continuity, const struct trace_row *row,
                        struct fault *fault)
{
    for (int side = 0; side < TRACE_SIDES; side++) {
        const int bits =
            trace_continuity_wrap_bits(continuity, &segmenter->setup->clocks, row, side);

        if (bits && !segmenter->setup->never_wraps[side])
            return FAIL(fault,
                        "line %" PRIu64 ": the %s's stamp falls as if a %d-bit counter wrapped; "
                        "give --bits %d if it did, or --bits 64 if the clock restarted",
                        row->line, side == TRACE_SENDER ? "sender" : "receiver", bits, bits);
    }
    return true;
}

static struct trace_waiting chain(const struct trace_segmenter *segmenter,
                                  const struct trace_row *row, enum trace_verdict verdict)
{
    struct trace_waiting link = {*row, verdict, NONE, 1, 1, false};

    for (size_t i = segmenter->waiting_count; i-- > 0;) {
        const struct trace_waiting *before = &segmenter->waiting[i];
        struct trace_step step;

        if (before->rows < link.rows)
            continue;
        const struct trace_continuity continuity = trace_continuity_start(&before->row);
        if (judge(segmenter, &continuity, row, &step) != TRACE_FOLLOWS)
            continue;
        link.previous = i;
        link.rows = before->rows + 1;
        link.rounds =
            before->rounds + (!segmenter->setup->has_rounds || row->round != before->row.round);
    }
    return link;
}

static bool hold(struct trace_segmenter *segmenter, const struct trace_row *row,
                 enum trace_verdict verdict, struct fault *fault)
{
    if (segmenter->started && !check_wraps(segmenter, &segmenter->continuity, row, fault))
        return false;
    if (!segmenter->started && segmenter->waiting_count) {
        const struct trace_continuity continuity =
            trace_continuity_start(&segmenter->waiting[segmenter->waiting_count - 1].row);

        if (!check_wraps(segmenter, &continuity, row, fault))
            return false;
    }
    if (segmenter->waiting_count == (size_t)WAITING_MAX)
        dismiss(segmenter);
    if (segmenter->waiting_count == segmenter->capacity) {
        segmenter->capacity = segmenter->capacity ? 2 * segmenter->capacity : 4;
        segmenter->waiting =
            must_resize(segmenter->waiting, segmenter->capacity, sizeof *segmenter->waiting);
    }

    const struct trace_waiting link = chain(segmenter, row, verdict);
    segmenter->waiting[segmenter->waiting_count++] = link;
    if (link.rounds < CONVINCING_ROUNDS && link.rows < CONVINCING_ROWS)
        return true;
    return adopt(segmenter, segmenter->waiting_count - 1, fault);
}

bool trace_segmenter_add(struct trace_segmenter *segmenter, const struct trace_row *row,
                         struct fault *fault)
{
    struct trace_step step;
    const enum trace_verdict verdict =
        segmenter->started ? judge(segmenter, &segmenter->continuity, row, &step) : TRACE_OFF_LINE;

    if (verdict == TRACE_FOLLOWS) {
        dismiss(segmenter);
        accept(segmenter, row, &step);
    } else if (verdict == TRACE_REPEATS) {
        refuse(segmenter, row, verdict);
    } else {
        return hold(segmenter, row, verdict, fault);
    }
    return true;
}

/* With no more rows to come, two rounds are enough, and a link's only rows are believed. */
bool trace_segmenter_finish(struct trace_segmenter *segmenter, struct fault *fault)
{
    const struct trace_waiting *waiting = segmenter->waiting;
    size_t best = 0;

    if (!segmenter->waiting_count)
        return true;
    for (size_t i = 1; i < segmenter->waiting_count; i++)
        if (waiting[i].rows > waiting[best].rows)
            best = i;

    const bool only = !segmenter->started &&
                      (size_t)waiting[best].rows == segmenter->waiting_count &&
                      !has_zero(&waiting[best].row);
    const bool earlier = segmenter->started && waiting[best].verdict == TRACE_PRECEDES;
    if (only || (waiting[best].rounds > 1 && !earlier))
        return adopt(segmenter, best, fault);
    dismiss(segmenter);
    return true;
}

void trace_segmenter_free(struct trace_segmenter *segmenter)
{
    free(segmenter->waiting);
}

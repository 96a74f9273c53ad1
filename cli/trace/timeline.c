#include "cli/trace/timeline.h"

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

static enum trace_verdict judge(const struct trace_timeline *timeline,
                                const struct trace_course *course, const struct trace_row *row,
                                struct trace_step *step)
{
    return trace_course_judge(course, &timeline->setup->clocks, row, timeline->setup->in_order,
                              step);
}

static void accept(struct trace_timeline *timeline, const struct trace_row *row,
                   const struct trace_step *step)
{
    trace_course_advance(&timeline->course, &timeline->setup->clocks, row, step);
    timeline->setup->accept(timeline->link, row, &timeline->course.at);
}

static void refuse(const struct trace_timeline *timeline, const struct trace_row *row,
                   enum trace_verdict verdict)
{
    enum trace_fate fate = verdict == TRACE_PRECEDES ? TRACE_REJECTED_ORDER : TRACE_REJECTED_STRAY;

    if (verdict == TRACE_REPEATS)
        fate = TRACE_SKIPPED_REPEAT;
    else if (has_zero(row))
        fate = TRACE_SKIPPED_ZERO;
    timeline->setup->refuse(timeline->link, row, fate);
}

/* Nothing bore the waiting rows out. */
static void dismiss(struct trace_timeline *timeline)
{
    for (size_t i = 0; i < timeline->waiting_count; i++)
        refuse(timeline, &timeline->waiting[i].row, timeline->waiting[i].verdict);
    timeline->waiting_count = 0;
}

/* The clock that went back is to blame, or else the one that went further. */
static void announce(const struct trace_timeline *timeline, const struct trace_row *first,
                     bool wraps_unknown)
{
    const struct trace_timeline_setup *setup = timeline->setup;
    const struct trace_step step =
        trace_clocks_nearest(&setup->clocks, &timeline->course.last, first);
    const double sent_s = step.units[TRACE_SENDER] / setup->clocks.units_per_s;
    const double received_s = step.units[TRACE_RECEIVER] / setup->clocks.units_per_s;

    if (!timeline->started)
        setup->begin(timeline->link, TRACE_CAUSE_START, 0);
    else if (wraps_unknown)
        setup->begin(timeline->link, TRACE_CAUSE_GAP, fmax(sent_s, 0));
    else if (sent_s < 0 && received_s < 0)
        setup->begin(timeline->link, TRACE_CAUSE_BOTH, 0);
    else if (sent_s < 0 || (received_s >= 0 && sent_s > received_s))
        setup->begin(timeline->link, TRACE_CAUSE_SENDER, received_s);
    else
        setup->begin(timeline->link, TRACE_CAUSE_RECEIVER, sent_s);
}

static bool begin_segment(struct trace_timeline *timeline, const struct trace_waiting *first,
                          struct fault *fault)
{
    const struct trace_clocks *clocks = &timeline->setup->clocks;
    const double wrap_s = clocks->counter[clocks->leader].wrap / clocks->units_per_s;
    const bool wraps_unknown =
        first->verdict == TRACE_IN_DOUBT || (first->verdict == TRACE_PRECEDES && isfinite(wrap_s));

    if (wraps_unknown && !timeline->setup->split_gaps)
        return FAIL(fault,
                    "line %" PRIu64 ": the counters wrap every %.4g s, and the data does not tell "
                    "how often they did since line %" PRIu64
                    "; give --split-gaps to start afresh after such gaps",
                    first->row.line, wrap_s, timeline->course.last.line);
    announce(timeline, &first->row, wraps_unknown);
    timeline->started = true;
    timeline->course = trace_course_start(&first->row);
    timeline->setup->accept(timeline->link, &first->row, &timeline->course.at);
    return true;
}

/* Starts a segment with the chain that ends at `last`. */
static bool adopt(struct trace_timeline *timeline, size_t last, struct fault *fault)
{
    size_t first = last;

    for (size_t i = last; i != NONE; i = timeline->waiting[i].previous) {
        timeline->waiting[i].chosen = true;
        first = i;
    }
    for (size_t i = 0; i < timeline->waiting_count; i++) {
        const struct trace_waiting *waiting = &timeline->waiting[i];
        enum trace_verdict verdict = waiting->verdict;
        struct trace_step step;

        if (i > first)
            verdict = judge(timeline, &timeline->course, &waiting->row, &step);
        if (i > first && waiting->chosen && verdict == TRACE_FOLLOWS)
            accept(timeline, &waiting->row, &step);
        else if (i != first)
            refuse(timeline, &waiting->row, verdict);
        else if (!begin_segment(timeline, waiting, fault))
            return false;
    }
    timeline->waiting_count = 0;
    return true;
}

static bool check_wraps(const struct trace_timeline *timeline, const struct trace_course *course,
                        const struct trace_row *row, struct fault *fault)
{
    for (int side = 0; side < TRACE_SIDES; side++) {
        const int bits = trace_course_wrap_bits(course, &timeline->setup->clocks, row, side);

        if (bits && !timeline->setup->never_wraps[side])
            return FAIL(fault,
                        "line %" PRIu64 ": the %s's stamp falls as if a %d-bit counter wrapped; "
                        "give --bits %d if it did, or --bits 64 if the clock restarted",
                        row->line, side == TRACE_SENDER ? "sender" : "receiver", bits, bits);
    }
    return true;
}

static struct trace_waiting chain(const struct trace_timeline *timeline,
                                  const struct trace_row *row, enum trace_verdict verdict)
{
    struct trace_waiting link = {*row, verdict, NONE, 1, 1, false};

    for (size_t i = timeline->waiting_count; i-- > 0;) {
        const struct trace_waiting *before = &timeline->waiting[i];
        struct trace_step step;

        if (before->rows < link.rows)
            continue;
        const struct trace_course course = trace_course_start(&before->row);
        if (judge(timeline, &course, row, &step) != TRACE_FOLLOWS)
            continue;
        link.previous = i;
        link.rows = before->rows + 1;
        link.rounds =
            before->rounds + (!timeline->setup->has_rounds || row->round != before->row.round);
    }
    return link;
}

static bool hold(struct trace_timeline *timeline, const struct trace_row *row,
                 enum trace_verdict verdict, struct fault *fault)
{
    if (timeline->started && !check_wraps(timeline, &timeline->course, row, fault))
        return false;
    if (!timeline->started && timeline->waiting_count) {
        const struct trace_course course =
            trace_course_start(&timeline->waiting[timeline->waiting_count - 1].row);

        if (!check_wraps(timeline, &course, row, fault))
            return false;
    }
    if (timeline->waiting_count == (size_t)WAITING_MAX)
        dismiss(timeline);
    if (timeline->waiting_count == timeline->capacity) {
        timeline->capacity = timeline->capacity ? 2 * timeline->capacity : 4;
        timeline->waiting =
            must_resize(timeline->waiting, timeline->capacity, sizeof *timeline->waiting);
    }

    const struct trace_waiting link = chain(timeline, row, verdict);
    timeline->waiting[timeline->waiting_count++] = link;
    if (link.rounds < CONVINCING_ROUNDS && link.rows < CONVINCING_ROWS)
        return true;
    return adopt(timeline, timeline->waiting_count - 1, fault);
}

bool trace_timeline_add(struct trace_timeline *timeline, const struct trace_row *row,
                        struct fault *fault)
{
    struct trace_step step;
    const enum trace_verdict verdict =
        timeline->started ? judge(timeline, &timeline->course, row, &step) : TRACE_STRAYS;

    if (verdict == TRACE_FOLLOWS) {
        dismiss(timeline);
        accept(timeline, row, &step);
    } else if (verdict == TRACE_REPEATS) {
        refuse(timeline, row, verdict);
    } else {
        return hold(timeline, row, verdict, fault);
    }
    return true;
}

/* With no more rows to come, two rounds are enough, and a link's only rows are believed. */
bool trace_timeline_finish(struct trace_timeline *timeline, struct fault *fault)
{
    const struct trace_waiting *waiting = timeline->waiting;
    size_t best = 0;

    if (!timeline->waiting_count)
        return true;
    for (size_t i = 1; i < timeline->waiting_count; i++)
        if (waiting[i].rows > waiting[best].rows)
            best = i;

    const bool only = !timeline->started && (size_t)waiting[best].rows == timeline->waiting_count &&
                      !has_zero(&waiting[best].row);
    const bool earlier = timeline->started && waiting[best].verdict == TRACE_PRECEDES;
    if (only || (waiting[best].rounds > 1 && !earlier))
        return adopt(timeline, best, fault);
    dismiss(timeline);
    return true;
}

void trace_timeline_free(struct trace_timeline *timeline)
{
    free(timeline->waiting);
}

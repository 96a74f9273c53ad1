/*
 * One link's rows as segments, in each of which both clocks run on unbroken. A row that breaks with
 * the past waits: if two more rounds bear it out it starts a segment, and if not it is rejected.
 */
#ifndef CLI_TRACE_SEGMENTER_H
#define CLI_TRACE_SEGMENTER_H

#include "cli/trace/continuity.h"
#include "common/host/fault.h"

/* Why a segment began. */
enum trace_cause {
    TRACE_CAUSE_START,
    TRACE_CAUSE_SENDER, /* it restarted, or another took its place */
    TRACE_CAUSE_RECEIVER,
    TRACE_CAUSE_BOTH,
    TRACE_CAUSE_GAP /* of an unknown number of wraps */
};

/* The same for every link. Rows leave in the order in which they came. */
struct trace_segmenter_setup {
    struct trace_clocks clocks;
    bool has_rounds;
    bool in_order; /* by the user's word */
    bool split_gaps;
    bool never_wraps[TRACE_SIDES]; /* by the user's word */

    /* `gap_s` is the time since the last row, by whichever clock ran on. */
    void (*begin)(void *link, enum trace_cause cause, double gap_s);
    void (*accept)(void *link, const struct trace_row *row, const struct point *at);
    void (*refuse)(void *link, const struct trace_row *row, enum trace_status status);
};

struct trace_waiting;

/* Start with {.setup, .link}. */
struct trace_segmenter {
    const struct trace_segmenter_setup *setup;
    void *link; /* for the callbacks */

    bool started;
    struct trace_continuity continuity;
    struct trace_waiting *waiting;
    size_t waiting_count, capacity;
};

/* These fail on a wrap that the data leaves open. */
bool trace_segmenter_add(struct trace_segmenter *segmenter, const struct trace_row *row,
                         struct fault *fault);
bool trace_segmenter_finish(struct trace_segmenter *segmenter, struct fault *fault);

void trace_segmenter_free(struct trace_segmenter *segmenter);

#endif

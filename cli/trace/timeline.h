/*
 * One link's rows as segments, in each of which both clocks run on unbroken. A row that breaks with
 * the past waits: if two more rounds bear it out it starts a segment, and if not it is rejected.
 */
#ifndef CLI_TRACE_TIMELINE_H
#define CLI_TRACE_TIMELINE_H

#include "cli/trace/course.h"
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
struct trace_timeline_setup {
    struct trace_clocks clocks;
    bool has_rounds;
    bool in_order; /* by the user's word */
    bool split_gaps;
    bool never_wraps[TRACE_SIDES]; /* by the user's word */

    /* `gap_s` is the time since the last row, by whichever clock ran on. */
    void (*begin)(void *link, enum trace_cause cause, double gap_s);
    void (*accept)(void *link, const struct trace_row *row, const struct point *at);
    void (*refuse)(void *link, const struct trace_row *row, enum trace_fate fate);
};

struct trace_waiting;

/* Start with {.setup, .link}. */
struct trace_timeline {
    const struct trace_timeline_setup *setup;
    void *link; /* for the callbacks */

    bool started;
    struct trace_course course;
    struct trace_waiting *waiting;
    size_t waiting_count, capacity;
};

/* These fail on a wrap that the data leaves open. */
bool trace_timeline_add(struct trace_timeline *timeline, const struct trace_row *row,
                        struct fault *fault);
bool trace_timeline_finish(struct trace_timeline *timeline, struct fault *fault);

void trace_timeline_free(struct trace_timeline *timeline);

#endif

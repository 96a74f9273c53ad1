/*
 * One link's rows as segments, in each of which both clocks run on unbroken. After a step that is
 * out of the ordinary, a few more rows are read first, to tell jitter from an event. A row that is
 * still off the line waits: if two more rounds bear it out it starts a segment, and if not it is
 * rejected.
 */
#ifndef CLI_TRACE_SEGMENTER_H
#define CLI_TRACE_SEGMENTER_H

#include "cli/trace/continuity.h"
#include "cli/trace/jitter.h"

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
    const struct trace_setup *user;
    struct trace_format format;
    struct trace_clocks clocks;

    /* `gap_s` is the time since the last row, by whichever clock ran on. */
    void (*begin)(void *link, enum trace_cause cause, double gap_s);
    void (*accept)(void *link, const struct trace_continuity *continuity); /* of its last row */
    void (*refuse)(void *link, const struct trace_row *row, enum trace_status status);
};

struct trace_waiting;

struct trace_segmenter {
    struct trace_rules rules;

    /* The rest is private. */
    const struct trace_segmenter_setup *setup;
    void *link; /* for the callbacks */
    bool started;
    struct trace_continuity continuity;
    struct trace_waiting *waiting;
    size_t waiting_count, capacity;

    struct trace_jitter jitter;
    struct trace_row previous; /* to come in; its line is 0 before the first */
    double previous_skew;      /* of the step to it */
    struct trace_row *ahead;   /* rows that came in and have not been judged */
    size_t ahead_count, judged;
    int steps_wanted; /* that are regular, before those rows are judged */
};

/* `setup` outlives it. */
void trace_segmenter_init(struct trace_segmenter *segmenter,
                          const struct trace_segmenter_setup *setup, void *link);

/* These fail on a wrap that the data leaves open. */
bool trace_segmenter_add(struct trace_segmenter *segmenter, const struct trace_row *row,
                         struct fault *fault);
bool trace_segmenter_finish(struct trace_segmenter *segmenter, struct fault *fault);

void trace_segmenter_free(struct trace_segmenter *segmenter);

#endif

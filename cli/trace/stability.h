/*
 * What a link's clocks are like, whatever the estimator: a line through each segment, and the Allan
 * deviation. Pairs that stand far out from their neighbours are left out of both.
 */
#ifndef CLI_TRACE_STABILITY_H
#define CLI_TRACE_STABILITY_H

#include "common/host/allan.h"

#define TRACE_BLOCK 128

/* A least-squares line of offset against time, in sums that keep their digits. */
struct trace_fit {
    double count;
    double time_s, offset_s; /* means */
    double spread;           /* of the times: the sum of their squares about the mean */
    double skew;             /* a fraction */
    double squares;          /* of the residuals */
};

/* Rows of one kind. */
struct trace_occurrences {
    uint64_t count, first_line;
};

struct trace_segment_fit {
    struct trace_fit line;
    struct trace_occurrences outliers; /* that the line leaves out */
    struct trace_occurrences steps;    /* of the offset, which it runs through */
};

/* Starts zeroed. */
struct trace_stability {
    struct trace_segment_fit fit; /* of the current segment */
    struct allan allan;

    size_t count;
    size_t judged; /* pairs at the start that are there only as neighbours */
    double time_s[TRACE_BLOCK], offset_s[TRACE_BLOCK];
    uint64_t line[TRACE_BLOCK];
};

void trace_occurrences_add(struct trace_occurrences *occurrences, struct trace_occurrences more);

/* `tick_s` is the stamps' resolution. */
void trace_stability_add(struct trace_stability *stability, double time_s, double offset_s,
                         uint64_t line, double tick_s);

/* Ends the segment. */
struct trace_segment_fit trace_stability_cut(struct trace_stability *stability, double tick_s);

#endif

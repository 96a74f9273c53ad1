/*
 * What a link's clocks are like, whatever the estimator: a line through each segment, and the Allan
 * deviation. Pairs that stand far out from their two neighbours are left out of both.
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

/* Starts zeroed. */
struct trace_stability {
    struct trace_fit fit; /* of the current segment */
    struct allan allan;

    size_t count;
    size_t judged; /* pairs at the start that are there only as neighbours */
    double time_s[TRACE_BLOCK], offset_s[TRACE_BLOCK];
};

/* `tick_s` is the stamps' resolution. */
void trace_stability_add(struct trace_stability *stability, double time_s, double offset_s,
                         double tick_s);

/* Ends the segment and returns its line. */
struct trace_fit trace_stability_cut(struct trace_stability *stability, double tick_s);

#endif

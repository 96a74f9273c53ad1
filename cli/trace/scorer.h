/* The chosen estimators side by side on one link, each with its score. */
#ifndef CLI_TRACE_SCORER_H
#define CLI_TRACE_SCORER_H

#include "cli/trace/row.h"
#include "common/host/stats.h"
#include "daemon/analysis/method.h"

#define TRACE_EARLY_ROUNDS 16

struct trace_score {
    struct method_result latest; /* its `exact` is NULL for a round with no pairs */
    struct stats prediction_error_ns;
    uint64_t used, rejected; /* pairs */
    uint64_t jumps;          /* restarts that the method saw within a segment */
    struct method_state *state;
};

/* Start with {.setup, .method = {.window, .burst, .units_per_s}}. */
struct trace_scorer {
    const struct trace_setup *setup;
    struct method_setup method;
    struct trace_score score[METHOD_COUNT];

    bool unconfirmed; /* the stamps may hide wraps, so no skew gets a bound */
    int64_t rounds;   /* in this segment */

    /* The rest is private. */
    double slack;
    int64_t divisor;    /* from the clocks' unit to the estimators' */
    struct pair *early; /* the segment's first rounds, end to end */
    size_t early_count;
    uint8_t early_size[TRACE_EARLY_ROUNDS];
};

/*
 * The resolution and the jitter of stamps show only as they come. While a segment is young, new
 * values make the methods go over its rounds again, so that no result depends on a later row.
 */
void trace_scorer_set_noise(struct trace_scorer *scorer, double tick, double slack);

/* Runs a round. `outliers` are its rows that were rejected beforehand; `count` may be 0. */
void trace_scorer_update(struct trace_scorer *scorer, const struct pair *pairs, uint8_t count,
                         uint8_t outliers);

void trace_scorer_restart(struct trace_scorer *scorer);
void trace_scorer_free(struct trace_scorer *scorer);

#endif

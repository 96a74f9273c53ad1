/* Every estimator over a run's raw pairs, side by side; docs/database.md defines each figure. */
#ifndef DAEMON_ANALYSIS_COMPARE_H
#define DAEMON_ANALYSIS_COMPARE_H

#include "common/host/stats.h"
#include "daemon/analysis/audit.h"
#include "daemon/analysis/probes.h"

/* What a method is given. All zero means all that was recorded. */
struct compare_choice {
    bool left_out;
    double period_s; /* rounds are passed over to make it */
    uint8_t burst;   /* only the first so many frames of a burst */
    uint8_t window;  /* 0: the node's if it ran this method, or else the method's usual one */
};

struct compared_round {
    uint16_t node;
    int64_t stream;
    int64_t time_s; /* in the run, of the probe before it */
    const struct stored_round *stored;
    const struct method_result *results[METHOD_COUNT]; /* NULL where a method did not take it */
    enum verdict verdict;
    double progress; /* of the whole comparison, 0 to 1 */
};

struct compare_request {
    struct span span; /* estimators begin with the run, and are scored here */
    struct compare_choice choices[METHOD_COUNT];
    /* May be NULL. It sees the rounds of the span: node by node, and each node's in order. */
    void (*visit)(void *context, const struct compared_round *round);
    void *context;
};

/* A figure that is not known is NAN. */
struct method_score {
    double period_s; /* the median between the rounds taken */
    uint8_t burst;   /* 0 if it took no round */
    uint8_t window;  /* 0 if it has none */
    int64_t rounds, skipped, rejected_pairs;
    struct stats_summary prediction_error_us;
    struct stats_summary skew_error_ppb; /* against the truth of a simulated run */
    double skew_rms_ppb, cramer_rao_ppb;
    double convergence_s;
    double frames_per_hour;
};

struct comparison {
    struct method_score methods[METHOD_COUNT];
    int64_t verdicts[VERDICT_COUNT];
};

/* Refuses a choice that asks for more rounds or frames than the run recorded. */
bool compare_check(const struct run *run, const struct compare_request *request,
                   struct fault *fault);

void compare_run(struct store *store, const struct run *run, const struct compare_request *request,
                 struct comparison *comparison);

#endif

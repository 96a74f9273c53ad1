/* Every estimator as the PC runs it: the nodes' own code or `kf`, with results in SI units. */
#ifndef DAEMON_ANALYSIS_METHOD_H
#define DAEMON_ANALYSIS_METHOD_H

#include "common/host/method_names.h"
#include "common/sync/estimator.h"

struct method_setup {
    enum method method;
    uint8_t window;     /* 2 to WINDOW_MAX, or 0 for the method's usual one */
    uint8_t burst;      /* the most pairs in a round, 1 to BURST_MAX */
    uint32_t tick;      /* the stamps' resolution, in their unit; 0 or 1: learn it from them */
    double units_per_s; /* 1e9 for stamps in ns */
    double slack_s;     /* a jump of the offset that is a restart; 0 for ESTIMATOR_SLACK_NS */
};

/* A value that is not known is NAN. */
struct method_result {
    double skew_ppb;            /* positive when the receiver runs fast */
    double skew_bound_ppb;      /* 95%; not known beyond 976 ppm */
    double prediction_error_ns; /* the round's first receiver stamp less the prediction */
    double prediction_bound_ns; /* the 95% bound that came with that prediction */
    uint8_t used;
    uint8_t rejected;
    bool skipped;                 /* the round was not believed */
    bool stray;                   /* skipped by every method: a stale stamp, or a restart */
    bool restarted;               /* this round and the skipped one before it began a new segment */
    const struct estimate *exact; /* in a node's own integers */
};

struct method_state;

/* W = 2 for `mle`, `mle-paper` and `direct`; 8 for `lr` and `kf`. */
uint8_t method_usual_window(enum method method);

struct method_state *method_create(const struct method_setup *setup);
void method_destroy(struct method_state *state);
void method_reset(struct method_state *state);

void method_set_slack(struct method_state *state, double slack_s);

/* Takes a round of 1 to `burst` pairs. The result holds until the next call. */
const struct method_result *method_update(struct method_state *state, const struct pair *pairs,
                                          uint8_t count);

/* The setup that gives a node's own bits, from its settings; `tick_counts` are 31.25 ns each. */
struct method_setup method_setup_of_node(enum method method, uint8_t window, uint8_t burst,
                                         uint16_t tick_counts);

#endif

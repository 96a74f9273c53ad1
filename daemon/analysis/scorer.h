/* One method in a comparison: which rounds it takes, and how it fares. */
#ifndef DAEMON_ANALYSIS_SCORER_H
#define DAEMON_ANALYSIS_SCORER_H

#include "daemon/analysis/compare.h"

struct scorer;

/* `recorded_s` is the run's period, or 0 if that is not known. */
struct scorer *scorer_create(enum method method, const struct compare_choice *choice,
                             double recorded_s);

/*
 * `restart` says that the round does not follow on from the last. Returns the method's result, or
 * NULL if it passes the round over.
 */
const struct method_result *scorer_take(struct scorer *scorer, const struct stored_round *round,
                                        bool restart, bool scored);

/* Frees the scorer. `jitter_ns` is the deviation of a simulated reception, or NAN. */
struct method_score scorer_finish(struct scorer *scorer, double jitter_ns);

#endif

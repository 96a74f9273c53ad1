/* An estimator fed from stored rounds, whose setup may change from one to the next. */
#ifndef DAEMON_ANALYSIS_TRACKER_H
#define DAEMON_ANALYSIS_TRACKER_H

#include "daemon/analysis/method.h"
#include "daemon/store/scan.h"

/* All zero to begin. */
struct round_tracker {
    struct method_state *state; /* NULL until it has had a round */
    struct method_setup setup;
};

/* Whether a round has pairs, and settings that a node could have had. */
bool tracker_can_use(const struct stored_round *round);

/* Whether the node's estimator began afresh with this round. */
bool tracker_is_fresh(const struct stored_round *round);

/* Gets ready for a round, starting afresh if the setup is new. Returns whether it did. */
bool tracker_prepare(struct round_tracker *tracker, const struct method_setup *setup);

/* Frees its memory. The next round starts afresh. */
void tracker_reset(struct round_tracker *tracker);

#endif

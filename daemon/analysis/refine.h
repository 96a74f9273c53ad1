/* The curve from a node's local time to refined network time, made from its raw pairs. */
#ifndef DAEMON_ANALYSIS_REFINE_H
#define DAEMON_ANALYSIS_REFINE_H

#include "daemon/store/dates.h"

/*
 * Makes again all of the curve that depends on `round` or a later one; the result is the same
 * however the rounds were batched. Returns when the changed part begins, or a session of 0.
 */
struct session_time refine_stream(struct store *store, int64_t stream, int64_t round);

#endif

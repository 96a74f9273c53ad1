/* Brings the clocks that a probe did not reach to its instant, link by link. */
#ifndef DAEMON_ANALYSIS_CHAIN_H
#define DAEMON_ANALYSIS_CHAIN_H

#include "daemon/analysis/probes.h"
#include "daemon/store/mesh.h"

/* A cursor over those of a session's probes that have beacons. */
struct chain;

struct chain *chain_create(struct store *store);
void chain_destroy(struct chain *chain);

/* Moves to the first from `time_s` on. */
void chain_seek(struct chain *chain, int64_t session, int64_t time_s);
void chain_advance(struct chain *chain);

/* INT64_MAX past the last. */
int64_t chain_time_s(const struct chain *chain);
const struct probe_beacons *chain_beacons(const struct chain *chain);

/*
 * `nodes` hold every sender of the cursor's beacons. Of those that count, the largest group that
 * the probe and the links join is brought to one instant, and the others cease to count. Returns
 * how far the spread of their network times can then be off, 19 times in 20; NAN if no link was
 * used.
 */
double chain_align(const struct chain *chain, struct probe_node *nodes, size_t count);

#endif

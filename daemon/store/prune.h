/*
 * Removing old records and whole runs. Tables are found by their columns:
 *
 *   stream, round      a row goes with that round
 *   session, time_s    a row goes at that time; begin the key with these two
 *   session            with the session
 *   run                with the run
 *   stream             once nothing else is left of that boot of the node
 */
#ifndef DAEMON_STORE_PRUNE_H
#define DAEMON_STORE_PRUNE_H

#include "common/host/pc_clock.h"
#include "daemon/store/store.h"

/* One of the two is 0. */
struct prune_order {
    int64_t run;
    double older_than_s;
};

/* The part of a session that goes: its times from `from_s` up to but not including `before_s`. */
struct prune_cut {
    int64_t session;
    uint32_t token;
    int64_t run;     /* 0 outside every run */
    int64_t start_s; /* of the session, in the run */
    int64_t from_s, before_s;
    bool whole; /* the session itself goes too */
};

struct prune_plan {
    size_t count;
    struct prune_cut *cuts; /* oldest first; the caller frees them */
};

/* docs/collector.md says how a record's age is told. It works on a reader. */
struct prune_plan prune_plan(struct store *store, struct prune_order order, struct pc_clock now);

/* How many records a cut would remove. It works on a reader. */
int64_t prune_count(struct store *store, const struct prune_cut *cut);

/* Removes it all, in many transactions; after a failure a part has gone, and the rest is sound. */
bool prune_apply(struct store *store, const struct prune_plan *plan, int64_t *records,
                 struct fault *fault);

/* Gives the file's free pages back to the disk, if they are more than `least_share` of it. */
bool prune_shrink(struct store *store, double least_share, struct fault *fault);

#endif

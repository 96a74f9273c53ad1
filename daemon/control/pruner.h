/* The daemon's pruning, for `motesync prune` and for --keep. One runs at a time. */
#ifndef DAEMON_CONTROL_PRUNER_H
#define DAEMON_CONTROL_PRUNER_H

#include "daemon/control/server.h"
#include "daemon/ingest/writer.h"

/* The caller sets the first three members and zeroes the rest. */
struct pruner {
    uv_loop_t *loop;
    struct writer *writer;
    double keep_s; /* 0 keeps all */

    uint64_t due_ms;      /* the next pass of --keep */
    struct probe_id sink; /* its time at the last pass */
    bool complained;

    struct connection *connection; /* of a request that waits or runs, or NULL */
    struct prune_order order;
    uint64_t ordered_ms;

    bool running, requested;
    struct prune_plan plan;
    int64_t records;
};

void pruner_take_request(struct pruner *pruner, struct connection *connection,
                         struct prune_order order);

/* Call it several times a second, with the sink's time if it is being heard, or else all zero. */
void pruner_tick(struct pruner *pruner, struct probe_id sink);

/* Answers a caller who still waits. */
void pruner_close(struct pruner *pruner);

#endif

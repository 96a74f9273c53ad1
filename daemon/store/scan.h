/* Reading raw records in order. Times count from the start of the record's session. */
#ifndef DAEMON_STORE_SCAN_H
#define DAEMON_STORE_SCAN_H

#include "common/sync/pair.h"
#include "common/wire/record.h"
#include "daemon/store/store.h"

/* As struct record_sample. */
struct sample {
    int64_t time_s;
    int64_t stream; /* one boot of one board */
    int64_t local_ns, network_ns;
    uint32_t bound_ns, frames_sent;
    uint16_t node, timeline, root, parent;
    int16_t temperature_cc;
    uint8_t state, hops;
    int8_t signal_dbm;
};

static inline bool sample_keeps_time(const struct sample *sample)
{
    return sample->timeline &&
           (sample->state == STATE_SYNCHRONISED || sample->state == STATE_HOLDOVER);
}

/* Visits a session's samples by time, both ends included, until `visit` is false. */
void store_scan_samples(struct store *store, int64_t session, int64_t from_s, int64_t to_s,
                        bool (*visit)(void *context, const struct sample *sample), void *context);

struct neighbour_list {
    int64_t time_s;
    uint16_t node;
    uint16_t ids[NEIGHBOURS_MAX]; /* 0 where unused */
};

/* The `neighbours` settings that nodes reported in a session, by time. The caller frees them. */
struct neighbour_list *store_neighbour_lists(struct store *store, int64_t session, size_t *count);

/* A stream's rounds from `first` to `last`. */
struct round_range {
    int64_t stream;
    int64_t first, last;
    uint16_t node;
};

/* The range of each stream that has rounds in a run, by node. The caller frees them. */
struct round_range *store_round_ranges(struct store *store, int64_t run, size_t *count);

/* The latest round up to `round` before which the node reset its estimator; else `round`. */
int64_t store_fresh_round(struct store *store, int64_t stream, int64_t round);

/* The first stored round from `round` on, or -1. */
int64_t store_next_round(struct store *store, int64_t stream, int64_t round);

struct stored_round {
    int64_t session, time_s;
    struct record_round record; /* without its header */
    double true_skew_ppb;       /* NAN if the run has none for it */
    uint8_t count; /* pairs stored, which is below `record.pairs` if some are missing */
    struct pair pairs[NODE_BURST_MAX];
};

/* Visits rounds in order, with the true skews of `truth_run` unless that is 0. */
void store_scan_rounds(struct store *store, const struct round_range *range, int64_t truth_run,
                       void (*visit)(void *context, const struct stored_round *round),
                       void *context);

#endif

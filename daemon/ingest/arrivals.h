/* How records arrive: how long after their probe, and how hard they load the serial line. */
#ifndef DAEMON_INGEST_ARRIVALS_H
#define DAEMON_INGEST_ARRIVALS_H

#include "common/wire/record.h"
#include "daemon/store/store.h"

#define LATENCY_EXACT_S 256 /* longer ones are rounded up, by at most a sixteenth */

/* All zero to begin. */
struct arrivals {
    int64_t session;
    uint32_t records[LATENCY_EXACT_S]; /* not yet saved */
    int64_t window, window_bytes;
    int64_t peak_bytes, saved_peak_bytes; /* in a window */
};

/* Comes before the upload's records. `time_s` is the sink's. */
void arrivals_count_upload(struct arrivals *arrivals, struct store *store, int64_t session,
                           int64_t time_s, size_t body_size);
void arrivals_count_record(struct arrivals *arrivals, struct store *store, int64_t latency_s);
void arrivals_save(struct arrivals *arrivals, struct store *store);

#endif

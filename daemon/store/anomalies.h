/* What boards counted, and which boards were heard with another key. */
#ifndef DAEMON_STORE_ANOMALIES_H
#define DAEMON_STORE_ANOMALIES_H

#include "common/wire/anomaly.h"
#include "daemon/store/write.h"

/* A report of `size` bytes, which may count more kinds than this release knows, or fewer. */
void store_put_anomalies(struct store *store, const struct place *place,
                         const struct anomaly_report *report, size_t size);
void store_mark_keyed(struct store *store, int64_t session);

/* Whether the run's sink had a key when it last started. */
bool store_run_is_keyed(struct store *store, int64_t run);

struct anomaly_totals {
    uint16_t node;
    int64_t counts[ANOMALY_COUNT];
};

/* For the boards that counted any, in order of id. The caller frees them. */
struct anomaly_totals *store_anomaly_totals(struct store *store, int64_t run, size_t *count);

struct stored_mismatch {
    uint16_t node;
    uint16_t heard_by;
    uint8_t kind;   /* enum key_mismatch */
    int64_t time_s; /* in the run */
};

/*
 * The boards of a run that were heard with the wrong key or none, and have not been heard with the
 * right one for some minutes before or since. In order of id; the caller frees them.
 */
struct stored_mismatch *store_key_mismatches(struct store *store, int64_t run, size_t *count);

#endif

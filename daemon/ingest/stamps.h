/* Unpacks the records of common/wire/stamps.h into rows, and keeps their refined times up. */
#ifndef DAEMON_INGEST_STAMPS_H
#define DAEMON_INGEST_STAMPS_H

#include "daemon/ingest/dates.h"
#include "daemon/store/stamps.h"

/* What a stream has added since its last flush. All zero to begin. */
struct new_stamps {
    bool any, has_pps;
    int64_t first_ns; /* the local time of the earliest */
};

/* False if the record is of another type, or its size does not fit its type. */
bool stamps_add(struct store *store, struct new_stamps *added, struct dates *dates,
                const struct place *place, const struct record_header *record);

/* `new_round` is the first of the stream's rounds that is new or has changed, or INT64_MAX. */
void stamps_flush(struct store *store, struct new_stamps *added, struct dates *dates,
                  int64_t stream, int64_t new_round);

#endif

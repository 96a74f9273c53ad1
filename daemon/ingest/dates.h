/* Dates probes by the PC's clock, and keeps the curve to UTC up with all that it depends on. */
#ifndef DAEMON_INGEST_DATES_H
#define DAEMON_INGEST_DATES_H

#include "common/wire/dating.h"
#include "daemon/store/dates.h"

/* The earliest change in each session since the last flush. All zero to begin. */
struct dates {
    struct session_time *changes;
    size_t count;
};

/* False if the times make no sense. `session` is that of the probe. */
bool dates_add(struct dates *dates, struct store *store, int64_t session,
               const struct serial_dated *dated);

/* Says that a sample or a pulse of that time is new, or has a new network time. */
void dates_mark(struct dates *dates, struct session_time changed);

/* Comes after the sessions' lengths are saved. */
void dates_flush(struct dates *dates, struct store *store);
void dates_free(struct dates *dates);

#endif

/*
 * Makes a port's frames durable. They go to the database, unless a stalled reader has made its log
 * too long; then they wait in the spool, and the log grows no more.
 */
#ifndef DAEMON_INGEST_WRITER_H
#define DAEMON_INGEST_WRITER_H

#include "daemon/ingest/spool.h"

struct writer {
    struct store *store;
    struct ingest *ingest;
    struct spool *spool;
    int64_t log_limit_bytes;
    bool blocked;         /* by a reader */
    struct fault trouble; /* why the last commit failed, or "" */
    bool complained;
    uint64_t quiet_until_ns;
};

bool writer_open(struct writer *writer, const char *path, int64_t log_limit_bytes,
                 struct fault *fault);

/* Brings all that it holds into the database. Takes a zeroed writer too. */
bool writer_close(struct writer *writer, struct fault *fault);

void writer_event(struct writer *writer, enum serial_event event,
                  const struct serial_decoder *decoder);

/* Whether all events since the last commit are durable. If not, none is kept, and it logs why. */
bool writer_commit(struct writer *writer);

/* Call it several times a second, after a commit. It drains the spool when it can. */
void writer_tick(struct writer *writer);

/* Whether the database has all that was committed, and can be written. */
bool writer_is_current(const struct writer *writer);

/* "storing", "spooling" or "failing". */
const char *writer_state_name(const struct writer *writer);

#endif

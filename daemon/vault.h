/*
 * Makes a port's frames durable. They go to the database, unless a stalled reader has made its log
 * too long; then they wait in the spool, and the log grows no more.
 */
#ifndef DAEMON_VAULT_H
#define DAEMON_VAULT_H

#include "daemon/spool.h"

struct vault {
    struct store *store;
    struct ingest *ingest;
    struct spool *spool;
    int64_t log_limit_bytes;
    bool blocked;         /* by a reader */
    struct fault trouble; /* why the last commit failed, or "" */
    bool complained;
    uint64_t quiet_until_ns;
};

bool vault_open(struct vault *vault, const char *path, int64_t log_limit_bytes,
                struct fault *fault);

/* Brings all that it holds into the database. Takes a zeroed vault too. */
bool vault_close(struct vault *vault, struct fault *fault);

void vault_event(struct vault *vault, enum serial_event event,
                 const struct serial_decoder *decoder);

/* Whether all events since the last commit are durable. If not, none is kept, and it logs why. */
bool vault_commit(struct vault *vault);

/* Call it several times a second, after a commit. It drains the spool when it can. */
void vault_tick(struct vault *vault);

/* Whether the database has all that was committed, and can be written. */
bool vault_is_current(const struct vault *vault);

/* "storing", "spooling" or "failing". */
const char *vault_state_name(const struct vault *vault);

#endif

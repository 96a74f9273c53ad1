/* Checking and copying a database. Both work on a reader, beside a running daemon. */
#ifndef DAEMON_STORE_MAINTENANCE_H
#define DAEMON_STORE_MAINTENANCE_H

#include "daemon/store/store.h"

/* Tells each problem in the file's structure or in how its tables agree. Returns how many. */
int64_t store_check(struct store *store, void (*tell)(void *context, const char *problem),
                    void *context);

/* A change to make in a copy before it gets its name. */
struct backup_amendment {
    bool (*apply)(void *context, struct store *copy, struct fault *fault);
    void *context;
};

/*
 * Writes one consistent state to a new file, which is whole and synced, or else absent.
 * `amendment` may be NULL.
 */
bool store_backup(struct store *store, const char *path, const struct backup_amendment *amendment,
                  struct fault *fault);

/* The file's size and its log's. */
int64_t store_bytes(const struct store *store);

#endif

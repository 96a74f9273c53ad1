/* Checking, copying and rebuilding a database. The first two work beside a running daemon. */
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

/* Whether a collector's file has larger pages than it would choose, which store_rebuild() mends. */
bool store_needs_rebuild(struct store *store);

/* Writes the file anew, so that it can shrink from then on. It needs room for two more copies. */
bool store_rebuild(struct store *store, struct fault *fault);

#endif

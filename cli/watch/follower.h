/* Prints the rows of `events` and `readings` as they reach a database. */
#ifndef CLI_WATCH_FOLLOWER_H
#define CLI_WATCH_FOLLOWER_H

#include "cli/output/format.h"
#include "daemon/store/query_stamps.h"

struct follower;

/* It begins with the `last` rows that are there already. The path must outlive it. */
struct follower *follower_create(const char *path, const struct stamp_filter *filter,
                                 enum format format, int64_t last);
void follower_destroy(struct follower *follower);

/*
 * Prints a batch of new rows to standard output, and sets whether more are waiting. The database is
 * let go first, so that a full pipe holds nothing up.
 */
bool follower_step(struct follower *follower, bool *more, struct fault *fault);

#endif

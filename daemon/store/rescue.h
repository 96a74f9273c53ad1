/*
 * What a collector does when its files are removed, moved or replaced. SQLite finds a log by name
 * and would apply it to any file of that name, so a log must follow its database or go.
 */
#ifndef DAEMON_STORE_RESCUE_H
#define DAEMON_STORE_RESCUE_H

#include "daemon/store/store.h"

/* Whether the path still leads to this database and its log. No transaction may be open. */
bool store_is_in_place(struct store *store);

/*
 * Leaves all that was committed whole in some file, logs its name, and frees the path. This may
 * take as long as a copy. After a success the store may only be closed; else try again later.
 */
bool store_rescue(struct store *store, struct fault *fault);

#endif

/* Finding a fake sink's records again, in whichever files they have ended up. */
#ifndef TESTS_SUPPORT_RESCUED_H
#define TESTS_SUPPORT_RESCUED_H

#include "tests/support/traffic.h"

/* Returns a new, empty collection. */
const char *rescued_begin(void);

/* Requires a sound database, and adds its records. */
void rescued_add(const char *collection, const char *database);

/* Does that for each file in which a daemon's log says that records are. Returns how many. */
int rescued_add_named(const char *collection, const char *log);

/* How many of the traffic's rows, field for field, the collection lacks. */
int64_t rescued_count_lost(const char *collection, const struct traffic *traffic);

#endif

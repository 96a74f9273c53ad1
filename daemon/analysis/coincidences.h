/* Events that several nodes stamped close together, such as one knock. */
#ifndef DAEMON_ANALYSIS_COINCIDENCES_H
#define DAEMON_ANALYSIS_COINCIDENCES_H

#include "daemon/store/query_stamps.h"

#define COINCIDENCE_WINDOW_S 0.05 /* 17 m of sound in air */

struct coincidence {
    const struct timed_event *events; /* each node's first, by time; valid during the visit */
    size_t count;                     /* two or more */
    double spread_ns;                 /* from the first to the last */
    bool refined;                     /* all of them are */
};

/*
 * A coincidence begins at an event and takes in all that follow within the window. Visits those
 * with two nodes or more, in order, until `visit` is false.
 */
void coincidences_scan(struct store *store, const struct stamp_filter *filter, double window_s,
                       bool (*visit)(void *context, const struct coincidence *coincidence),
                       void *context);

#endif

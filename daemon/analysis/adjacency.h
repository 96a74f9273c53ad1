/* Which nodes are a node's neighbours at some time, for local error. */
#ifndef DAEMON_ANALYSIS_ADJACENCY_H
#define DAEMON_ANALYSIS_ADJACENCY_H

#include "daemon/store/mesh.h"

#define ADJACENT_MAX (RECORD_LINKS_MAX + 1)
#define ADJACENT_HEARD_LEAST 128 /* of 255 beacons */

struct adjacency;

struct adjacency *adjacency_create(struct store *store);
void adjacency_destroy(struct adjacency *adjacency);

/* Cheapest when time only moves forward. */
void adjacency_seek(struct adjacency *adjacency, int64_t session, int64_t time_s);

/*
 * Those of its `neighbours` setting; without one, its parent and those that its latest route record
 * says it hears well. Returns how many.
 */
size_t adjacency_list(struct adjacency *adjacency, const struct sample *sample,
                      uint16_t ids[ADJACENT_MAX]);

#endif

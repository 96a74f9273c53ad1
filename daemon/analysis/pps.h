/* Which edges of a `pps_pin` are a GPS receiver's seconds. */
#ifndef DAEMON_ANALYSIS_PPS_H
#define DAEMON_ANALYSIS_PPS_H

#include "daemon/store/dates.h"

/*
 * Whether edges[at] is one: whether two edges near it lie whole seconds away, on one line with it,
 * and no edge just before it does as well. The edges are in order of stream and local time.
 */
bool pps_is_second(const struct pps_edge *edges, size_t count, size_t at);

#endif

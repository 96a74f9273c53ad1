/*
 * The way to the sink: a distance vector, with probes as its sequence numbers. A node moves only to
 * a neighbour that has had a later probe, or the same at less than its own cost, and so never to a
 * descendant.
 */
#ifndef NODE_FIRMWARE_COLLECT_ROUTE_H
#define NODE_FIRMWARE_COLLECT_ROUTE_H

#include "common/wire/mesh.h"

void route_start(void);

/* Whether a neighbour could shorten the way, were its link perfect. */
bool route_could_gain(const struct route_advert XDATA *advert);
/* Takes a neighbour's route, or the sink's own. Returns whether `from` is now the next hop. */
bool route_consider(uint16_t from, uint32_t session, const struct route_advert XDATA *advert);

/* Call it once between beacons. `delivering` says that uploads have become safe meanwhile. */
void route_age(bool delivering);

uint16_t route_next_hop(void); /* or NO_ROUTE */
/* Whether there is one, and probes still come down it. */
bool route_is_alive(void);
void route_fill(struct route_advert XDATA *advert);

#endif

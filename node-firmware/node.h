/* A node, as its main() sees it; docs/architecture.md shows the layers below. */
#ifndef NODE_FIRMWARE_NODE_H
#define NODE_FIRMWARE_NODE_H

#include "common/station.h"
#include "node-firmware/nettime.h"

/* An application knows the board and the settings as `self->station`. */
struct node {
    struct station station;
};
#define self ((struct node XDATA *)&this_station)

/* The station must have the image's board and settings. */
void node_start(void);

/* Does all that is due. Call it again when a frame arrives, or at the count that it returns. */
uint32_t node_run(void);

#endif

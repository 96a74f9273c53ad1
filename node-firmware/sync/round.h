/* A round: what a node heard of one neighbour's burst, and where that puts it in the flood. */
#ifndef NODE_FIRMWARE_SYNC_ROUND_H
#define NODE_FIRMWARE_SYNC_ROUND_H

#include "common/sync/pair.h"
#include "common/wire/mesh.h"

struct round {
    uint16_t parent;   /* whose burst it is; 0 at the root */
    uint16_t delay_ns; /* of the link, which is in each pair's x once the round is closed */
    uint8_t hops;      /* of this node from the root */
    uint8_t flags;     /* SYNC_PROVISIONAL, SYNC_ANNOUNCEMENT and SYNC_SCHEDULED */
    uint8_t burst;     /* frames that the parent sent, up to this node's setting */
    uint8_t count;
    struct sync_hints hints;           /* the parent's */
    struct pair pairs[NODE_BURST_MAX]; /* x is network time and y is local time */
};

#endif

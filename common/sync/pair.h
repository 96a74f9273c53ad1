#ifndef COMMON_SYNC_PAIR_H
#define COMMON_SYNC_PAIR_H

#include "common/sync/line.h"

/* The most pairs in a round and rounds in a window. A node's settings stop at the 8051's. */
#define NODE_BURST_MAX 20
#define NODE_WINDOW_MAX 16
#ifdef __SDCC
#define BURST_MAX NODE_BURST_MAX
#else
#define BURST_MAX 64
#endif
#define WINDOW_MAX 64

/* One frame's two stamps. */
struct pair {
    struct point at; /* x at the sender, y at the receiver */
    uint8_t index;   /* the frame's place in its burst, from 0; in a sum of pairs, their number */
};

#endif

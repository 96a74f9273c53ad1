/*
 * Measuring each link's delay at no cost in frames. A child passes on the time that it was told,
 * so its parent, overhearing, finds it behind by the delay there and back. The parent reports half
 * of that in its next burst, and the child keeps the mean.
 */
#ifndef NODE_FIRMWARE_DELAY_H
#define NODE_FIRMWARE_DELAY_H

#include "common/sync/line.h"
#include "common/wire/radio.h"

#define DELAY_CHILDREN 6 /* measured in one flood; the rest wait for another */
#define DELAY_PARENTS 6

struct delay_mean {
    uint32_t sum_ns; /* 256 times the mean */
    uint8_t count;   /* up to a limit */
};

struct round_trip {
    uint16_t child;
    int32_t least_ns;
    int32_t sum_ns; /* of those near the least; the others were stamped late */
    uint8_t count;
};

struct link {
    uint16_t parent;
    struct delay_mean mean;
};

struct delays {
    struct round_trip trips[DELAY_CHILDREN];
    struct delay_report reports[DELAY_CHILDREN];
    struct link links[DELAY_PARENTS];
    struct delay_mean typical; /* of the links to children */
    uint16_t inherited_ns;     /* the last typical delay from a parent, or DELAY_MEASURED */
    uint16_t reported_ns;      /* of the link that the round came by, or DELAY_MEASURED */
    uint8_t trip_count;
    uint8_t report_count;
    uint8_t next_link;
};

/* Forgets all measurements, which hold only for one tick and one way of stamping. */
void delay_start(void);

/* As a child. */
void delay_open_round(void);
void delay_hear_parent(const struct radio_sync XDATA *sync);
/* Called once a round. DELAY_MEASURED if nothing is known yet. */
uint16_t delay_of_parent(void);

/* As a parent. `heard` is the frame's network time and the local time of its arrival. */
void delay_hear_child(const struct radio_sync XDATA *sync, const struct point XDATA *heard);
/* Turns the last flood's round trips into reports, which delay_tell() puts in frames by turns. */
void delay_publish(void);
void delay_tell(struct radio_sync XDATA *frame);

#endif

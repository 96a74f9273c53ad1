/*
 * Measuring each link's delay at no cost in frames. A child passes on the time that it was told,
 * so its parent, overhearing, finds it behind by the delay there and back. The parent reports half
 * of that in its next burst, and the child keeps the mean.
 */
#ifndef NODE_FIRMWARE_SYNC_LINK_DELAY_H
#define NODE_FIRMWARE_SYNC_LINK_DELAY_H

#include "common/sync/line.h"
#include "common/wire/radio.h"

/* Forgets all measurements, which hold only for one tick and one way of stamping. */
void link_delay_reset(void);

/* As a child. */
void link_delay_open_round(void);
void link_delay_take_parent_frame(const struct radio_sync XDATA *sync);
/* Called once a round. DELAY_MEASURED if nothing is known yet. */
uint16_t link_delay_from(uint16_t parent);
/* What that parent has measured of this very link, or DELAY_MEASURED. */
uint16_t link_delay_measured_from(uint16_t parent);
/* After link_delay_from(): by how many ns the last flood took longer over the link than usual, or
 * 0. */
int16_t link_delay_last_excess(uint16_t parent);

/*
 * As a parent. `heard` is the frame's network time and the local time of its arrival; `sent` is the
 * line, from local to network time, that this node's own burst gave.
 */
void link_delay_take_child_frame(const struct radio_sync XDATA *sync,
                                 const struct point XDATA *heard, const struct line XDATA *sent);
/* Turns the last flood's round trips into reports, which link_delay_fill() deals out by turns. */
void link_delay_publish(void);
void link_delay_fill(struct radio_sync XDATA *frame);

/* Whether that parent has ever reported on its link to this node. */
bool link_delay_knows(uint16_t parent);

#endif

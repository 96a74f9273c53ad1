/*
 * When this node may send. Each flood begins with slots that hold one burst. A node keeps a slot
 * soon after its parent's, and leaves it when a neighbour hears two nodes claim it. All other
 * frames keep clear of the slots within two hops. Times are jiffies of timebase_now().
 */
#ifndef NODE_FIRMWARE_LINK_SCHEDULE_H
#define NODE_FIRMWARE_LINK_SCHEDULE_H

#include "common/sync/timebase.h"
#include "common/wire/mesh.h"

#define SCHEDULE_FRAME_GAP (4 * JIFFIES_PER_MS) /* from frame to frame of a burst */

/* Whether the settings ask for a schedule, and the image has one. */
bool schedule_is_on(void);
/* Forgets the floods and the slot, whose length the settings give. */
void schedule_reset(void);

/*
 * Takes the flood's timing from a parent's frame, whose SFD came at `count`. `rate` is that of
 * network time over local time, less one, in 2^-32.
 */
void schedule_follow(const struct radio_scheduled_sync XDATA *frame, uint32_t count, int32_t rate);
/* Begins a flood at `start` as its root. Returns the start of the next, `interval` jiffies of
 * network time on. Asleep, it carries on in step with the floods before if it can, and then adds to
 * this flood's `number` those that were missed. */
uint32_t schedule_lead(uint32_t start, uint32_t interval, int32_t rate, uint32_t XDATA *number);
/* When to take over after so many floods are missed, or with 0, to take back. */
uint32_t schedule_takeover_at(uint8_t missed, uint32_t if_awake);
/* Whether a round that is too late for this node's slot moves it for good. */
void schedule_allow_move(bool allowed);

/* When to pass the flood on. Call it once a flood, when the round is closed. */
uint32_t schedule_burst_at(void);
/* For a frame whose `count` is that of timebase_count(). */
void schedule_fill_timing(struct flood_timing XDATA *timing);

/* The first moment from now on at which a frame would disturb no burst nearby. */
uint32_t schedule_clear_at(void);

/* What neighbours tell each other of their slots. */
void schedule_take_beacon(const struct radio_beacon XDATA *beacon);
/* Whether the slot has changed since the last beacon, or a neighbour's must. */
bool schedule_has_news(void);
void schedule_fill_beacon(struct radio_beacon XDATA *beacon);
void schedule_beacon_sent(const struct radio_beacon XDATA *beacon);
uint16_t schedule_slot(void); /* or NO_SLOT */

/* The latest flood. The revision changes with each; the interval is 0 before any. */
uint8_t schedule_revision(void);
uint32_t schedule_start(void);
uint32_t schedule_interval(void);
uint8_t schedule_flood_number(void); /* its low byte */
uint16_t schedule_parent_slot(void);
uint32_t schedule_slot_offset(uint16_t slot);

#endif

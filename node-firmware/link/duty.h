/*
 * When the receiver is on. Under `sleep=off` it always is. Otherwise each purpose may hold one
 * window, and it is on for those. Times are jiffies of timebase_now().
 */
#ifndef NODE_FIRMWARE_LINK_DUTY_H
#define NODE_FIRMWARE_LINK_DUTY_H

#include "common/sync/timebase.h"

enum duty_window {
    DUTY_FLOOD,    /* a parent's burst, or a child's */
    DUTY_BEACON,   /* a neighbour's */
    DUTY_EXCHANGE, /* whatever answers this node's beacon or advert */
    DUTY_RECEIPT,
    DUTY_SURVEY, /* unknown neighbours' beacons, or the sink's probe */
    DUTY_SEARCH,
    DUTY_VISIT, /* a burst of another flood */
    DUTY_WINDOWS
};

bool duty_is_cycling(void);

/* To hear frames that begin from `from` on and have their SFD within `span`. */
void duty_listen(uint8_t window, uint32_t from, uint32_t span);
void duty_stop(uint8_t window);
/* Whether that window is open or still to come. */
bool duty_is_pending(uint8_t window);

/* Switches the receiver. Call it first in each pass, since it is on for as long as any job takes.
 */
void duty_serve(void);

/* Jiffies for which the receiver was on since the last call. */
uint32_t duty_take_listening(void);

/* By how much a neighbour's frame may come early or late. The sync layer sets it. */
void duty_set_guard(uint32_t guard);
uint32_t duty_guard(void);

#endif

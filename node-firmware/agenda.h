/* The calls that are to be made at network times. */
#ifndef NODE_FIRMWARE_AGENDA_H
#define NODE_FIRMWARE_AGENDA_H

#include "node-firmware/nettime.h"

struct appointment {
    nettime_callback callback; /* NULL if the place is free */
    uint32_t period_ms;        /* 0 for a single call */
    bool is_set;               /* false until a periodic call has been put on the timeline */
    int64_t network_ns;
};

struct agenda {
    uint32_t next_in; /* jiffies from the last agenda_serve() to the next call, or more */
    struct appointment appointments[NETTIME_CALLS_MAX];
};

/* NULL if there is no room. The caller sets the time of a single call. */
struct appointment XDATA *agenda_add(uint32_t period_ms, nettime_callback callback);

/* Says that the clock may jump, so that periodic calls must find their place again. */
void agenda_unset(void);

bool agenda_serve(void);

#endif

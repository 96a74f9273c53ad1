/*
 * The variables from which a simulator or a debugger can work out a node's network time without
 * running its code. Each leaves a tag with its address in the image; only the owner writes it.
 */
#ifndef COMMON_EXPOSED_H
#define COMMON_EXPOSED_H

#include "common/portable.h"

/* A variable that changes its layout or its meaning takes a new number. */
enum exposed_id {
    EXPOSED_ORIGIN_NS,    /* int64_t: the local time... */
    EXPOSED_ORIGIN_COUNT, /* uint32_t: ...at this count, which is within a minute of now */
    EXPOSED_CLOCK,        /* struct clock */
    EXPOSED_STATE,        /* uint8_t: enum sync_state */
    EXPOSED_BOUND_NS,     /* uint32_t */
    EXPOSED_FLOOD,        /* struct flood_id */
    EXPOSED_PARENT,       /* uint16_t */
    EXPOSED_COUNT_RATE,   /* int32_t: timebase_rate() */
    EXPOSED_WATCH,        /* struct watch_anchor */
    EXPOSED_COUNT
};

#define EXPOSED_MAGIC 0x5241B7E5UL

struct exposed {
    uint32_t magic;
    uint8_t id;
    const void XDATA *address;
};

#define EXPOSE(name, variable) \
    const struct exposed exposed_##name = {EXPOSED_MAGIC, EXPOSED_##name, &(variable)}

#endif

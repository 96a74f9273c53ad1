/* What is still to happen, in order of time and then of being added. */
#ifndef SIM_EVENTS_H
#define SIM_EVENTS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct mote;

struct event {
    int64_t time_ps;
    void (*happen)(struct mote *mote, const void *subject);
    struct mote *mote;
    const void *subject;
    uint64_t order; /* set by events_add() */
};

/* Starts zeroed. */
struct events {
    struct event *heap;
    size_t count, room;
    uint64_t added;
};

void events_add(struct events *events, struct event event);
/* Takes the first event, unless it is later than `until_ps`. */
bool events_take(struct events *events, int64_t until_ps, struct event *event);
void events_free(struct events *events);

#endif

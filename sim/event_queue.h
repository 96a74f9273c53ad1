/* What is still to happen, in order of time and then of being added. */
#ifndef SIM_EVENT_QUEUE_H
#define SIM_EVENT_QUEUE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct mote;

struct event {
    int64_t time_ps;
    void (*happen)(struct mote *mote, const void *subject);
    struct mote *mote;
    const void *subject;
    uint64_t order; /* set by event_queue_add() */
};

/* Starts zeroed. */
struct event_queue {
    struct event *heap;
    size_t count, room;
    uint64_t added;
};

void event_queue_add(struct event_queue *events, struct event event);
/* Takes the first event, unless it is later than `until_ps`. */
bool event_queue_take(struct event_queue *events, int64_t until_ps, struct event *event);
void event_queue_free(struct event_queue *events);

#endif

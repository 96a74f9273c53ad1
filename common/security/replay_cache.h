/* Refuses repeats among frames that the link clock finds fresh, for any number of senders. */
#ifndef COMMON_SECURITY_REPLAY_CACHE_H
#define COMMON_SECURITY_REPLAY_CACHE_H

#include "common/portable.h"

/* From now on only later counters pass. */
void replay_cache_restart(uint32_t counter);

/* Whether the sender is among those that it remembers since then. */
bool replay_cache_knows(uint16_t from);

enum novelty {
    FRAME_UNPROVEN, /* the two link clocks have yet to agree, so the cache is not asked */
    FRAME_SEEN,     /* or it may have been */
    FRAME_LATE,     /* it is new, but took a millisecond or more longer than its sender's last */
    FRAME_PROMPT
};

/*
 * Remembers a frame, and returns an enum novelty. `transit` is our phase at its arrival less the
 * sender's at its sending, as secured_phase() gives them.
 */
uint8_t replay_cache_add(uint16_t from, uint32_t counter, uint8_t transit);

#endif

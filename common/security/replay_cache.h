/* Refuses repeats among frames that the link clock finds fresh, for any number of senders. */
#ifndef COMMON_SECURITY_REPLAY_CACHE_H
#define COMMON_SECURITY_REPLAY_CACHE_H

#include "common/portable.h"

/* From now on only later counters pass. */
void replay_cache_restart(uint32_t counter);

/* Remembers a frame. False if it has been seen, or may have been. */
bool replay_cache_add(uint16_t from, uint32_t counter);

#endif

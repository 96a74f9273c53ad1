/* All that the board's pins do with no code: edges, samples and the pulse. */
#ifndef NODE_FIRMWARE_APP_SENSING_H
#define NODE_FIRMWARE_APP_SENSING_H

#include "common/portable.h"

void sensing_start(void);
bool sensing_serve(void);
/* Jiffies until a moment that a correction of the clock should not come just before, or more. */
uint32_t sensing_next_in(void);

#endif

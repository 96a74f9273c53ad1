#ifndef COMMON_RANDOM_H
#define COMMON_RANDOM_H

#include "common/portable.h"

/* 0 <= result < limit, for a limit of at least 1 */
uint16_t random_below(uint16_t limit);

/* Never 0. The run's token and the IEEE address go in, so that equal draws still differ. */
uint32_t random_nonce(uint32_t run);

#endif

#ifndef COMMON_RANDOM_H
#define COMMON_RANDOM_H

#include "common/portable.h"

/* 0 <= result < limit, for a limit of at least 1 */
uint16_t random_below(uint16_t limit);

#endif

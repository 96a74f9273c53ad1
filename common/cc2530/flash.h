#ifndef COMMON_CC2530_FLASH_H
#define COMMON_CC2530_FLASH_H

#include "common/portable.h"

/* An erase holds the CPU for 20 ms. A handler that finds this set may have waited all that time. */
extern volatile XDATA bool flash_erasing;

#endif

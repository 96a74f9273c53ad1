#include "common/random.h"

#include "common/hal.h"
#include "common/wire/crc.h"

uint16_t random_below(uint16_t limit)
{
    return (uint16_t)((uint32_t)hal_random() * limit >> 16);
}

#include "common/random.h"

#include "common/hal.h"

uint16_t random_below(uint16_t limit)
{
    return (uint16_t)((uint32_t)hal_random() * limit >> 16);
}

uint32_t random_nonce(uint32_t run)
{
    uint32_t nonce = (uint32_t)hal_random() << 16;

    nonce = (nonce | hal_random()) ^ run;
    return nonce ? nonce : 1;
}

#include "common/random.h"

#include "common/hal.h"
#include "common/wire/crc.h"

uint16_t random_below(uint16_t limit)
{
    return (uint16_t)((uint32_t)hal_random() * limit >> 16);
}

uint32_t random_nonce(uint32_t run)
{
    SCRATCH uint8_t ieee[8];
    uint32_t nonce = (uint32_t)hal_random() << 16;

    hal_ieee(ieee);
    nonce = (nonce | hal_random()) ^ run ^ crc_32(ieee, sizeof ieee);
    return nonce ? nonce : 1;
}

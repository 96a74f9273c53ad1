/* The chip's own generator has 16 bits of state, too few for numbers that name a boot. */
#include "common/cc2530/noise.h"

#include "common/cc2530/chip.h"

static XDATA uint32_t state;

void noise_gather(void)
{
    do
        for (uint8_t left = 64; left; left--)
            state = (state << 1 | state >> 31) ^ (RFRND & 1);
    while (!state);
}

/* Marsaglia's xorshift. */
uint16_t hal_random(void)
{
    uint32_t next = state;

    next ^= next << 13;
    next ^= next >> 17;
    next ^= next << 5;
    state = next;
    return (uint16_t)(next >> 16);
}

/* The chip's own generator has 16 bits of state, too few for numbers that name a boot. */
#include "common/cc2530/noise.h"

#include "common/cc2530/chip.h"
#include "common/cc2530/radio_registers.h"

static XDATA uint32_t state;

void noise_gather(void)
{
    do
        for (uint8_t left = 64; left; left--)
            state = (state << 1 | state >> 31) ^ (RFRND & 1);
    while (!state);
}

/* Each bit folds 31 readings, in case they are uneven or follow one another. */
void hal_radio_noise(uint8_t XDATA *bytes, uint8_t size)
{
    while (!(RSSISTAT & RSSI_VALID))
        ;
    for (; size; size--) {
        uint8_t byte = 0;

        for (uint8_t left = 8 * 31U; left; left--)
            byte = (uint8_t)(byte << 1 | byte >> 7) ^ (RFRND & 1);
        *bytes++ = byte;
    }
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

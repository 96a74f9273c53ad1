/* Compiled C that never idles: 32-bit arithmetic on XDATA, under a Timer 2 interrupt each 1 ms. */
#include <cc2530.h>
#include <stdint.h>

static __xdata uint32_t values[64];
static volatile __data uint8_t ticks;

void tick(void) __interrupt(T2_VECTOR)
{
    T2IRQF = 0;
    ticks++;
}

void main(void)
{
    CLKCONCMD = 0x80;
    while (CLKCONSTA != 0x80)
        ;
    T2MSEL = 2;
    T2M1 = 32000 / 256;
    T2IRQM = 1;
    T2CTRL = 0x09;
    T2IE = 1;
    EA = 1;
    for (uint32_t x = 1;; x = x * 1664525 + 1013904223) {
        uint32_t __xdata *value = &values[(uint8_t)(x >> 24) % 64];

        *value += x & 0x100 ? x >> (ticks & 7) : *value * ticks;
        if ((uint8_t)x == 0)
            *value /= x | 1;
    }
}

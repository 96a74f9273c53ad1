/*
 * Timer 2 runs with a period of 256, so its low byte and its 24-bit overflow counter make one
 * 32-bit count, and one overflow compare is an alarm good to 8 us.
 */
#ifndef COMMON_CC2530_TIMER_H
#define COMMON_CC2530_TIMER_H

#include "common/cc2530/chip.h"

union count {
    uint32_t whole;
    uint16_t low;
    uint8_t byte[4];
};

/*
 * These are macros so that a handler need not make a call. They share T2MSEL and the latch, so no
 * other user of the timer may interrupt them.
 *
 * By the erratum, a low byte of 0xFF may come with upper bytes that have already carried. Reading
 * again at once cannot meet 0xFF a second time.
 */
#define TIMER_READ_COUNT(count)      \
    do {                             \
        T2MSEL = 0x00;               \
        (count).byte[0] = T2M0;      \
        if ((count).byte[0] == 0xFF) \
            (count).byte[0] = T2M0;  \
        TIMER_READ_OVERFLOW(count);  \
    } while (0)

/* The count at the last SFD, whoever sent that frame. */
#define TIMER_READ_CAPTURE(count)   \
    do {                            \
        T2MSEL = 0x11;              \
        (count).byte[0] = T2M0;     \
        TIMER_READ_OVERFLOW(count); \
    } while (0)

#define TIMER_READ_OVERFLOW(count) \
    ((count).byte[1] = T2MOVF0, (count).byte[2] = T2MOVF1, (count).byte[3] = T2MOVF2)

void timer_start(void);

/* Interrupts at the jiffy of `count`. False if that has come already: the compare would miss it. */
bool timer_set_alarm(uint32_t count);

#endif

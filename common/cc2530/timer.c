#include "common/cc2530/timer.h"

#define SELECT_PERIOD 0x02
#define SELECT_OVERFLOW_COMPARE 0x30
#define RUN_LATCHED 0x09 /* and not synchronised to the 32 kHz clock, which would load garbage */
#define COUNTING 0x04
#define OVERFLOW_COMPARE 0x10
#define FINE_COUNTS 100 /* within the reach of a signed low byte */
#define NEAR_COUNTS 2048

void timer_start(void)
{
    T2MSEL = SELECT_PERIOD;
    T2M0 = (uint8_t)COUNTS_PER_JIFFY;
    T2M1 = COUNTS_PER_JIFFY >> 8;
    T2CTRL = RUN_LATCHED;
    while (!(T2CTRL & COUNTING))
        ;
    T2IRQM = OVERFLOW_COMPARE;
    T2IE = 1;
}

uint32_t hal_count(void)
{
    static __data union count count;
    uint32_t whole;

    __critical
    {
        TIMER_READ_COUNT(count);
        whole = count.whole;
    }
    return whole;
}

/*
 * Each loop is tighter than the one before. The last goes round in a third of a microsecond, and is
 * the only one that keeps interrupts waiting.
 */
void hal_wait_until(uint32_t count)
{
    static __data union count now;
    const uint16_t near = (uint16_t)count - FINE_COUNTS;
    const uint8_t fine = (uint8_t)count;
    int32_t left;

    do
        left = (int32_t)(count - hal_count());
    while (left > NEAR_COUNTS);
    if (left <= 0)
        return;

    do {
        EA = 1;
        __asm__("nop");
        EA = 0;
        T2MSEL = 0;
        now.byte[0] = T2M0;
        now.byte[1] = T2MOVF0;
    } while (now.byte[0] == 0xFF || (int16_t)(now.low - near) < 0);
    if ((int16_t)(now.low - (uint16_t)count) < 0)
        while ((int8_t)(T2M0 - fine) < 0)
            ;
    EA = 1;
}

bool timer_set_alarm(uint32_t count)
{
    /* TI does not say that a compare fires as the counter wraps to it. */
    if (count < COUNTS_PER_JIFFY)
        count = COUNTS_PER_JIFFY;
    __critical
    {
        T2MSEL = SELECT_OVERFLOW_COMPARE;
        T2MOVF0 = (uint8_t)(count >> 8);
        T2MOVF1 = (uint8_t)(count >> 16);
        T2MOVF2 = (uint8_t)(count >> 24);
        T2IRQF = (uint8_t)~OVERFLOW_COMPARE;
    }
    return (int32_t)((count & ~(uint32_t)0xFF) - hal_count()) > 0;
}

void timer_isr(void) __interrupt(T2_VECTOR)
{
    T2IRQF = (uint8_t)~OVERFLOW_COMPARE;
    chip_may_idle = 0;
}

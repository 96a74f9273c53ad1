#include "common/cc2530/timer.h"

#define SELECT_PERIOD 0x02
#define SELECT_OVERFLOW_COMPARE 0x30
#define RUN_LATCHED 0x09 /* and not synchronised to the 32 kHz clock, which would load garbage */
#define COUNTING 0x04
#define OVERFLOW_COMPARE 0x10
#define FINE_COUNTS 240 /* within the reach of two signed low bytes */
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
 * Until the low byte reaches `low`, which is 1 to 240 counts ahead, in two steps of at most 128. A
 * turn takes 7 cycles by the table: a subtraction that borrows leaves its carry for the next, so
 * the step's end is uncertain by one count more.
 */
static void wait_for_low_byte(uint8_t low) __naked
{
    (void)low;
    __asm__("mov r7,dpl\n"
            "mov a,r7\n"
            "add a,#-112\n"
            "mov r6,a\n"
            "00001$: mov a,_T2M0\n"
            "subb a,r6\n"
            "jb acc.7,00001$\n"
            "00002$: mov a,_T2M0\n"
            "subb a,r7\n"
            "jb acc.7,00002$\n"
            "ret");
}

/*
 * Each loop is tighter than the one before, and must hand over before the count even on a CPU at
 * half speed. Only the last keeps interrupts waiting, for 8 us at most.
 */
void hal_wait_until(uint32_t count)
{
    static __data union count now;
    const uint16_t near = (uint16_t)count - FINE_COUNTS;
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
        wait_for_low_byte((uint8_t)count);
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

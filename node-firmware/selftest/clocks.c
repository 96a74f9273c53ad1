/* Timer 2, the CPU's speed, and the watch crystal. */
#include <cc2530.h>

#include "common/hal_sleep.h"
#include "node-firmware/selftest/bare_radio.h"
#include "node-firmware/selftest/measure.h"

#define TIMER1_FREE_RUNNING 0x01
#define SPAN 50000 /* within one lap of Timer 1 */
#define TIMER_READS 8192
#define READ_TO_READ_MAX 200

#define LOOP_TURNS 250
#define LOOP_CYCLES 44

#define CLOCK_SLOW_RC 0x80
#define CRYSTAL_STARTS_MS 700 /* TI allows 500 */
#define CRYSTAL_EDGES 4096

static __data union count timer2;

/* Timer 1 counts the same clock, and has no period or overflow counter to get wrong. */
static uint16_t read_both_timers(void)
{
    uint16_t timer1;

    __critical
    {
        timer1 = T1CNTL;
        TIMER_READ_COUNT(timer2);
        timer1 |= (uint16_t)T1CNTH << 8;
    }
    return timer1;
}

static void move_to_just_before_wrap(void)
{
    __critical
    {
        T2MSEL = 0;
        T2MOVF0 = (uint8_t) - (SPAN / 2 / COUNTS_PER_JIFFY);
        T2MOVF1 = 0xFF;
        T2MOVF2 = 0xFF;
    }
}

void measure_timer_span(int16_t across_wrap)
{
    struct measured_timer_span XDATA *span = &measured.timer_span;

    T1CTL = TIMER1_FREE_RUNNING;
    if (across_wrap)
        move_to_just_before_wrap();

    const uint16_t timer1_start = read_both_timers();
    const uint32_t timer2_start = timer2.whole;
    timer_set_alarm(timer2_start + SPAN * 3L / 4);
    chip_may_idle = 1;
    do
        span->timer1 = read_both_timers() - timer1_start;
    while (span->timer1 < SPAN);
    span->timer2 = (int32_t)(timer2.whole - timer2_start);
    span->alarmed = !chip_may_idle;
    T1CTL = 0;
}

void measure_timer_reads(int16_t unused)
{
    static __data union count bare;
    static __data union count first;
    struct measured_timer_reads XDATA *result = &measured.timer_reads;

    (void)unused;
    for (; result->reads < TIMER_READS; result->reads++) {
        /* A loop of fixed length could miss a low byte for ever. */
        for (uint8_t turns = hal_random() & 0x0F; turns; turns--)
            __asm__("nop");
        __critical
        {
            T2MSEL = 0;
            bare.byte[0] = T2M0;
            TIMER_READ_OVERFLOW(bare);
            TIMER_READ_COUNT(first);
            TIMER_READ_COUNT(timer2);
        }
        if (timer2.whole - first.whole > READ_TO_READ_MAX)
            result->wrong++;
        else if (first.whole - bare.whole > READ_TO_READ_MAX)
            result->erratum++;
    }
}

/* The sort of instructions that SDCC makes, with the table's cycles for each. */
static void run_loop(uint8_t turns) __naked
{
    (void)turns;
    __asm__("mov r7,dpl\n"
            "00001$: mov dptr,#_measured+16\n" /* 3 */
            "movx a,@dptr\n"                   /* 3 */
            "mov r6,a\n"                       /* 2 */
            "inc dptr\n"                       /* 1 */
            "mov a,sp\n"                       /* 2 */
            "add a,#0\n"                       /* 2 */
            "mov r0,a\n"                       /* 2 */
            "mov a,@r0\n"                      /* 2 */
            "push acc\n"                       /* 4 */
            "lcall 00002$\n"                   /* 6, and 4 to return */
            "pop acc\n"                        /* 3 */
            "clr c\n"                          /* 1 */
            "subb a,r6\n"                      /* 1 */
            "clr a\n"                          /* 1 */
            "movx @dptr,a\n"                   /* 4 */
            "djnz r7,00001$\n"                 /* 3 */
            "00002$: ret");
}

static uint32_t time_loop(uint8_t turns)
{
    uint32_t taken;

    __critical
    {
        taken = hal_count();
        run_loop(turns);
        taken = hal_count() - taken;
    }
    return taken;
}

void measure_cycles(int16_t unused)
{
    (void)unused;
    measured.cycles.by_table = (uint32_t)LOOP_TURNS * LOOP_CYCLES;
    measured.cycles.taken = time_loop((uint8_t)(1 + LOOP_TURNS)) - time_loop(1);
}

static void pause_ms(uint16_t span_ms)
{
    const uint32_t end = hal_count() + span_ms * COUNTS_PER_MS;

    while ((int32_t)(hal_count() - end) < 0)
        chip_sleep(end);
}

void start_watch_crystal(void)
{
    hal_watch_select(true);
    pause_ms(CRYSTAL_STARTS_MS);
}

/* The sleep timer just after its next step, with Timer 2 in `timer2`. */
static uint16_t await_slow_edge(void)
{
    uint16_t count;

    __critical
    {
        const uint8_t before = ST0;

        for (uint8_t polls = UINT8_MAX; polls && ST0 == before; polls--)
            ;
        TIMER_READ_COUNT(timer2);
        count = ST0;
        count |= (uint16_t)ST1 << 8;
    }
    return count;
}

void measure_watch_crystal(int16_t unused)
{
    (void)unused;
    bare_radio_take();
    start_watch_crystal();
    if (!(CLKCONSTA & CLOCK_SLOW_RC)) {
        const uint16_t first = await_slow_edge();
        const uint32_t start = timer2.whole;

        pause_ms(CRYSTAL_EDGES / 32);
        measured.watch_crystal.edges = await_slow_edge() - first;
        measured.watch_crystal.span = timer2.whole - start;
    }
    hal_watch_select(false);
    bare_radio_return();
}

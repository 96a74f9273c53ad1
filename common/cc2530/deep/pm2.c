/* Every wait for the 32 kHz clock has a limit, since a board may have no watch crystal. */
#include "common/cc2530/deep/pm2.h"

#include "common/cc2530/radio_registers.h"
#include "common/cc2530/timer.h"

/* CLKCONCMD and CLKCONSTA */
#define CLOCK_SLOW_RC 0x80
#define CLOCK_FAST_RC 0x40
#define CLOCK_HALF_SPEED 0x09
#define CRYSTAL_REST_COUNTS (3 * COUNTS_PER_MS / 2) /* at half speed */

/* T2CTRL */
#define TIMER_RUN 0x01
#define TIMER_AT_EDGE 0x02
#define TIMER_COUNTING 0x04
#define TIMER_LATCHED 0x08

#define SLEEP_IDLE 0x04
#define SLEEP_PM2 0x06
#define SLOW_CLOCK_HIGH 0x01
#define COMPARE_LOADED 0x01
#define COMPARE_LEAST_EDGES 8

#define IEN0_SLEEP_TIMER 0x20
#define IEN1_PORTS 0x20
#define IEN2_PORTS 0x12
#define IEN2_PORT_1 0x10

/* Over 100 us, which is three edges. */
#define AWAIT(condition) for (uint16_t polls = 400; !(condition) && polls; polls--)

static __data union count reading;

static void await_quiet_radio(void)
{
    while (FSMSTAT1 & (STATUS_RECEIVER_ON | STATUS_SENDING))
        ;
}

bool pm2_await_quiet_radio(void)
{
    if (RXENABLE)
        return false;
    await_quiet_radio();
    return true;
}

/* The 32 kHz source changes only while the chip runs on its fast RC, and so at half speed. */
uint32_t hal_watch_select(bool crystal)
{
    const uint8_t slow = crystal ? 0 : CLOCK_SLOW_RC;
    const uint8_t receiver = RXENABLE;

    RXMASKCLR = 0xFF;
    await_quiet_radio();
    while (hal_serial_busy())
        ;
    EA = 0;
    CLKCONCMD = (CLKCONCMD & CLOCK_SLOW_RC) | CLOCK_FAST_RC | CLOCK_HALF_SPEED;
    TIMER_READ_COUNT(reading);

    const uint32_t began = reading.whole;
    while (hal_count() - began < CRYSTAL_REST_COUNTS)
        if (CLKCONSTA & CLOCK_FAST_RC)
            CLKCONCMD = slow | CLOCK_FAST_RC | CLOCK_HALF_SPEED;
    CLKCONCMD = slow;
    while (CLKCONSTA & CLOCK_FAST_RC)
        ;
    TIMER_READ_COUNT(reading);
    EA = 1;
    RXMASKSET = receiver;
    return reading.whole - began;
}

/* TI does not say how soon after an edge the sleep timer shows it, so this reads in mid-period. */
static uint32_t read_edge(void)
{
    AWAIT(!(SLEEPSTA & SLOW_CLOCK_HIGH));
    reading.byte[0] = ST0;
    reading.byte[1] = ST1;
    reading.byte[2] = ST2;
    reading.byte[3] = 0;
    return reading.whole;
}

/* With no edge to do it at, it leaves the timer running. */
static bool switch_timer_at_edge(uint8_t run)
{
    const uint8_t state = run ? TIMER_COUNTING : 0;

    T2CTRL = TIMER_LATCHED | TIMER_AT_EDGE | run;
    AWAIT((T2CTRL & TIMER_COUNTING) == state);
    if ((T2CTRL & TIMER_COUNTING) == state)
        return true;
    T2CTRL = TIMER_LATCHED | TIMER_RUN;
    return false;
}

static bool stop_timer(struct hal_pause XDATA *pause)
{
    if (!switch_timer_at_edge(0))
        return false;
    pause->stop_edge = read_edge();
    TIMER_READ_COUNT(reading);
    pause->stop_count = reading.whole;
    return true;
}

static bool start_timer(struct hal_pause XDATA *pause)
{
    if (!switch_timer_at_edge(TIMER_RUN))
        return false;
    pause->start_edge = read_edge();
    return true;
}

uint8_t hal_watch_pause(struct hal_pause XDATA *pause)
{
    uint8_t result = HAL_FRAME_UNDER_WAY;

    EA = 0;
    if (!(FSMSTAT1 & (STATUS_SFD | STATUS_SENDING)) && !(RFIRQF0 & FLAG_SFD)) {
        const bool paused = !(CLKCONSTA & CLOCK_SLOW_RC) && stop_timer(pause) && start_timer(pause);

        result = paused ? HAL_PAUSED : HAL_NO_EDGES;
        /* An SFD meanwhile may have captured a timer that stood. Unseen, its frame gets no stamp.
         */
        RFIRQF0 = (uint8_t)~FLAG_SFD;
    }
    EA = 1;
    return result;
}

/*
 * As idle() in chip.c. The instruction after the write to PCON runs before any handler, so the
 * sleep timer needs none, and leaves its vector to applications.
 */
static void enter_power_mode(void) __naked
{
    __asm__("mov a,#00001$\n"
            "anl a,#3\n"
            "jz 00002$\n"
            "setb _EA\n"
            "mov _PCON,_chip_may_idle\n"
            "00001$: clr _EA\n"
            "ret\n"
            "00002$: nop\n"
            "setb _EA\n"
            "mov _PCON,_chip_may_idle\n"
            "clr _EA\n"
            "ret");
}

static void sleep_with_ports_only(void)
{
    const uint8_t enabled0 = IEN0, enabled1 = IEN1, enabled2 = IEN2;
    const uint8_t armed = DMAARM;

    STIF = 0;
    IEN0 = IEN0_SLEEP_TIMER;
    IEN1 = enabled1 & IEN1_PORTS;
    IEN2 = enabled2 & IEN2_PORTS;
    SLEEPCMD = SLEEP_PM2;
    /* The wake pin has no handler, which an interrupt that is already due would need. */
    if (!(P0IF && P0IE) && !(P1IF && IEN2 & IEN2_PORT_1))
        enter_power_mode();
    SLEEPCMD = SLEEP_IDLE;
    IEN0 = enabled0;
    IEN1 = enabled1;
    IEN2 = enabled2;
    DMAARM = armed & ~DMAARM; /* TI does not say that a channel stays armed */
    STIF = 0;
    while (CLKCONSTA & CLOCK_FAST_RC)
        ;
}

bool pm2_set_alarm(uint32_t wake_edge)
{
    if (!(STLOAD & COMPARE_LOADED))
        return false;
    ST2 = (uint8_t)(wake_edge >> 16);
    ST1 = (uint8_t)(wake_edge >> 8);
    ST0 = (uint8_t)wake_edge;
    AWAIT(STLOAD & COMPARE_LOADED);
    return STLOAD & COMPARE_LOADED;
}

bool pm2_sleep(uint32_t wake_edge, struct hal_pause XDATA *pause)
{
    if (!chip_may_idle || !stop_timer(pause))
        return false;
    /* A compare that has passed would wake the chip 512 s late. */
    if (((wake_edge - pause->stop_edge - COMPARE_LEAST_EDGES) & HAL_EDGE_MASK) < HAL_EDGE_MASK / 2)
        sleep_with_ports_only();
    return start_timer(pause);
}

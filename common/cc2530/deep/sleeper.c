/* Spends chip_sleep()'s longer waits in PM2. */
#include "common/cc2530/board.h"
#include "common/cc2530/chip.h"
#include "common/cc2530/deep/pm2.h"
#include "common/cc2530/deep/wake_pin.h"
#include "common/sync/watch_clock.h"

#define UART_ACTIVE 0x01
#define EDGE_SHIFT 10 /* counts in an edge, near enough */

/* How long waking takes depends on the board's crystal, so the lead is learnt. */
#define LEAD_MOST_EDGES 90
#define SPARE_EDGES 3

static XDATA uint8_t lead_saved; /* edges below the most */

static void learn_lead(int32_t spare_counts)
{
    const int16_t excess = (int16_t)(spare_counts >> EDGE_SHIFT) - SPARE_EDGES;
    const int16_t saved = lead_saved + (excess > 0 ? (excess + 7) >> 3 : excess);

    /* More than that to spare, and it was a pin that woke the chip. */
    if (spare_counts < (int32_t)LEAD_MOST_EDGES << EDGE_SHIFT)
        lead_saved = saved < 0 ? 0 : (uint8_t)saved;
}

static bool is_far(uint32_t count)
{
    return (int32_t)(count - hal_count()) >= HAL_SLEEP_LEAST_COUNTS;
}

static uint32_t sleep_toward(uint32_t count)
{
    SCRATCH struct hal_pause pause;

    if (!chip_may_idle || !is_far(count) || hal_serial_busy() || RXENABLE)
        return count;

    const uint32_t edge = watch_clock_plan_wake(count) - LEAD_MOST_EDGES + lead_saved;
    while (U0CSR & UART_ACTIVE)
        ;
    if (!pm2_await_quiet_radio() || !is_far(count) || !pm2_set_alarm(edge))
        return count;
    EA = 0;

    const bool paused = wake_pin_arm() && pm2_sleep(edge, &pause);
    wake_pin_disarm(paused ? &pause : NULL);
    EA = 1;
    if (!paused)
        return count;
    board_wire_radio(&BOARD);
    watch_clock_resume(&pause);
    count = watch_clock_wake_count();
    learn_lead((int32_t)(count - hal_count()));
    /* An application's handler may have woken the chip without asking for the main loop. */
    if (is_far(count))
        chip_may_idle = 0;
    return count;
}

void hal_sleep_allow(bool allowed)
{
    chip_sleep_by(allowed ? sleep_toward : NULL);
}

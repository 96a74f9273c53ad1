/* PM2, by the node's own driver. */
#include <cc2530.h>

#include "common/cc2530/board.h"
#include "common/cc2530/deep/pm2.h"
#include "node-firmware/selftest/measure.h"

#define SLEEP_EDGES 160 /* 5 ms: the fast crystal has its rest */
#define SIXTEENTHS_PER_EDGE 15625U
#define OFF_MOST 4000 /* 8 us; it keeps the squares in 32 bits */
#define USB_CONTROL (*(volatile uint8_t XDATA *)0x620F)
#define HAS_USB 0x08

/* By how much the count has moved against the edges, over a sleep and the few edges after it. */
static int16_t sixteenths_off(const struct hal_pause XDATA *sleep,
                              const struct hal_pause XDATA *next)
{
    const int32_t off =
        (int32_t)(((next->stop_count - sleep->stop_count) << 4) -
                  ((next->stop_edge - sleep->stop_edge) & HAL_EDGE_MASK) * SIXTEENTHS_PER_EDGE);

    if (off > OFF_MOST)
        return OFF_MOST;
    return off < -OFF_MOST ? -OFF_MOST : (int16_t)off;
}

static void sleep_often(struct measured_sleeps XDATA *result)
{
    static XDATA struct hal_pause sleep, next;

    if (hal_watch_pause(&next) != HAL_PAUSED)
        return;
    for (; result->sleeps < MEASURED_SLEEPS; result->sleeps++) {
        const uint32_t wake_edge = next.start_edge + SLEEP_EDGES;

        chip_may_idle = 1;
        if (!pm2_set_alarm(wake_edge))
            return;
        EA = 0;

        const bool slept = pm2_sleep(wake_edge, &sleep);
        EA = 1;
        if (!slept || hal_watch_pause(&next) != HAL_PAUSED)
            return;

        const uint16_t waking = (uint16_t)(sleep.start_edge - wake_edge);
        const int16_t off = sixteenths_off(&sleep, &next);
        if (waking > result->most_waking_edges)
            result->most_waking_edges = waking;
        result->off_sum += off;
        result->off_squares += (uint32_t)((int32_t)off * off);
    }
}

void measure_sleeps(int16_t unused)
{
    (void)unused;
    measured.sleeps.over_usb = CHIPINFO0 & HAS_USB && USB_CONTROL;
    if (measured.sleeps.over_usb)
        return;
    hal_radio_listen(false);
    start_watch_crystal();
    sleep_often(&measured.sleeps);
    hal_watch_select(false);
    board_wire_radio(measuring_board);
    hal_radio_listen(true);
}

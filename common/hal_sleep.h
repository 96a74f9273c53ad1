/*
 * The hardware of deep sleep, beside common/hal.h. An `edge` is the sleep timer's value: it counts
 * the watch crystal's periods of 30.5 us, modulo 2^24.
 */
#ifndef COMMON_HAL_SLEEP_H
#define COMMON_HAL_SLEEP_H

#include "common/portable.h"

#define HAL_EDGE_MASK 0xFFFFFFUL
/* Times 976.5625, rounded, modulo 2^32; by shifts, since the 8051 multiplies slowly. */
#define HAL_COUNTS_OF_EDGES(edges)                                                     \
    (((uint32_t)(edges) << 10) - ((uint32_t)(edges) << 5) - ((uint32_t)(edges) << 4) + \
     ((((uint32_t)(edges) << 3) + (edges) + 8) >> 4))
/* The fast crystal must rest for 3 ms, and waking takes up to 2. */
#define HAL_SLEEP_LEAST_COUNTS (5 * 32000L)

/*
 * Drives the sleep timer and the watchdog from the watch crystal, or from the RC as after reset.
 * It takes 4 ms at half speed, with no radio and no interrupts. Returns the counts thereby lost.
 */
uint32_t hal_watch_select(bool crystal);

/* The counter stood from one edge to another, and then made up 976.5625 counts for each. */
struct hal_pause {
    uint32_t stop_count;
    uint32_t stop_edge;
    uint32_t start_edge;
};

enum hal_pause_result {
    HAL_PAUSED,
    HAL_FRAME_UNDER_WAY, /* which needs the counter for its stamp */
    HAL_NO_EDGES
};

/* Pauses the counter for one edge, to tie the two crystals together. */
uint8_t hal_watch_pause(struct hal_pause XDATA *pause);

/*
 * Lets the wait for the next deadline be spent in PM2, if it is long enough and the receiver is
 * off. Each such pause goes to watch_clock_resume().
 */
void hal_sleep_allow(bool allowed);

uint16_t hal_supply_mv(void); /* up to 3.45 V */

#endif

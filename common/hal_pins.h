/*
 * The pins that hardware times to a count, whatever the CPU is doing: two inputs, an analogue input
 * and the pulse. common/cc2530/pins/timed_pins.c implements it on the chip, and
 * sim/motes/native_pins.c on the PC.
 */
#ifndef COMMON_HAL_PINS_H
#define COMMON_HAL_PINS_H

#include "common/wire/stamps.h"
#include "common/wire/timer_pins.h"

/* False, with nothing touched, if the board has no such pin or the application has the timer. */
bool hal_pins_open(const struct board XDATA *board);

/* Relates the pins' timer to hal_count() again, after the counter has paused. */
void hal_pins_align(void);

#define HAL_EDGES_HELD 4     /* a power of two; the last place is kept for `pps_pin` */
#define HAL_EDGES_ALLOWED 32 /* on each pin, from one hal_edges_allow() to the next */

#define HAL_COARSE_EDGE_NS 15300 /* half a period of the watch crystal */

struct hal_edge {
    uint32_t count;
    uint8_t skipped; /* edges of `event_pin` just before it that were not held; or EDGE_PPS */
    bool coarse;     /* it came during a sleep, and is known to within HAL_COARSE_EDGE_NS */
};

/* Takes the oldest. */
bool hal_edge_take(struct hal_edge XDATA *edge);
/* Takes the number of those that were not held since the last one that was; 0 while one waits. */
uint16_t hal_edges_take_skipped(void);

/* Whether a pin has used up its allowance, and so is not even counted. */
bool hal_edges_blind(void);
void hal_edges_allow(void);

#define HAL_PLAN_LEAST_COUNTS ((uint32_t)135000) /* 4.2 ms: two laps of the timer */
#define HAL_SAMPLES_HELD 6
#define HAL_SAMPLE_MISSED (-1)
#define HAL_SAMPLE_PENDING (-2)

/* Plans a sample centred on a count, after any others. At most HAL_SAMPLES_HELD may be untaken. */
void hal_sample_plan(uint32_t count);
/* Takes the oldest: a code up to ANALOG_CODE_MAX, or one of the two values above. */
int16_t hal_sample_take(void);
/* Forgets all that are untaken. */
void hal_samples_cancel(void);

#define HAL_PULSE_COUNTS 3200 /* 100 us */

/* Plans the pulse, or moves it. It does nothing if the count is under HAL_PLAN_LEAST_COUNTS away.
 */
void hal_pulse_plan(uint32_t count);

#endif

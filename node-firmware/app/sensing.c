#include "node-firmware/app/sensing.h"

#include "common/hal_pins.h"
#include "common/station.h"
#include "node-firmware/app/edges.h"
#include "node-firmware/app/pulse.h"
#include "node-firmware/app/sampler.h"
#include "node-firmware/app/stamp.h"
#include "node-firmware/app/timed_pulse.h"
#include "node-firmware/link/deep_sleep.h"

#define HAS_EDGES 0x01
#define HAS_SAMPLES 0x02
#define HAS_PULSE 0x04

static MODULE_STATE uint8_t timed_pins;

void sensing_start(void)
{
    if (hal_pins_open(&BOARD)) {
        if (BOARD.event_pin != PIN_NONE || BOARD.pps_pin != PIN_NONE)
            timed_pins |= HAS_EDGES;
        if (BOARD.analog_pin != PIN_NONE)
            timed_pins |= HAS_SAMPLES;
        if (timer_channel_of(BOARD.pulse_pin, timer_location_of(&BOARD)) != TIMER_NO_CHANNEL)
            timed_pins |= HAS_PULSE;
        edges_start();
        /* The sleep timer can stamp only one pin, and is too coarse for a GPS. */
        deep_sleep_hold(HOLDER_EVENTS, BOARD.pps_pin != PIN_NONE);
    }
    if (!(timed_pins & HAS_PULSE))
        pulse_start();
}

bool sensing_serve(void)
{
    return (timed_pins & HAS_PULSE && timed_pulse_serve()) ||
           (timed_pins & HAS_SAMPLES && sampler_serve()) ||
           (timed_pins & HAS_EDGES && edges_serve()) || stamp_serve_losses();
}

uint32_t sensing_next_in(void)
{
    return narrow_min(timed_pins & HAS_PULSE ? timed_pulse_next_in() : UINT32_MAX,
                      timed_pins & HAS_SAMPLES ? sampler_next_in() : UINT32_MAX);
}

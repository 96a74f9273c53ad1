#include "common/wire/timer_pins.h"

#define CHANNELS 5

/* P0.3, which is channel 1 at location 0, is left to the serial port. */
static const uint8_t PINS[2][CHANNELS] = {{PIN_NONE, PIN_NONE, 4, 5, 6}, {PIN_NONE, 9, 8, 7, 6}};

uint8_t timer_channel_of(uint8_t pin, uint8_t location)
{
    for (uint8_t channel = 1; pin != PIN_NONE && channel < CHANNELS; channel++)
        if (PINS[location][channel] == pin)
            return channel;
    return TIMER_NO_CHANNEL;
}

static bool is_only_at(uint8_t pin, uint8_t location)
{
    return timer_channel_of(pin, location) && !timer_channel_of(pin, !location);
}

uint8_t timer_location_of(const struct board XDATA *board)
{
    if (is_only_at(board->event_pin, 0) || is_only_at(board->pps_pin, 0))
        return 0;
    return is_only_at(board->event_pin, 1) || is_only_at(board->pps_pin, 1) ||
           is_only_at(board->pulse_pin, 1);
}

bool timer_is_needed(const struct board XDATA *board)
{
    return board->event_pin != PIN_NONE || board->pps_pin != PIN_NONE ||
           board->analog_pin != PIN_NONE ||
           timer_channel_of(board->pulse_pin, timer_location_of(board)) != TIMER_NO_CHANNEL;
}

#include "node-firmware/link/duty.h"

#include "common/mac.h"
#include "common/station.h"

#define SWITCH_TIME 50 /* 192 us for the receiver, and as much for the way here from a wake */

struct window {
    uint32_t from;
    uint32_t until;
};

static MODULE_STATE struct {
    struct window windows[DUTY_WINDOWS];
    uint32_t next_change;
    uint32_t listening; /* while it is on, less the time at which it was turned on */
    uint32_t guard;
    uint8_t pending; /* a bit for each window */
    bool settled;    /* no window has changed since `next_change` was worked out */
    bool wanted;
    bool on;
} duty;

bool duty_is_cycling(void)
{
    return SETTING(SLEEP) != SLEEP_OFF;
}

void duty_listen(uint8_t window, uint32_t from, uint32_t span)
{
    struct window XDATA *entry = &duty.windows[window];

    entry->from = from - SWITCH_TIME;
    entry->until = from + span;
    duty.pending |= (uint8_t)(1 << window);
    duty.settled = false;
}

void duty_stop(uint8_t window)
{
    duty.pending &= (uint8_t) ~(1 << window);
    duty.settled = false;
}

bool duty_is_pending(uint8_t window)
{
    return duty.pending >> window & 1;
}

static void review_windows(void)
{
    const uint32_t now = timebase_now();
    const struct window XDATA *entry = duty.windows;
    int32_t nearest = INT32_MAX;

    duty.wanted = false;
    for (uint8_t bit = 1; entry != duty.windows + DUTY_WINDOWS;
         bit = (uint8_t)(bit << 1), entry++) {
        if (!(duty.pending & bit))
            continue;

        int32_t wait = (int32_t)(entry->from - now);
        if (wait <= 0) {
            wait = (int32_t)(entry->until - now);
            if (wait <= 0) {
                duty.pending ^= bit;
                continue;
            }
            duty.wanted = true;
        }
        if (wait < nearest)
            nearest = wait;
    }
    duty.next_change = now + (uint32_t)nearest;
    duty.settled = true;
    timebase_due(duty.next_change);
}

void duty_serve(void)
{
    const bool cycling = duty_is_cycling();

    if (!cycling)
        duty.pending = 0;
    else if (!duty.settled || timebase_due(duty.next_change))
        review_windows();

    const bool on = !cycling || duty.wanted || mac_needs_radio();
    if (on == duty.on)
        return;
    hal_radio_listen(on);
    duty.listening += on ? -timebase_now() : timebase_now();
    duty.on = on;
}

uint32_t duty_take_listening(void)
{
    const uint32_t open = duty.on ? timebase_now() : 0;
    const uint32_t listening = duty.listening + open;

    duty.listening = -open;
    return listening;
}

void duty_set_guard(uint32_t guard)
{
    duty.guard = guard;
}

uint32_t duty_guard(void)
{
    return duty.guard;
}

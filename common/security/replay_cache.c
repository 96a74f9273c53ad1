#include "common/security/replay_cache.h"

#include "common/security/link_clock.h"

#define SENDERS 9
/* Two fresh frames are at most this far apart. Further off, a counter may have wrapped. */
#define REACH (2 * (uint32_t)LINK_CLOCK_WINDOW)

/* In steps of the phase: the sender's own jitter, and 122 ppm between the crystals. */
#define TRANSIT_JITTER 3
#define TRANSIT_DRIFT_SHIFT 11

struct sender {
    uint32_t counter;
    uint16_t id;
    uint8_t transit;
};

/* Each recent sender's last counter. One that is pushed out leaves its counter as a floor for all.
 */
static MODULE_STATE struct {
    struct sender senders[SENDERS];
    uint32_t floor;
    uint32_t restarted_at; /* the counter of those not heard since */
} cache;

void replay_cache_restart(uint32_t counter)
{
    cache.floor = counter;
    cache.restarted_at = counter;
    for (uint8_t i = 0; i < SENDERS; i++)
        cache.senders[i].counter = counter;
}

static bool is_not_after(uint32_t counter, uint32_t last)
{
    return last - counter <= REACH;
}

static struct sender XDATA *find(uint16_t id)
{
    struct sender XDATA *sender = cache.senders;

    for (uint8_t left = SENDERS; left; left--, sender++)
        if (sender->id == id)
            return sender;
    return NULL;
}

bool replay_cache_knows(uint16_t from)
{
    const struct sender XDATA *sender = find(from);

    return sender && sender->counter != cache.restarted_at;
}

/* The sink keeps the first place, since it speaks seldom and every node stamps its probes. */
static struct sender XDATA *push_out_oldest(uint32_t counter)
{
    struct sender XDATA *oldest = cache.senders + 1;
    struct sender XDATA *sender = oldest;
    uint32_t most = 0;

    for (uint8_t left = SENDERS - 1; left; left--, sender++) {
        const uint32_t age = counter + REACH - sender->counter;

        if (age >= most) {
            most = age;
            oldest = sender;
        }
    }
    if (!is_not_after(oldest->counter, cache.floor) && most <= 2 * REACH)
        cache.floor = oldest->counter;
    return oldest;
}

static bool is_late(const struct sender XDATA *sender, uint32_t counter, uint8_t transit)
{
    const uint32_t drift = (counter - sender->counter) >> TRANSIT_DRIFT_SHIFT;

    return drift < INT8_MAX / 2 &&
           (int8_t)(transit - sender->transit) > (int8_t)(TRANSIT_JITTER + drift);
}

uint8_t replay_cache_add(uint16_t from, uint32_t counter, uint8_t transit)
{
    struct sender XDATA *sender = find(from);

    if (is_not_after(counter, cache.floor) || (sender && is_not_after(counter, sender->counter)))
        return FRAME_SEEN;

    const bool late =
        sender && sender->counter != cache.restarted_at && is_late(sender, counter, transit);
    if (!sender)
        sender = push_out_oldest(counter);
    sender->id = from;
    sender->counter = counter;
    sender->transit = transit;
    return late ? FRAME_LATE : FRAME_PROMPT;
}

#include "common/security/replay_cache.h"

#include "common/security/link_clock.h"

#define SENDERS 12
/* Two fresh frames are at most this far apart. Further off, a counter may have wrapped. */
#define REACH (2 * (uint32_t)LINK_CLOCK_WINDOW)

struct sender {
    uint32_t counter;
    uint16_t id;
};

/* Each recent sender's last counter. One that is pushed out leaves its counter as a floor for all.
 */
static MODULE_STATE struct {
    struct sender senders[SENDERS];
    uint32_t floor;
} cache;

void replay_cache_restart(uint32_t counter)
{
    cache.floor = counter;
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

static struct sender XDATA *push_out_oldest(uint32_t counter)
{
    struct sender XDATA *oldest = cache.senders;
    struct sender XDATA *sender = cache.senders;
    uint32_t most = 0;

    for (uint8_t left = SENDERS; left; left--, sender++) {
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

bool replay_cache_add(uint16_t from, uint32_t counter)
{
    struct sender XDATA *sender = find(from);

    if (is_not_after(counter, cache.floor) || (sender && is_not_after(counter, sender->counter)))
        return false;
    if (!sender)
        sender = push_out_oldest(counter);
    sender->id = from;
    sender->counter = counter;
    return true;
}

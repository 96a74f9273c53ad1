#include "node-firmware/collect/config_relay.h"

#include "common/bytes.h"
#include "common/mac.h"
#include "common/random.h"
#include "common/station.h"
#include "node-firmware/link/schedule.h"

#define COPIES 2
#define CUED_TRIES 4
#define CUED_RETRY (JIFFIES_PER_MS / 2)
#define WAIT_SPREAD (100 * JIFFIES_PER_MS)
#define REST (3 * JIFFIES_PER_S) /* the PC repeats a config far more often than a mesh should */

static MODULE_STATE struct {
    struct radio_config frame;
    uint32_t due;
    uint8_t size; /* of the frame; 0 once the rest is over */
    uint8_t copies;
    uint8_t cued_tries;
    bool held;       /* it goes out only on cue, and is obeyed after that */
    uint16_t obeyed; /* the last request that was held */
} pending;

void config_relay_take(const struct config XDATA *config, uint8_t size, bool hold)
{
    if (size > sizeof *config || pending.held ||
        (pending.size && config->request == pending.frame.config.request &&
         config->target == pending.frame.config.target))
        return;
    pending.frame.header.to = ADDRESS_ALL;
    pending.frame.header.type = RADIO_CONFIG;
    bytes_copy(&pending.frame.config, config, size);
    pending.size = (uint8_t)(sizeof pending.frame.header + size);
    pending.copies = COPIES;
    pending.held = hold;
    pending.due = timebase_now() + random_below(WAIT_SPREAD);
}

bool config_relay_is_pending(void)
{
    return pending.size;
}

void config_relay_send_at(uint32_t time)
{
    if (!pending.size)
        return;
    pending.due = time;
    pending.cued_tries = CUED_TRIES;
}

const struct config XDATA *config_relay_release(uint8_t XDATA *size)
{
    if (!pending.held || pending.copies)
        return NULL;
    *size = (uint8_t)(pending.size - sizeof pending.frame.header);
    pending.held = false;
    pending.size = 0;
    if (pending.frame.config.request == pending.obeyed)
        return NULL;
    pending.obeyed = pending.frame.config.request;
    return &pending.frame.config;
}

static void send_on_cue(void)
{
    pending.due = timebase_now() + CUED_RETRY;
    if (mac_send(&pending.frame.header, pending.size, HAL_NO_STAMP))
        pending.cued_tries = 0;
    else
        pending.cued_tries--;
    if (!pending.cued_tries && pending.held)
        pending.copies--;
}

bool config_relay_serve(void)
{
    if (!pending.size || (pending.held && !pending.cued_tries) || !timebase_due(pending.due))
        return false;
    if (pending.cued_tries) {
        send_on_cue();
        return true;
    }
    if (!pending.copies) {
        pending.size = 0;
        return true;
    }
    pending.due = schedule_clear_at();
    if (pending.due == timebase_now() &&
        mac_send(&pending.frame.header, pending.size, HAL_NO_STAMP) && !--pending.copies)
        pending.due += REST;
    pending.due += 1 + (uint32_t)random_below(WAIT_SPREAD);
    return true;
}

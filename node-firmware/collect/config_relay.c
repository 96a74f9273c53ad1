#include "node-firmware/collect/config_relay.h"

#include "common/bytes.h"
#include "common/mac.h"
#include "common/random.h"
#include "common/station.h"
#include "node-firmware/link/schedule.h"

#define COPIES 2
#define WAIT_SPREAD (100 * JIFFIES_PER_MS)
#define REST (3 * JIFFIES_PER_S) /* the PC repeats a config far more often than a mesh should */

static MODULE_STATE struct {
    struct radio_config frame;
    uint32_t due;
    uint8_t size; /* of the frame; 0 once the rest is over */
    uint8_t copies;
} pending;

void config_relay_take(const struct config XDATA *config, uint8_t size)
{
    if (size > sizeof *config || (pending.size && config->request == pending.frame.config.request &&
                                  config->target == pending.frame.config.target))
        return;
    pending.frame.header.to = ADDRESS_ALL;
    pending.frame.header.type = RADIO_CONFIG;
    bytes_copy(&pending.frame.config, config, size);
    pending.size = (uint8_t)(sizeof pending.frame.header + size);
    pending.copies = COPIES;
    pending.due = timebase_now() + random_below(WAIT_SPREAD);
}

bool config_relay_serve(void)
{
    if (!pending.size || !timebase_due(pending.due))
        return false;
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

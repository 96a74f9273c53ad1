#include "sink-firmware/answers.h"

#include "common/bytes.h"
#include "common/mac.h"
#include "common/sync/timebase.h"
#include "sink-firmware/outbox.h"

bool answer_advert(uint16_t node, const struct radio_probe XDATA *probe, uint32_t probe_in,
                   bool config_follows)
{
    SCRATCH struct radio_sleep_beacon frame;
    struct radio_beacon XDATA *beacon = &frame.beacon;

    bytes_clear(&frame, sizeof frame);
    beacon->header.to = node;
    beacon->header.type = RADIO_BEACON;
    bytes_copy(&beacon->probe, &probe->probe, sizeof beacon->probe);
    beacon->interval_s = radio_probe_interval_s(probe);
    beacon->route.probe_s = probe->probe.time_s;
    beacon->custody.epoch = probe->probe.session;
    beacon->custody.durable = (uint16_t)outbox_first();
    beacon->slot = beacon->nearby.first = frame.advert.slot = NO_SLOT;
    frame.probe_age = (uint8_t)((beacon->interval_s * JIFFIES_PER_S - probe_in) /
                                (JIFFIES_PER_S / PROBE_AGE_STEPS_PER_S));
    frame.advert.flags = config_follows ? ADVERT_AWAKE | ADVERT_CONFIG : ADVERT_AWAKE;
    frame.advert.burst_in = probe_in;
    return mac_send(&beacon->header, sizeof frame, HAL_NO_STAMP);
}

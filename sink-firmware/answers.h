/* A node that sleeps hears no probes. It asks with an advert, and the sink answers with a beacon.
 */
#ifndef SINK_FIRMWARE_ANSWERS_H
#define SINK_FIRMWARE_ANSWERS_H

#include "common/wire/sleep.h"

/* After the last `probe`, with the next `probe_in` jiffies away. False if the channel was busy. */
bool answer_advert(uint16_t node, const struct radio_probe XDATA *probe, uint32_t probe_in,
                   bool config_follows);

#endif

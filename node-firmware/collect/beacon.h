/*
 * This node's beacon, one for each probe. It goes out soon after the next hop's, so that a probe
 * runs down the whole mesh at once; if that does not come, a little after it should have.
 */
#ifndef NODE_FIRMWARE_COLLECT_BEACON_H
#define NODE_FIRMWARE_COLLECT_BEACON_H

#include "common/hal.h"
#include "common/wire/mesh.h"

void beacon_start(void);

/* Takes a probe that the sink or the next hop has just sent. `is_real` if it was not counted on. */
void beacon_take_probe(const struct probe_id XDATA *probe, uint8_t interval_s, bool is_real);

/* What the beacon is for. */
enum beacon_role {
    BEACON_SILENT,    /* no node needs it */
    BEACON_UNHURRIED, /* it tells of links and slots; the node's error is known from the probe */
    BEACON_STAMPED    /* the node or its children depend on it */
};

/* Returns 0, BEACON_WORKED, or BEACON_NEW_INTERVAL once for each probe. */
#define BEACON_WORKED 1
#define BEACON_NEW_INTERVAL 2
uint8_t beacon_serve(uint8_t role);

/*
 * For a node that sleeps, and so hears of a probe long after it. Ages are in the steps of struct
 * radio_sleep_beacon. The second moves on to the probe that should be the latest, and gives its
 * age.
 */
void beacon_take_aged_probe(const struct radio_beacon XDATA *heard, uint8_t age);
uint8_t beacon_count_on(void);
/* Fills in a beacon at the start of a frame of `size` bytes, and sends it. */
bool beacon_send(struct radio_beacon XDATA *frame, uint16_t to, uint8_t size);

#endif

/* What nodes drew: by a simulator's count, and by their own account. */
#ifndef DAEMON_STORE_POWER_H
#define DAEMON_STORE_POWER_H

#include "common/wire/power.h"
#include "daemon/store/write.h"

void store_put_charge(struct store *store, int64_t session, const struct serial_charge *charge);
void store_put_power(struct store *store, const struct place *place,
                     const struct record_power *record);

/* One node's sums over a span of a run. */
struct stored_power {
    uint16_t node;

    int64_t powered_ms; /* 0 unless it was simulated */
    int64_t charge_nc[SERIAL_CHARGE_CAUSES];

    int64_t span; /* in jiffies, as are the next three; 0 if it sent no report */
    int64_t awake, listening, sending;
    uint8_t sleep, obstacle, tx_power; /* from its last report */
    uint16_t supply_mv;
};

/* The nodes that have either, in no order. The caller frees them. */
struct stored_power *store_power(struct store *store, int64_t run, int64_t from_s, int64_t to_s,
                                 size_t *count);

#endif

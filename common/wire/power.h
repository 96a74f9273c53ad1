/* What a node tells of its supply and its sleep; docs/protocols.md specifies it. */
#ifndef COMMON_WIRE_POWER_H
#define COMMON_WIRE_POWER_H

#include "common/wire/record.h"

#define RECORD_POWER 12

/* Relays carry so much in a period, however long that is. Deadlines reach 4.7 h ahead at most. */
#define HEALTH_PERIODS 20U
#define HEALTH_EVERY_S(period_s) \
    (HEALTH_PERIODS * ((period_s) < 31 ? 31U : ((period_s) > 600 ? 600U : (period_s))))

/* Why a node that is set to `deep` only turns its radio off. */
enum sleep_obstacle {
    OBSTACLE_NONE,
    OBSTACLE_NO_WATCH_CRYSTAL
};

/* Every few minutes. The times are in jiffies of 8 us, and count since the record before. */
struct PACKED record_power {
    struct record_header header;
    uint8_t sleep;    /* enum sleep_mode, as in force */
    uint8_t obstacle; /* enum sleep_obstacle */
    uint8_t tx_power; /* the TXPOWER register */
    uint16_t supply_mv;
    uint32_t span;
    uint32_t awake; /* with the fast crystal running; it includes the next two */
    uint32_t listening;
    uint16_t sending_ms;
};

#endif

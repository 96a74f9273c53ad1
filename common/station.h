/* What a node and a sink have in common: a board, settings, a time base and a radio. */
#ifndef COMMON_STATION_H
#define COMMON_STATION_H

#include "common/hal.h"
#include "common/sync/timebase.h"

struct station {
    struct settings settings;
    struct board board;
    struct timebase timebase;
    uint8_t sequence; /* of 802.15.4 frames */
    bool activity;    /* whether that LED is lit */
};

/* The caller has set `board` and `settings` from the image; saved settings replace the latter. */
void station_start(struct station XDATA *station);

/* Fills in the header and sends as hal_radio_send() does. */
bool station_send(struct station XDATA *station, struct radio_header XDATA *frame, uint8_t size,
                  uint8_t stamps);

/* Bits of station_configure()'s result, which is 0 if the config changed nothing. */
#define CONFIG_REFUSED 0x01
#define CONFIG_CHANGED 0x02
#define CONFIG_NEW_SYNC 0x04 /* a setting up to SETTING_RELAY changed */
#define CONFIG_NEW_RUN 0x08
#define CONFIG_NEW_STAMPS 0x10 /* the tick or the way of stamping changed */

/* Applies and saves all of a config of `size` bytes, or none if it is unknown or out of range. */
uint8_t station_configure(struct station XDATA *station, const struct config XDATA *config,
                          uint8_t size);

void station_show(const struct station XDATA *station, bool well);
void station_blink(struct station XDATA *station);

#endif

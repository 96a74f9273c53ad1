/* What a node and a sink have in common: a board, settings, and the time on their crystal. */
#ifndef COMMON_STATION_H
#define COMMON_STATION_H

#include "common/hal.h"
#include "common/sync/timebase.h"

struct station {
    struct settings settings;
    struct board board;
};

/* Filled from the image before station_start(). After that only this module writes it. */
extern XDATA struct station this_station;

#define BOARD (*(const struct board XDATA *)&this_station.board)
#define SETTINGS (*(const struct settings XDATA *)&this_station.settings)
#define SETTING(key) (SETTINGS.value[SETTING_##key])

/* Takes this address, loads any saved settings, and starts the radio and the time base. */
void station_start(uint16_t id);

/* Bits of station_configure()'s result, which is 0 if the config changed nothing. */
#define CONFIG_REFUSED 0x01
#define CONFIG_CHANGED 0x02
#define CONFIG_NEW_SYNC 0x04 /* a setting up to SETTING_RELAY changed */
#define CONFIG_NEW_RUN 0x08
#define CONFIG_NEW_STAMPS 0x10 /* the tick or the way of stamping changed */

/* Applies and saves all of a config of `size` bytes, or none if it is unknown or out of range. */
uint8_t station_configure(const struct config XDATA *config, uint8_t size);

/* The flood's period in jiffies. */
uint32_t station_period(void);
void station_local_now(int64_t XDATA *local_ns);

/* A number that names a boot or a session. Never 0, and not the same on another board or run. */
uint32_t station_nonce(void);

void station_set_led(bool lit);
void station_toggle_activity_led(void);

#endif

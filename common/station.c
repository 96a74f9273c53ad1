#include "common/station.h"

#include "common/bytes.h"
#include "common/journal.h"

void station_start(struct station XDATA *station)
{
    journal_load(&station->settings);
    hal_radio_open(&station->board);
    timebase_init(&station->timebase, hal_count());
    timebase_set_tick(&station->timebase, station->settings.value[SETTING_TICK]);
    station_show(station, false);
}

bool station_send(struct station XDATA *station, struct radio_header XDATA *frame, uint8_t size,
                  uint8_t stamps)
{
    frame->control = RADIO_CONTROL;
    frame->sequence = station->sequence++;
    frame->pan = station->board.pan;
    frame->from = station->board.id;
    frame->version = RADIO_VERSION;
    return hal_radio_send(frame, size, stamps);
}

static uint8_t effects_of(const struct settings XDATA *before, const struct settings XDATA *after)
{
    uint8_t effects = 0;

    for (uint8_t key = 0; key < (uint8_t)SETTING_COUNT; key++) {
        if (before->value[key] == after->value[key])
            continue;
        effects |= CONFIG_CHANGED;
        if (key <= SETTING_RELAY)
            effects |= CONFIG_NEW_SYNC;
        if (key == SETTING_TICK || key == SETTING_STAMPS)
            effects |= CONFIG_NEW_STAMPS;
        if (key == SETTING_RUN_LOW || key == SETTING_RUN_HIGH)
            effects |= CONFIG_NEW_RUN;
    }
    return effects;
}

uint8_t station_configure(struct station XDATA *station, const struct config XDATA *config,
                          uint8_t size)
{
    SCRATCH struct settings before;

    bytes_copy(&before, &station->settings, sizeof before);
    if (!config_apply(&station->settings, config, size))
        return CONFIG_REFUSED;

    const uint8_t effects = effects_of(&before, &station->settings);
    if (effects) {
        journal_save(&station->settings);
        timebase_set_tick(&station->timebase, station->settings.value[SETTING_TICK]);
    }
    return effects;
}

void station_show(const struct station XDATA *station, bool well)
{
    hal_pin_set(station->board.led_pin, well != (bool)station->board.leds_active_low);
}

void station_blink(struct station XDATA *station)
{
    station->activity = !station->activity;
    hal_pin_set(station->board.activity_pin, station->activity);
}

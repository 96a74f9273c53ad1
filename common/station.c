#include "common/station.h"

#include "common/bytes.h"
#include "common/journal.h"
#include "common/wire/crc.h"

MODULE_STATE struct station this_station;
static MODULE_STATE bool activity_lit;

void station_start(uint16_t id)
{
    this_station.board.id = id;
    journal_load(&this_station.settings);
    hal_radio_open(&BOARD);
    timebase_init(hal_count());
    timebase_set_tick(SETTING(TICK));
    station_set_led(false);
}

static uint8_t effects_of(const struct settings XDATA *before, const struct settings XDATA *after)
{
    uint8_t effects = 0;

    for (uint8_t key = 0; key < (uint8_t)SETTING_COUNT; key++) {
        if (before->value[key] == after->value[key])
            continue;
        effects |= CONFIG_CHANGED;
        if (key < SETTINGS_IN_PROFILE || key == SETTING_SLEEP)
            effects |= CONFIG_NEW_SYNC;
        if (key == SETTING_TICK || key == SETTING_STAMPS)
            effects |= CONFIG_NEW_STAMPS;
        if (key == SETTING_RUN_LOW || key == SETTING_RUN_HIGH)
            effects |= CONFIG_NEW_RUN;
    }
    return effects;
}

uint8_t station_configure(const struct config XDATA *config, uint8_t size)
{
    SCRATCH struct settings before;

    bytes_copy(&before, &this_station.settings, sizeof before);
    if (!config_apply(&this_station.settings, config, size))
        return CONFIG_REFUSED;

    const uint8_t effects = effects_of(&before, &this_station.settings);
    if (effects) {
        journal_save(&this_station.settings);
        timebase_set_tick(SETTING(TICK));
    }
    if (effects && SETTING(SLEEP) != SLEEP_OFF) {
        station_set_led(false);
        station_toggle_activity_led();
    }
    return effects;
}

uint32_t station_period(void)
{
    return SETTING(PERIOD_S) * JIFFIES_PER_S;
}

void station_local_now(int64_t XDATA *local_ns)
{
    const uint32_t count = hal_count();

    if (!timebase_covers(count))
        timebase_advance(count);
    timebase_to_ns(local_ns, count);
}

uint32_t station_nonce(void)
{
    SCRATCH uint8_t ieee[8];
    uint32_t nonce = (uint32_t)hal_random() << 16;

    hal_ieee(ieee);
    nonce = (nonce | hal_random()) ^ settings_run(&SETTINGS) ^ crc_32(ieee, sizeof ieee);
    return nonce ? nonce : 1;
}

/* An LED would draw a hundred times what a sleeping node does. */
static void set_pin_of_led(uint8_t pin, bool lit)
{
    if (SETTING(SLEEP) != SLEEP_OFF && BOARD.id != ADDRESS_SINK)
        lit = false;
    hal_pin_set(pin, lit != (bool)BOARD.leds_active_low);
}

void station_set_led(bool lit)
{
    set_pin_of_led(BOARD.led_pin, lit);
}

void station_toggle_activity_led(void)
{
    activity_lit = !activity_lit;
    set_pin_of_led(BOARD.activity_pin, activity_lit != (bool)BOARD.leds_active_low);
}

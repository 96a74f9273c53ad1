#include "common/wire/radio.h"

#include "common/bytes.h"
#include "common/wire/sleep.h"

uint8_t radio_type_of(const void XDATA *frame, uint8_t size)
{
    static const uint8_t LEAST[] = {
        [RADIO_SYNC] = sizeof(struct radio_sync),
        [RADIO_PROBE] = sizeof(struct radio_probe),
        [RADIO_UPLOAD] = sizeof(struct radio_header) + UPLOAD_HEADER_SIZE,
        [RADIO_RECEIPT] = sizeof(struct radio_receipt),
        [RADIO_CONFIG] = sizeof(struct radio_header) + CONFIG_HEADER_SIZE,
        [RADIO_BEACON] = sizeof(struct radio_beacon),
        [RADIO_ADVERT] = sizeof(struct radio_advert),
    };
    const struct radio_header XDATA *header = frame;

    if (size < sizeof *header || header->control != RADIO_CONTROL ||
        header->version != RADIO_VERSION || header->type >= sizeof LEAST)
        return 0;
    return size < LEAST[header->type] ? 0 : header->type;
}

uint8_t radio_probe_interval_s(const struct radio_probe XDATA *probe)
{
    const uint16_t interval_ms =
        (uint16_t)(SLOTS_START_MS + (uint16_t)probe->slots * probe->slot_ms + probe->join_ms +
                   SLOTS_TAIL_MS);

    return interval_ms < 1000 ? 1 : (uint8_t)(interval_ms / 1000);
}

bool config_apply(struct settings XDATA *settings, const struct config XDATA *config, uint8_t size)
{
    SCRATCH struct settings changed;
    const struct config_change XDATA *change = config->changes;
    uint8_t profile_keys = 0; /* a bit for each */
    bool names_sleep = false;

    if (size > sizeof *config)
        return false;
    bytes_copy(&changed, settings, sizeof changed);
    for (; size >= CONFIG_HEADER_SIZE + sizeof *change; size -= (uint8_t)sizeof *change, change++) {
        if (change->key >= SETTING_COUNT)
            return false;
        changed.value[change->key] = change->value;
        if (change->key < SETTINGS_IN_PROFILE)
            profile_keys |= (uint8_t)(1 << change->key);
        else if (change->key == SETTING_SLEEP)
            names_sleep = true;
    }
    /* So a profile wakes a node without a key that the first release would refuse. */
    if (profile_keys == (1 << SETTINGS_IN_PROFILE) - 1 && !names_sleep)
        changed.value[SETTING_SLEEP] = SLEEP_OFF;
    if (!settings_valid(&changed))
        return false;
    bytes_copy(settings, &changed, sizeof changed);
    return true;
}

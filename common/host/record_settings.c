#include "common/host/record_settings.h"

#include <string.h>

struct settings record_settings_of(const struct record_settings *record)
{
    struct settings settings = SETTINGS_DEFAULT;
    const size_t start = offsetof(struct record_settings, settings);
    const size_t held = (record->header.size - start) & ~(size_t)1;

    memcpy(&settings, (const uint8_t *)record + start,
           held < sizeof settings ? held : sizeof settings);
    return settings;
}

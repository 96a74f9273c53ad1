#include "common/journal.h"

#include "common/bytes.h"
#include "common/flash_log.h"
#include "common/hal.h"

#define ENTRY_VERSION 1
#define ENTRY_VALUES 27

struct PACKED entry {
    uint32_t generation; /* from 1 */
    uint8_t version;
    uint8_t count; /* of values; a later release's new settings keep their defaults */
    uint16_t value[ENTRY_VALUES];
    uint32_t check;
};

_Static_assert(HAL_FLASH_PAGE % sizeof(struct entry) == 0, "entries must fill a page");
_Static_assert(SETTING_COUNT <= ENTRY_VALUES, "the settings have outgrown an entry");

void journal_load(struct settings XDATA *settings)
{
    SCRATCH struct flash_log log;
    SCRATCH struct entry entry;
    SCRATCH struct settings saved;

    if (!flash_log_open(&log, HAL_FLASH_SETTINGS, &entry, sizeof entry) ||
        entry.version != ENTRY_VERSION)
        return;
    bytes_copy(&saved, settings, sizeof saved);
    for (uint8_t key = 0; key < entry.count && key < (uint8_t)SETTING_COUNT; key++)
        saved.value[key] = entry.value[key];
    if (settings_valid(&saved))
        bytes_copy(settings, &saved, sizeof saved);
}

void journal_save(const struct settings XDATA *settings)
{
    SCRATCH struct flash_log log;
    SCRATCH struct entry entry;

    flash_log_open(&log, HAL_FLASH_SETTINGS, &entry, sizeof entry);
    bytes_clear(&entry, sizeof entry);
    entry.version = ENTRY_VERSION;
    entry.count = SETTING_COUNT;
    for (uint8_t key = 0; key < (uint8_t)SETTING_COUNT; key++)
        entry.value[key] = settings->value[key];
    flash_log_append(&log, &entry);
}

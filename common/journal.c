#include "common/journal.h"

#include "common/bytes.h"
#include "common/hal.h"
#include "common/wire/crc.h"

#define ENTRY_VERSION 1
#define ENTRY_VALUES 27
#define FLASH_SIZE (2 * HAL_FLASH_PAGE)
#define NOWHERE 0xFFFFU

struct PACKED entry {
    uint32_t generation; /* from 1 */
    uint8_t version;
    uint8_t count; /* of values; a later release's new settings keep their defaults */
    uint16_t value[ENTRY_VALUES];
    uint32_t check;
};

_Static_assert(HAL_FLASH_PAGE % sizeof(struct entry) == 0, "entries must fill a page");
_Static_assert(SETTING_COUNT <= ENTRY_VALUES, "the settings have outgrown an entry");

/* Reads the newest sound entry and returns where it is. With none, its generation is 0. */
static uint16_t find_newest(struct entry XDATA *entry)
{
    uint16_t newest = NOWHERE;
    uint32_t generation = 0;

    for (uint16_t offset = 0; offset < FLASH_SIZE; offset += (uint16_t)sizeof *entry) {
        hal_flash_read(offset, entry, sizeof *entry);
        if (entry->version == ENTRY_VERSION && entry->generation > generation &&
            crc_32(entry, sizeof *entry) == CRC32_RESIDUE) {
            generation = entry->generation;
            newest = offset;
        }
    }
    if (newest != NOWHERE)
        hal_flash_read(newest, entry, sizeof *entry);
    entry->generation = generation;
    return newest;
}

static bool is_blank(uint16_t offset)
{
    SCRATCH uint8_t byte;

    for (uint8_t left = sizeof(struct entry); left; left--) {
        hal_flash_read(offset++, &byte, 1);
        if (byte != 0xFF)
            return false;
    }
    return true;
}

/* The first blank place after `newest` in its page, or else the other page, erased. */
static uint16_t make_room(uint16_t newest)
{
    uint16_t offset = 0;

    if (newest != NOWHERE) {
        offset = newest + (uint16_t)sizeof(struct entry);
        for (; offset % HAL_FLASH_PAGE; offset += (uint16_t)sizeof(struct entry))
            if (is_blank(offset))
                return offset;
        offset %= FLASH_SIZE;
    }
    hal_flash_erase((uint8_t)(offset / HAL_FLASH_PAGE));
    return offset;
}

void journal_load(struct settings XDATA *settings)
{
    SCRATCH struct entry entry;
    SCRATCH struct settings saved;

    if (find_newest(&entry) == NOWHERE)
        return;
    bytes_copy(&saved, settings, sizeof saved);
    for (uint8_t key = 0; key < entry.count && key < (uint8_t)SETTING_COUNT; key++)
        saved.value[key] = entry.value[key];
    if (settings_valid(&saved))
        bytes_copy(settings, &saved, sizeof saved);
}

void journal_save(const struct settings XDATA *settings)
{
    SCRATCH struct entry entry;
    const uint16_t offset = make_room(find_newest(&entry));
    const uint32_t generation = entry.generation + 1;

    bytes_clear(&entry, sizeof entry);
    entry.generation = generation;
    entry.version = ENTRY_VERSION;
    entry.count = SETTING_COUNT;
    for (uint8_t key = 0; key < (uint8_t)SETTING_COUNT; key++)
        entry.value[key] = settings->value[key];
    entry.check = crc_32(&entry, offsetof(struct entry, check));
    hal_flash_write(offset, &entry, sizeof entry);
}

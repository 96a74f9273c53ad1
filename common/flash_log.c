#include "common/flash_log.h"

#include "common/bytes.h"
#include "common/hal.h"
#include "common/wire/crc.h"

#define LOG_SIZE (2 * HAL_FLASH_PAGE)

static bool read_entry(const struct flash_log XDATA *log, uint16_t offset, void XDATA *entry)
{
    hal_flash_read((uint16_t)(log->start + offset), entry, log->entry_size);
    return crc_32(entry, log->entry_size) == CRC32_RESIDUE;
}

bool flash_log_open(struct flash_log XDATA *log, uint16_t start, void XDATA *entry, uint8_t size)
{
    SCRATCH uint32_t generation;

    log->start = start;
    log->entry_size = size;
    log->generation = 0;
    /* From the end, which spares the older entries of a page their checks. */
    for (uint16_t offset = LOG_SIZE; offset;) {
        offset -= size;
        hal_flash_read((uint16_t)(start + offset), &generation, sizeof generation);
        if (generation > log->generation && generation != UINT32_MAX &&
            read_entry(log, offset, entry)) {
            log->generation = generation;
            log->newest = offset;
        }
    }
    return log->generation && read_entry(log, log->newest, entry);
}

static bool is_blank(const struct flash_log XDATA *log, uint16_t offset)
{
    SCRATCH uint8_t byte;

    offset += log->start;
    for (uint8_t left = log->entry_size; left; left--) {
        hal_flash_read(offset++, &byte, 1);
        if (byte != 0xFF)
            return false;
    }
    return true;
}

/* The first blank place after the newest in its page, or else the other page, erased. */
static uint16_t make_room(const struct flash_log XDATA *log)
{
    uint16_t offset = 0;

    if (log->generation) {
        offset = log->newest + log->entry_size;
        for (; offset % HAL_FLASH_PAGE; offset += log->entry_size)
            if (is_blank(log, offset))
                return offset;
        offset %= LOG_SIZE;
    }
    hal_flash_erase((uint8_t)((log->start + offset) / HAL_FLASH_PAGE));
    return offset;
}

bool flash_log_append(struct flash_log XDATA *log, void XDATA *entry)
{
    SCRATCH uint32_t word;
    const uint8_t checked = (uint8_t)(log->entry_size - sizeof word);
    const uint16_t offset = make_room(log);

    word = log->generation + 1;
    bytes_copy(entry, &word, sizeof word);
    word = crc_32(entry, checked);
    bytes_copy((uint8_t XDATA *)entry + checked, &word, sizeof word);
    hal_flash_write((uint16_t)(log->start + offset), entry, log->entry_size);
    if (!read_entry(log, offset, entry))
        return false;
    log->generation++;
    log->newest = offset;
    return true;
}

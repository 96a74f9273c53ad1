/*
 * Entries appended to a pair of flash pages. A page is erased only while the other holds the
 * newest, so a power cut at any moment leaves either the old entry or the new.
 *
 * An entry begins with a 32-bit generation and ends with a 32-bit check, both kept by this module.
 * Its size divides a page.
 */
#ifndef COMMON_FLASH_LOG_H
#define COMMON_FLASH_LOG_H

#include "common/portable.h"

struct flash_log {
    uint16_t start; /* the first page's offset, as for hal_flash_read() */
    uint8_t entry_size;
    uint16_t newest;     /* from `start` */
    uint32_t generation; /* of the newest; 0 if there is none */
};

/* Reads the newest sound entry, or is false if there is none. */
bool flash_log_open(struct flash_log XDATA *log, uint16_t start, void XDATA *entry, uint8_t size);

/* Holds the CPU for 20 ms if it has to erase a page. False if the entry does not read back. */
bool flash_log_append(struct flash_log XDATA *log, void XDATA *entry);

#endif

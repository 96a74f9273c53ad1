/*
 * Settings in flash. Each save appends an entry, and a page is erased only while the other holds
 * the newest, so a power cut at any moment leaves either the old settings or the new.
 */
#ifndef COMMON_JOURNAL_H
#define COMMON_JOURNAL_H

#include "common/wire/settings.h"

/* Replaces `settings` by the newest saved, if there are any. */
void journal_load(struct settings XDATA *settings);

/* Holds the CPU for 20 ms when it has to erase a page, which is once in 32 saves. */
void journal_save(const struct settings XDATA *settings);

#endif

/* A settings record is as long as its node's release has settings. */
#ifndef COMMON_HOST_RECORD_SETTINGS_H
#define COMMON_HOST_RECORD_SETTINGS_H

#include "common/wire/record.h"

#define RECORD_SETTINGS_LEAST \
    (offsetof(struct record_settings, settings) + SETTINGS_FIRST_RELEASE * sizeof(uint16_t))

/* With defaults for those that the record is too short for. */
struct settings record_settings_of(const struct record_settings *record);

#endif

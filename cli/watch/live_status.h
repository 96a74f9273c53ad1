/* The latest run and the daemon at one moment; docs/reports.md lists the keys. */
#ifndef CLI_WATCH_LIVE_STATUS_H
#define CLI_WATCH_LIVE_STATUS_H

#include "common/host/fault.h"

#include <cjson/cJSON.h>

/* Holds the database only while it reads. NULL on failure; the caller frees it. */
cJSON *live_status_take(const char *database, struct fault *fault);

#endif

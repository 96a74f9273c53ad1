/* The curve from network time to UTC, with its bound. docs/events.md explains it. */
#ifndef DAEMON_ANALYSIS_UTC_H
#define DAEMON_ANALYSIS_UTC_H

#include "daemon/store/dates.h"

/* Makes again all of a run's curve that depends on a date, a sample or a pulse from then on. */
void utc_derive(struct store *store, struct session_time changed);

#endif

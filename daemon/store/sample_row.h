/* The columns that the tables of samples and of beacons share. Only daemon/store includes this. */
#ifndef DAEMON_STORE_SAMPLE_ROW_H
#define DAEMON_STORE_SAMPLE_ROW_H

#include "daemon/store/scan.h"

#define SAMPLE_COLUMNS                                                                            \
    "time_s, stream, local_ns, network_ns, bound_ns, frames_sent, node, timeline, root, parent, " \
    "temperature_cc, state, hops, signal_dbm"
#define SAMPLE_COLUMN_COUNT 14

struct sample sql_sample(const int64_t row[SAMPLE_COLUMN_COUNT]);

#endif

/* What the daemon looks after besides uploads: missing settings, warnings and the run's date. */
#ifndef DAEMON_INGEST_HOUSEKEEPING_H
#define DAEMON_INGEST_HOUSEKEEPING_H

#include "daemon/store/runs.h"

/* All zero to begin. */
struct housekeeping {
    struct probe_id now; /* the sink's, at its last status */
    uint16_t probe_s;
    bool fresh; /* a status has come since the last pass */
    bool warned_full;
    int64_t ask_at_s;

    uint32_t dated_session;
    bool dated_trusted;
    int64_t clock_offset_s; /* the wall clock less the time since boot */

    int64_t clash_run;
    uint8_t clash_told[(UINT16_MAX + 1) / 8];
};

void housekeeping_take_status(struct housekeeping *housekeeping, const struct serial_frame *frame);

/* Call it between commits. Returns the address to ask for settings, or ADDRESS_SINK for none. */
uint16_t housekeeping_run(struct housekeeping *housekeeping, struct store *store);

#endif

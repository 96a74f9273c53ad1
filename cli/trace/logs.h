/* The logs of time daemons and tools, which need no flags. */
#ifndef CLI_TRACE_LOGS_H
#define CLI_TRACE_LOGS_H

#include "cli/trace/cells.h"
#include "cli/trace/row.h"

/* One measurement. The sender is the source of time, and the receiver is the local clock. */
struct trace_log_entry {
    struct trace_stamp time_s;
    struct trace_stamp offset_s; /* positive when the local clock is ahead */
    struct trace_text link;      /* points into the line, or to a constant */
    bool steps;                  /* the clock was stepped after this measurement */
};

struct trace_log {
    const char *key, *name;
    bool steered; /* the daemon corrects the clock that it measures */
    bool pulses;  /* `time_s` is the local stamp of a pulse each second, and there is no offset */
    const char *advice; /* for a log that has no measurement; may be NULL */

    /* Takes a line that was split at blanks. TRACE_SKIPPED_TEXT if it is not of this log. */
    enum trace_status (*read)(const struct trace_cells *cells, struct trace_log_entry *entry);
};

/* The log that has such lines, or NULL. */
const struct trace_log *trace_log_recognise(const struct trace_cells *cells);

#endif

/* A trace's rows from oldest to newest, whichever way the file has them. */
#ifndef CLI_TRACE_TIME_ORDER_H
#define CLI_TRACE_TIME_ORDER_H

#include "cli/trace/clocks.h"
#include "cli/trace/reader.h"

#include <stdio.h>

struct trace_time_order {
    bool reversed;
    bool sorted; /* by the host's clock */

    /* The rest is private. */
    struct trace_reader *reader;
    struct trace_row *held;
    size_t count, taken;
    FILE *spill;           /* all rows, if they do not fit in `held` */
    off_t spilled, unread; /* rows */
    bool holds_all;
};

/*
 * Reads a few rows to see which way time runs. If it runs backward, or if a file that is no pipe
 * has a host's clock to sort by, reads them all, into a temporary file if need be. `order` starts
 * zeroed and must be closed even after a failure.
 */
bool trace_time_order_open(struct trace_time_order *order, struct trace_reader *reader,
                           const struct trace_clocks *clocks, enum trace_direction direction,
                           bool may_sort, struct fault *fault);

enum trace_next trace_time_order_next(struct trace_time_order *order, struct trace_row *row,
                                      struct fault *fault);

void trace_time_order_close(struct trace_time_order *order);

#endif

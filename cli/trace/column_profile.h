/* What each column of a table's first rows looks like. */
#ifndef CLI_TRACE_COLUMN_PROFILE_H
#define CLI_TRACE_COLUMN_PROFILE_H

#include "cli/trace/suggest.h"
#include "cli/trace/units.h"

/* Numbers are in the column's own unit, and of the first link's rows only. */
struct trace_column_profile {
    struct trace_name name;
    double hz;       /* 0 if neither its name nor its cells give a unit of time */
    double first;    /* value */
    double step;     /* the median from row to row */
    int bits;        /* of a counter that is seen to wrap, or 0 */
    bool is_link;    /* it tells links apart */
    bool varies;     /* it holds numbers or dates, and not all the same */
    bool is_clock;   /* and they go one way */
    bool is_counter; /* by small whole steps, as a sequence number does */
    bool has_decimals, is_hex;
};

/* Returns how many columns there are. */
size_t trace_column_profiles(const struct trace_sample *sample, const struct trace_setup *setup,
                             struct trace_column_profile profiles[TRACE_SAMPLE_COLUMNS]);

#endif

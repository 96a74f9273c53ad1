/* What one cell holds: a number with or without a unit, or a date. */
#ifndef CLI_TRACE_VALUE_H
#define CLI_TRACE_VALUE_H

#include "cli/trace/date.h"
#include "cli/trace/units.h"

/* How a file writes its values. What is 0 is set by the first value that shows it. */
struct trace_notation {
    char decimal_mark;
    enum trace_date_order date_order;
};

enum trace_value_kind {
    TRACE_VALUE_NONE,
    TRACE_VALUE_NUMBER,
    TRACE_VALUE_ROUNDED, /* a number whose exponent stands in for whole digits */
    TRACE_VALUE_DATE,
    /* The rest have no value. */
    TRACE_VALUE_HEX,        /* a number, but only as hexadecimal */
    TRACE_VALUE_OTHER_MARK, /* or only with the other decimal mark */
    TRACE_VALUE_AMBIGUOUS_DATE
};

struct trace_value {
    struct trace_stamp stamp; /* in `unit`; a date is in seconds */
    struct trace_unit unit;
    int64_t cycle_s; /* as in struct trace_date */
};

/* Anything up to a '=' in the cell is a label, and is passed over. */
enum trace_value_kind trace_value_read(struct trace_text text, struct trace_notation *notation,
                                       struct trace_value *value);

/* Whether some notation makes it a value. */
bool trace_value_is(struct trace_text text);

/*
 * Blanks between cells also cut "12 ms", "Time (s)" and "4 Mar 2025 10:00" apart. Returns how many
 * cells from `first` on belong together, at least 1.
 */
size_t trace_value_span(const struct trace_cells *cells, size_t first);

/* Makes one cell of each such span in a line with no quotes. */
void trace_value_join(struct trace_cells *cells);

#endif

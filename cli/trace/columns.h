/* Which cell of a row holds what, from the header and the user's choices. */
#ifndef CLI_TRACE_COLUMNS_H
#define CLI_TRACE_COLUMNS_H

#include "cli/trace/cells.h"
#include "cli/trace/row.h"

#define TRACE_NO_COLUMN SIZE_MAX

/* Columns count from 0. */
struct trace_columns {
    char separator;
    size_t width; /* the header's cells, or 0 without one */
    size_t stamp[TRACE_SIDES];
    size_t link[TRACE_LINK_COLUMNS_MAX];
    size_t link_count;
    size_t round;
    double hz[TRACE_SIDES];
};

enum trace_match {
    TRACE_MATCH_NONE,    /* the stamps' columns are not there */
    TRACE_MATCH_PARTIAL, /* they are, but something else is missing */
    TRACE_MATCH_WHOLE
};

/* `header` has no cells if the file has no header. Short of a whole match, the fault says why. */
enum trace_match trace_columns_match(struct trace_columns *columns,
                                     const struct trace_cells *header,
                                     const struct trace_setup *setup, struct fault *fault);

/* Whether both stamps' columns were given by number, so that no header is needed. */
bool trace_columns_by_number(const struct trace_setup *setup, size_t stamp[TRACE_SIDES]);

bool trace_columns_equal(const struct trace_columns *a, const struct trace_columns *b);

/* Whether a cell is a word such as "Total" or "mean:", which leads a spreadsheet's last rows. */
bool trace_columns_is_summary(struct trace_text cell);

#endif

/* Which cells of a row hold what, from the header and the user's choices. */
#ifndef CLI_TRACE_COLUMNS_H
#define CLI_TRACE_COLUMNS_H

#include "cli/trace/row.h"
#include "cli/trace/units.h"

/* The columns that serve one role; none if `count` is 0. They count from 0. */
struct trace_column_list {
    size_t count;
    size_t index[TRACE_LIST_MAX];
    struct trace_name name[TRACE_LIST_MAX]; /* empty without a header */
};

struct trace_columns {
    size_t width; /* the header's cells, or 0 without one */
    struct trace_column_list role[TRACE_ROLES];
};

enum trace_found {
    TRACE_FOUND_NONE,   /* the clocks' columns are not there */
    TRACE_FOUND_CLOCKS, /* they are, but something else is missing */
    TRACE_FOUND_ALL
};

/* The flag that names a role's column, with no dashes. */
extern const char *const TRACE_ROLE_NAMES[TRACE_ROLES];

/* `header` has no cells if the file has no header. Short of all, the fault says what is missing. */
enum trace_found trace_columns_find(struct trace_columns *columns, const struct trace_cells *header,
                                    const struct trace_setup *setup, struct fault *fault);

/* Whether the clocks' columns were all given by number, so that no header is needed. */
bool trace_columns_are_numbered(const struct trace_setup *setup, struct trace_columns *columns);

/* In their places and units. */
bool trace_columns_equal(const struct trace_columns *a, const struct trace_columns *b);

#endif

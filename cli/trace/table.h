/* The rows of a table, as the values and names that their columns hold. */
#ifndef CLI_TRACE_TABLE_H
#define CLI_TRACE_TABLE_H

#include "cli/trace/field.h"
#include "cli/trace/header.h"

/* Starts zeroed. */
struct trace_table {
    struct trace_field field[TRACE_VALUE_ROLES];
    struct trace_stamp value[TRACE_VALUE_ROLES]; /* of the latest row; 0 with no column */
    struct trace_cells cells;                    /* likewise */

    /* The rest is private. */
    const struct trace_setup *setup;
    const struct trace_header *header;
    struct trace_lines *lines;
    struct trace_notation notation;
    int roles[TRACE_VALUE_ROLES]; /* that have a column */
    size_t role_count;
    char *joined;
    int wide_rows; /* in a row, that did not fit --bits */
};

/* Looks at the first rows for their units and notation. The arguments outlive the table. */
bool trace_table_open(struct trace_table *table, struct trace_lines *lines,
                      const struct trace_header *header, const struct trace_setup *setup,
                      struct fault *fault);
void trace_table_close(struct trace_table *table);

/* Reads the row that starts with `line`, the latest one. A fault does not name the line. */
enum trace_status trace_table_read(struct trace_table *table, struct trace_text line,
                                   struct fault *fault);

/* Whether the line has nothing but separators. */
bool trace_table_is_empty(const struct trace_table *table, struct trace_text line);

/* Whether a cell is a word such as "Total" or "mean:", which leads a spreadsheet's last rows. */
bool trace_table_is_summary(struct trace_text cell);

#endif

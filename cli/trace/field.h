/* One role's value in each row of a table, in one unit throughout. */
#ifndef CLI_TRACE_FIELD_H
#define CLI_TRACE_FIELD_H

#include "cli/trace/columns.h"
#include "cli/trace/value.h"

/* Starts zeroed. */
struct trace_field {
    struct trace_unit unit; /* of its values */
    size_t parts;           /* the columns that it is made of */

    /* The rest is private. */
    int role;
    size_t index[2];
    double first_to_second; /* the factor between their units */
    bool spans;             /* the cells from the first on are parts of one text */
    bool hex;
    bool cyclic; /* `last_s` is set */
    int64_t last_s;
    uint64_t rows, hex_rows;
};

/* Learns its form and unit from a row that has a value for it. Fails if the unit is unknown. */
bool trace_field_open(struct trace_field *field, int role, const struct trace_columns *columns,
                      const struct trace_cells *row, const struct trace_setup *setup,
                      struct fault *fault);

/* What kind of value the row has for a role, before its field is open. */
enum trace_value_kind trace_field_peek(int role, const struct trace_columns *columns,
                                       const struct trace_cells *row,
                                       struct trace_notation *notation);

/* TRACE_USED, TRACE_SKIPPED_UNREADABLE, or TRACE_FATAL with a fault that names no line. */
enum trace_status trace_field_read(struct trace_field *field, const struct trace_cells *row,
                                   struct trace_notation *notation, struct trace_stamp *stamp,
                                   struct fault *fault);

#endif

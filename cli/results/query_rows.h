/* A query's rows as results. */
#ifndef CLI_RESULTS_QUERY_ROWS_H
#define CLI_RESULTS_QUERY_ROWS_H

#include "cli/output/rows.h"
#include "daemon/store/query.h"

void query_rows_add_cell(struct rows *rows, struct cell_value cell);

/* Adds the row at hand. With `ends_in_flag`, its last column is written as true or false. */
void query_rows_add(struct rows *rows, struct query *query, bool ends_in_flag);

/* Prints them all, with a spinner while they are slow to come. */
void query_rows_print(struct query *query, FILE *out, enum format format, bool ends_in_flag);

#endif

/*
 * Results that stream: an aligned table, CSV with a header, or a JSON array of objects.
 * Give the cells in order; a row ends by itself after its last column.
 */
#ifndef CLI_OUTPUT_ROWS_H
#define CLI_OUTPUT_ROWS_H

#include "cli/output/format.h"

struct rows;

/* `keys` must outlive the rows. A table heads "a.x" and "a.y" with one "a" above "x" and "y". */
struct rows *rows_begin(FILE *out, enum format format, const char *const *keys, size_t count);

/*
 * For rows that never end: JSON is an object a line. A table's columns begin with these widths, and
 * hold numbers if they are not above ROWS_NUMBER_WIDTH.
 */
#define ROWS_NUMBER_WIDTH 20
struct rows *rows_begin_following(FILE *out, enum format format, const char *const *keys,
                                  size_t count, const size_t *widths);

/* Prints the whole rows that a table is holding back. */
void rows_flush(struct rows *rows);

/* Moves a table to the right; call it before the first cell. */
void rows_indent(struct rows *rows, int columns);

/* Styles the next cell of a table. */
void rows_style(struct rows *rows, enum format_style style);

/* An empty cell in CSV, null in JSON, a dash in a table. */
void rows_unknown(struct rows *rows);

void rows_text(struct rows *rows, const char *text); /* NULL is unknown */
void rows_integer(struct rows *rows, int64_t value);
void rows_real(struct rows *rows, double value, int decimals); /* NAN is unknown */

/* A number, true or false, already written as JSON would have it. */
void rows_literal(struct rows *rows, const char *literal);

/* Prints what is held back and frees the rows. */
void rows_end(struct rows *rows);

#endif

/* The top of a trace: titles, notes and a header, up to the first row of stamps. */
#ifndef CLI_TRACE_HEADER_H
#define CLI_TRACE_HEADER_H

#include "cli/trace/columns.h"

/*
 * Reads up to the first row, which it leaves in `line`, and counts the lines before it. Fails if
 * there is none, or if the columns or their units cannot be known.
 */
bool trace_header_read(struct trace_lines *lines, const struct trace_setup *setup,
                       struct trace_columns *columns, struct trace_text *line,
                       struct trace_counts *counts, struct fault *fault);

/* Whether the line is a header under any separator; sets `columns` if so. */
bool trace_header_is_header(struct trace_text line, const struct trace_setup *setup,
                            struct trace_columns *columns);

/* The length of the comment sign that starts the line, with any blanks before it, or 0. */
size_t trace_header_comment(struct trace_text line);

#endif

/* The top of a trace: titles, notes and a header, up to the first row. */
#ifndef CLI_TRACE_HEADER_H
#define CLI_TRACE_HEADER_H

#include "cli/trace/columns.h"
#include "cli/trace/logs.h"

struct trace_header {
    const struct trace_log *log; /* if this is a known program's log; the rest is then unset */
    struct trace_columns columns;
    char separator; /* of the rows */
    uint64_t line;  /* of the header, or else of the first row */
};

/*
 * Stops before the first row, and counts the lines up to it. Fails if there is none, or if the
 * columns cannot be known; the fault then suggests a command.
 */
bool trace_header_read(struct trace_header *header, struct trace_lines *lines,
                       const struct trace_setup *setup, struct trace_counts *counts,
                       struct fault *fault);

/* Whether the line is a header under any separator; sets `columns` if so. */
bool trace_header_is(struct trace_text line, const struct trace_setup *setup,
                     struct trace_columns *columns);

/* The length of the comment sign that starts the line, with any blanks before it, or 0. */
size_t trace_header_comment(struct trace_text line);

#endif

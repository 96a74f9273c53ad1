/* The top of a trace: titles, notes and a header, up to the first row of stamps. */
#ifndef CLI_TRACE_HEAD_H
#define CLI_TRACE_HEAD_H

#include "cli/trace/layout.h"

/*
 * Reads up to the first row, which it leaves in `line`, and counts the lines before it. Fails if
 * there is none, or if the columns or their units cannot be known.
 */
bool trace_head_read(struct trace_lines *lines, const struct trace_setup *setup,
                     struct trace_layout *layout, struct trace_text *line,
                     struct trace_tally *tally, struct fault *fault);

/* Whether the line is a header under any separator; sets `layout` if so. */
bool trace_head_is_header(struct trace_text line, const struct trace_setup *setup,
                          struct trace_layout *layout);

/* The length of the comment sign that starts the line, with any blanks before it, or 0. */
size_t trace_head_comment(struct trace_text line);

#endif

/* What `motesync estimate` says about a trace besides its results. */
#ifndef CLI_TRACE_WARNINGS_H
#define CLI_TRACE_WARNINGS_H

#include "cli/trace/trace.h"

/* Calls `on_warning` with each reason to doubt a skew. The text starts in lower case. */
void trace_warnings(const struct trace *trace, void (*on_warning)(void *context, const char *text),
                    void *context);

/* Says on stderr how the file was read, its restarts and warnings, and what became of the rows. */
void trace_warnings_print(const struct trace *trace);

#endif

/* The first stage: whatever form a trace has, it yields pairs, in the file's order. */
#ifndef CLI_TRACE_READER_H
#define CLI_TRACE_READER_H

#include "cli/trace/link_names.h"
#include "cli/trace/match.h"
#include "cli/trace/table.h"

struct trace_reader {
    struct trace_format format;
    struct trace_header header;
    struct trace_link_names names;
    struct trace_lines *lines;
    const char *reference; /* the name of the link that stands for the sender, or NULL */

    /* The rest is private. */
    const struct trace_setup *setup;
    struct trace_counts *counts;
    struct trace_table table;
    struct trace_match *match;
    /* What each link's next pair is made from, where a row does not hold all of it. */
    struct trace_history {
        uint64_t rows;
        struct trace_stamp time, other; /* the last row's, and its phase or its pulse's second */
        bool stepped;
    } history[TRACE_LINKS_MAX];
};

/*
 * Reads as far as the first row. `reader` starts zeroed and must be closed even after a failure.
 * `setup` and `counts` outlive it; lines that yield no pair are counted there.
 */
bool trace_reader_open(struct trace_reader *reader, const struct trace_input *input,
                       const struct trace_setup *setup, struct trace_counts *counts,
                       struct fault *fault);

enum trace_next trace_reader_next(struct trace_reader *reader, struct trace_row *row,
                                  struct fault *fault);

void trace_reader_close(struct trace_reader *reader);

#endif

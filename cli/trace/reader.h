/* A trace's rows of stamps, in the file's order. */
#ifndef CLI_TRACE_READER_H
#define CLI_TRACE_READER_H

#include "cli/trace/link_names.h"

struct trace_reader {
    struct trace_columns columns;
    struct trace_link_names names;
    struct trace_lines *lines;

    /* The rest is private. */
    const struct trace_setup *setup;
    struct trace_counts *counts;
    struct trace_cells cells;
    struct trace_text first; /* the row that ended the head, until it is taken */
    char *joined;
    char decimal_mark;
    bool had_row;
    int wide_rows; /* in a row, that did not fit --bits */
};

/*
 * Reads as far as the first row. `reader` starts zeroed and must be closed even after a failure.
 * `setup` and `counts` outlive it; lines that hold no usable row are counted there.
 */
bool trace_reader_open(struct trace_reader *reader, const struct trace_input *input,
                       const struct trace_setup *setup, struct trace_counts *counts,
                       struct fault *fault);

enum trace_next trace_reader_next(struct trace_reader *reader, struct trace_row *row,
                                  struct fault *fault);

void trace_reader_close(struct trace_reader *reader);

#endif

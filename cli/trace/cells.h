/* One line cut into its cells. */
#ifndef CLI_TRACE_CELLS_H
#define CLI_TRACE_CELLS_H

#include "cli/trace/lines.h"

/* Starts zeroed. The cells are trimmed, and hold as long as the line and until the next split. */
struct trace_cells {
    struct trace_text *cell;
    size_t count;

    size_t capacity;
    char *unquoted;
    size_t unquoted_size;
    char separator;
};

/* A `separator` of ' ' stands for any run of blanks. False if the line ends inside quotes. */
bool trace_cells_split(struct trace_cells *cells, struct trace_text line, char separator);

void trace_cells_free(struct trace_cells *cells);

struct trace_text trace_text_trim(struct trace_text text);

#endif

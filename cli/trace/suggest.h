/* For a table whose columns were not found: the command that is most likely to read it. */
#ifndef CLI_TRACE_SUGGEST_H
#define CLI_TRACE_SUGGEST_H

#include "cli/trace/cells.h"
#include "cli/trace/row.h"

#define TRACE_SAMPLE_ROWS 400 /* enough for a few rows of each of many links */
#define TRACE_SAMPLE_COLUMNS 128

/* The top of the table. Starts zeroed. */
struct trace_sample {
    char separator;
    size_t width, rows; /* `width` is 0 without a header */
    char *name[TRACE_SAMPLE_COLUMNS];
    char *row[TRACE_SAMPLE_ROWS];
};

/* Drops what it held. `names` may have no cells. */
void trace_sample_start(struct trace_sample *sample, const struct trace_cells *names,
                        char separator);
void trace_sample_add(struct trace_sample *sample, struct trace_text line);
void trace_sample_free(struct trace_sample *sample);

/* Adds the command to the fault's text, if there is any to suggest. */
void trace_suggest(const struct trace_sample *sample, const struct trace_setup *setup,
                   struct fault *fault);

/* Writes a blank and the word, quoted so that a shell takes it as it is. */
void trace_suggest_word(FILE *out, const char *word);

#endif

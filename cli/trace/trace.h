/*
 * Runs the estimators over a trace as it streams in; docs/traces.md has the rules. Its stages:
 * lines, cells, reader (rows), order, and for each link a segmenter, its rounds and a scorer.
 */
#ifndef CLI_TRACE_TRACE_H
#define CLI_TRACE_TRACE_H

#include "cli/trace/link.h"
#include "cli/trace/reader.h"

struct trace {
    struct trace_counts counts;
    struct trace_link *links[TRACE_LINKS_MAX]; /* in order of their oldest rows */
    size_t link_count;
    bool reversed;              /* the file had its newest row first */
    uint64_t first_legacy_line; /* that was read as Windows-1252, or 0 */

    /* The rest is private. */
    struct trace_reader reader;
    struct trace_link_setup link_setup;
    struct trace_link *by_number[TRACE_LINKS_MAX];
};

/*
 * Calls `on_round`, if not NULL, with the input's context as each round ends. Returns NULL on a
 * fault, which names a line but not the file. `setup` outlives the result.
 */
struct trace *trace_run(const struct trace_input *input, const struct trace_setup *setup,
                        void (*on_round)(void *context, const struct trace_round *round),
                        struct fault *fault);

void trace_destroy(struct trace *trace);

/* Indexed by enum trace_status: a key for JSON, and words that follow a number of rows. */
extern const struct trace_status_name {
    const char *key, *words;
} TRACE_STATUS_NAMES[TRACE_STATUSES];

#endif

/*
 * Runs the estimators over a trace as it streams in; docs/traces.md has the rules.
 *
 * The reader makes pairs of a file: bytes, lines and cells; then a known program's log, or a
 * table's header, columns, fields and values. time_order puts the pairs oldest first. Each link's
 * segmenter undoes wraps and finds restarts and outliers; the link cuts rounds for its scorer, and
 * fits a line and the Allan deviation in stability.
 */
#ifndef CLI_TRACE_TRACE_H
#define CLI_TRACE_TRACE_H

#include "cli/trace/link.h"
#include "cli/trace/reader.h"

struct trace {
    struct trace_counts counts;
    struct trace_link *links[TRACE_LINKS_MAX]; /* in order of their oldest rows */
    size_t link_count;
    bool reversed;               /* the file had its newest row first */
    bool sorted;                 /* its rows were not in the order of the host's clock */
    const struct trace_log *log; /* that it was recognised as, or NULL */
    const char *reference;       /* the link whose stamps stood for the sender's, or NULL */
    const struct trace_setup *setup;
    const struct trace_format *format;
    const struct trace_clocks *clocks;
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

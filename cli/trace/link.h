/* One link: its rows cut into segments and rounds, and what was learnt from them. */
#ifndef CLI_TRACE_LINK_H
#define CLI_TRACE_LINK_H

#include "cli/trace/resolution.h"
#include "cli/trace/scorer.h"
#include "cli/trace/segmenter.h"
#include "cli/trace/spacing.h"
#include "cli/trace/stability.h"

struct trace_segment {
    enum trace_cause cause;
    uint64_t first_line, last_line;
    uint64_t pairs; /* outliers too */
    double start_s, duration_s;
    struct trace_segment_fit fit;
    struct trace_occurrences frozen; /* the longest run of rows with one offset, if it had moved */
    bool unconfirmed;                /* its steps could hide wraps */
};

/* Each method's result is the link's scorer.score[method].latest. */
struct trace_round {
    const struct trace_link *link;
    int64_t number;
    double time_s;   /* the sender's since the link's first row, carried over restarts; or NAN */
    double offset_s; /* of the first pair, from the segment's first; or NAN */
    bool restarted;  /* it is the first of a segment after the first */
};

/* The same for every link. */
struct trace_link_setup {
    const struct trace_setup *user;
    struct trace_segmenter_setup segmenter;
    struct trace_counts *counts;
    void (*on_round)(void *context, const struct trace_round *round); /* may be NULL */
    void *context;
};

struct trace_link {
    const char *name;
    uint64_t first_line, rows, rounds;
    struct trace_segment *segments;
    size_t segment_count;
    double tick_s;  /* the receiver's resolution, or one count if that does not show */
    double slack_s; /* the widest that jitter has made the limit for a restart */
    struct trace_spacing spacing; /* of the rounds */
    struct trace_scorer scorer;
    struct trace_stability stability;

    /* The rest is private. */
    const struct trace_link_setup *setup;
    struct trace_segmenter segmenter;
    struct trace_resolution resolution;
    struct point last;         /* pair */
    double last_offset, moved; /* its offset, and how far that has gone up and down so far */
    struct trace_occurrences same_offset; /* the latest rows */
    int64_t last_round_x;
    int64_t first_period; /* the number of the segment's first round, under --period */
    struct trace_round round;
    bool open, done; /* `round` has begun; it has been run */
    uint8_t count, outliers;
    struct pair pairs[];
};

/* `counts` and `user` outlive it. Leaves `on_round` to the caller. */
struct trace_link_setup trace_link_setup_of(const struct trace_setup *user,
                                            const struct trace_format *format,
                                            struct trace_counts *counts);

/* `setup` and `name` outlive the link. */
struct trace_link *trace_link_create(const struct trace_link_setup *setup, const char *name);
void trace_link_destroy(struct trace_link *link);

bool trace_link_add(struct trace_link *link, const struct trace_row *row, struct fault *fault);
bool trace_link_finish(struct trace_link *link, struct fault *fault);

#endif

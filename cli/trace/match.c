#include "cli/trace/match.h"

#include <stdlib.h>

/* In rows for each receiver. Sequence numbers come round again, after 256 frames at the soonest. */
#define NEAR_ROWS 32
#define INTERLEAVED_ROWS 100

struct entry {
    struct trace_row row;
    uint64_t frame;
    uint64_t older; /* the number of the next entry in its bucket, or 0 */
    bool is_reference, matched;
};

/* Entries are numbered from 1, and the latest TRACE_MATCH_ROWS of them are kept. */
struct trace_match {
    struct trace_counts *counts;
    uint64_t latest;
    uint64_t candidate; /* the next entry to try against the latest, or 0 */
    uint32_t links;
    bool interleaved[TRACE_LINKS_MAX]; /* the link's rows come beside the reference's */
    uint64_t bucket[TRACE_MATCH_ROWS];
    struct entry entry[TRACE_MATCH_ROWS];
};

struct trace_match *trace_match_create(struct trace_counts *counts)
{
    struct trace_match *match = must_allocate(1, sizeof *match);

    match->counts = counts;
    return match;
}

void trace_match_destroy(struct trace_match *match)
{
    free(match);
}

static void retire(struct trace_match *match, struct entry *entry)
{
    if (entry->row.line && (entry->is_reference || !entry->matched))
        trace_counts_add(match->counts, entry->matched ? TRACE_REFERENCE : TRACE_SKIPPED_UNMATCHED,
                         entry->row.line);
    entry->row.line = 0;
}

void trace_match_add(struct trace_match *match, const struct trace_row *row, uint64_t frame,
                     bool is_reference)
{
    struct entry *entry = &match->entry[++match->latest % TRACE_MATCH_ROWS];
    uint64_t *bucket = &match->bucket[frame % TRACE_MATCH_ROWS];

    retire(match, entry);
    *entry = (struct entry){*row, frame, *bucket, is_reference, false};
    match->candidate = *bucket;
    *bucket = match->latest;
    if (row->link >= match->links)
        match->links = row->link + 1;
}

bool trace_match_take(struct trace_match *match, struct trace_row *pair)
{
    struct entry *latest = &match->entry[match->latest % TRACE_MATCH_ROWS];

    while (match->candidate && match->latest - match->candidate < TRACE_MATCH_ROWS) {
        const uint64_t apart = (match->latest - match->candidate) / match->links;
        struct entry *other = &match->entry[match->candidate % TRACE_MATCH_ROWS];
        struct entry *reference = latest->is_reference ? latest : other;
        struct entry *heard = latest->is_reference ? other : latest;

        match->candidate = other->older;
        if (other->frame != latest->frame || (!latest->is_reference && !other->is_reference))
            continue;
        /* What lies before a reference's row has had its turn. */
        if (other->is_reference)
            match->candidate = 0;
        if (heard->is_reference || heard->matched ||
            (match->interleaved[heard->row.link] && apart > INTERLEAVED_ROWS))
            continue;
        match->interleaved[heard->row.link] |= apart < NEAR_ROWS;
        reference->matched = heard->matched = true;
        *pair = heard->row;
        pair->stamp[TRACE_SENDER] = reference->row.stamp[TRACE_RECEIVER];
        return true;
    }
    return false;
}

void trace_match_finish(struct trace_match *match)
{
    for (size_t i = 0; i < TRACE_MATCH_ROWS && i <= match->latest; i++)
        retire(match, &match->entry[i]);
}

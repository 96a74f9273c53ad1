/*
 * Pairs from a table that has a row for each receiver of a frame. One receiver is the reference,
 * and its stamp of a frame stands for the sender's in the others' rows.
 */
#ifndef CLI_TRACE_MATCH_H
#define CLI_TRACE_MATCH_H

#include "cli/trace/row.h"

#define TRACE_MATCH_ROWS 65536 /* the furthest apart that two rows of one frame may be */

struct trace_match;

/* Rows that make no pair of their own are counted in `counts`, which outlives it. */
struct trace_match *trace_match_create(struct trace_counts *counts);
void trace_match_destroy(struct trace_match *match);

/* `frame` is a hash of what names the frame. Take every pair before adding the next row. */
void trace_match_add(struct trace_match *match, const struct trace_row *row, uint64_t frame,
                     bool is_reference);

/* False if no pair is ready. */
bool trace_match_take(struct trace_match *match, struct trace_row *pair);

/* Counts the rows that are still waiting. */
void trace_match_finish(struct trace_match *match);

#endif

/* What the stages of reading a trace share: the user's choices, a row, and the count of rows. */
#ifndef CLI_TRACE_ROW_H
#define CLI_TRACE_ROW_H

#include "common/host/method_names.h"

#include <stdbool.h>
#include <stdint.h>

#define TRACE_LINKS_MAX 10000
#define TRACE_LINK_COLUMNS_MAX 4

enum trace_side {
    TRACE_SENDER,
    TRACE_RECEIVER,
    TRACE_SIDES
};

enum trace_direction {
    TRACE_DETECT,
    TRACE_OLDEST_FIRST,
    TRACE_NEWEST_FIRST
};

/* Zero or NULL leaves a choice to the file. A column is a name, or a number counted from 1. */
struct trace_setup {
    const char *encoding;
    char decimal_mark;
    const char *stamp_column[TRACE_SIDES];
    const char *link_column[TRACE_LINK_COLUMNS_MAX];
    const char *round_column;
    double hz[TRACE_SIDES];
    int bits[TRACE_SIDES];
    enum trace_direction direction;
    bool split_gaps; /* a gap of an unknown number of wraps starts a segment, and is no error */

    double tick_s;
    double period_s;
    uint8_t burst;
    uint8_t window;
    bool methods[METHOD_COUNT];
    int64_t unscored_rounds; /* at the start of each segment */
};

/* A count, rounded down and taken modulo 2^64, and what is left of it. */
struct trace_stamp {
    uint64_t whole;
    uint32_t billionths;
};

struct trace_row {
    struct trace_stamp stamp[TRACE_SIDES];
    int64_t round; /* 0 without a column for it */
    uint64_t line;
    uint32_t link; /* counted from 0 in order of appearance */
};

/* What became of a row. */
enum trace_status {
    TRACE_USED,
    TRACE_SKIPPED_TEXT,
    TRACE_SKIPPED_SHAPE,
    TRACE_SKIPPED_UNREADABLE,
    TRACE_SKIPPED_UNNAMED,
    TRACE_SKIPPED_WIDE,
    TRACE_SKIPPED_ZERO,
    TRACE_SKIPPED_REPEAT,
    TRACE_SKIPPED_SURPLUS,
    TRACE_REJECTED_ORDER,
    TRACE_REJECTED_OUTLIER,
    TRACE_STATUSES
};

#define TRACE_FIRST_REJECTED TRACE_REJECTED_ORDER

struct trace_counts {
    uint64_t rows[TRACE_STATUSES];
    uint64_t first_line[TRACE_STATUSES];
};

static inline void trace_counts_add(struct trace_counts *counts, enum trace_status status,
                                    uint64_t line)
{
    if (!counts->rows[status]++ || line < counts->first_line[status])
        counts->first_line[status] = line;
}

#endif

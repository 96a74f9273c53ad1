/* What the stages of reading a trace share: the user's choices, a row, and the count of rows. */
#ifndef CLI_TRACE_ROW_H
#define CLI_TRACE_ROW_H

#include "cli/trace/date.h"
#include "common/host/method_names.h"

#define TRACE_LINKS_MAX 10000
#define TRACE_LIST_MAX 4 /* columns that one flag names */

enum trace_side {
    TRACE_SENDER,
    TRACE_RECEIVER,
    TRACE_SIDES
};

/* What a column is for. The first two are the sides. */
enum trace_role {
    TRACE_OFFSET = TRACE_SIDES,
    TRACE_FREQUENCY,
    TRACE_HOST,
    TRACE_ROUND,
    TRACE_LINK,
    TRACE_MATCH,
    TRACE_HEX,
    TRACE_ROLES
};

#define TRACE_VALUE_ROLES TRACE_LINK /* those before it are read as numbers or dates */

enum trace_direction {
    TRACE_DETECT,
    TRACE_OLDEST_FIRST,
    TRACE_NEWEST_FIRST
};

/* Zero or NULL leaves a choice to the file. */
struct trace_setup {
    const char *command; /* as typed, less the flags that name columns; for suggesting another */
    const char *encoding;
    char decimal_mark;
    enum trace_date_order date_order;
    const char *column[TRACE_ROLES]; /* names, or numbers from 1, with commas between them */
    const char *reference;           /* the link that stands for the sender under TRACE_MATCH */
    double interval_s;               /* between rows, in place of the sender's column */
    double frequency_scale;          /* of a frequency with no unit of its own: 1e-6 for ppm */
    double nominal_hz;               /* of frequencies that are given in Hz */
    double hz[TRACE_SIDES];
    int bits[TRACE_SIDES];
    enum trace_direction direction;
    bool split_gaps; /* a gap of an unknown number of wraps starts a segment, and is no error */
    bool no_missed_wraps; /* the usual step between rows is less than a wrap */

    double tick_s;
    double period_s;
    uint8_t burst;
    uint8_t window;
    bool methods[METHOD_COUNT];
    int64_t unscored_rounds; /* at the start of each segment */
};

/* A pair, whatever form the file gave it in. */
struct trace_row {
    struct trace_stamp stamp[TRACE_SIDES];
    double host_s; /* 0 without a column for it */
    int64_t round; /* likewise */
    uint64_t line;
    uint32_t link; /* counted from 0 in order of appearance */
    bool stepped;  /* the log says that the receiver's clock was stepped since the last row */
};

/* What all rows of a trace have in common. */
struct trace_format {
    double hz[TRACE_SIDES];
    bool has_rounds, has_host;
};

/* What became of a row. */
enum trace_status {
    TRACE_USED,
    TRACE_REFERENCE, /* it gave the sender's stamp to other rows */
    TRACE_SKIPPED_TEXT,
    TRACE_SKIPPED_SHAPE,
    TRACE_SKIPPED_UNREADABLE,
    TRACE_SKIPPED_UNNAMED,
    TRACE_SKIPPED_WIDE,
    TRACE_SKIPPED_ZERO,
    TRACE_SKIPPED_REPEAT,
    TRACE_SKIPPED_SURPLUS,
    TRACE_SKIPPED_UNMATCHED,
    TRACE_SKIPPED_INVALID,
    TRACE_REJECTED_ORDER,
    TRACE_REJECTED_OUTLIER,
    TRACE_STATUSES
};

#define TRACE_FIRST_SKIPPED TRACE_SKIPPED_TEXT
#define TRACE_FIRST_REJECTED TRACE_REJECTED_ORDER
#define TRACE_FATAL TRACE_STATUSES /* in place of a status: the row ends the reading */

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

/* The rows whose status is from `first` up to `end`. */
static inline uint64_t trace_counts_sum(const struct trace_counts *counts, int first, int end)
{
    uint64_t rows = 0;

    for (int status = first; status < end; status++)
        rows += counts->rows[status];
    return rows;
}

#endif

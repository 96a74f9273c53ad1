/* `auto`'s trackers of short and long memory, blended by how well they predict. */
#ifndef COMMON_SYNC_FILTER_BANK_H
#define COMMON_SYNC_FILTER_BANK_H

#include "common/sync/line.h"

#define FILTER_BANK_SIZE 13

struct tracker {
    int64_t skew;     /* the mean expected over the coming round */
    int32_t offset;   /* of its line from the latest round */
    int32_t drift;    /* the skew's change in a round */
    uint16_t penalty; /* for recent errors; the best tracker's is 0 */
};

struct filter_bank {
    struct point latest;
    int64_t period;       /* the time between rounds, or between clumps of them */
    int64_t age;          /* of the mean of all rounds so far */
    int64_t baseline;     /* an error over this is what least squares adds to the skew */
    uint32_t usual_error; /* of the best tracker */
    uint8_t rounds;       /* since the start, up to a limit */
    uint8_t close_rounds; /* in a row, that came within a quarter of the period */
    int8_t lag;           /* of those, the latest whose errors had one sign; with that sign */
    uint8_t uneven;       /* counts down from the last close round */
    struct tracker tracker[FILTER_BANK_SIZE];
};

/* Starts every tracker on a line from the round `before` to the round at its anchor. */
void filter_bank_start(struct filter_bank XDATA *bank, const struct line XDATA *line,
                       const struct point XDATA *before);

/*
 * How many periods' worth of error to expect from one round to another: at least 1, but 0 if they
 * are within a quarter of a period.
 */
uint8_t filter_bank_periods_to(const struct filter_bank XDATA *bank, const struct point XDATA *from,
                               const struct point XDATA *to);

/* Whether the round is so far off that all before it say less about the skew than it does. */
bool filter_bank_is_outdated(const struct filter_bank XDATA *bank, const struct point XDATA *round);

void filter_bank_update(struct filter_bank XDATA *bank, const struct point XDATA *round);

/* Gives the trackers' weighted mean, and returns its memory in rounds. */
uint8_t filter_bank_blend(const struct filter_bank XDATA *bank, struct line XDATA *line);

#endif

/* Where a link's two clocks have been going, and whether a new row carries on from there. */
#ifndef CLI_TRACE_CONTINUITY_H
#define CLI_TRACE_CONTINUITY_H

#include "cli/trace/clocks.h"
#include "common/sync/line.h"

/* What a link's rows are judged by. Lengths of time here are in the clocks' unit. */
struct trace_rules {
    const struct trace_clocks *clocks;
    bool has_host;
    bool in_order;        /* by the user's word, a step of nearly a whole wrap is no step back */
    bool no_missed_wraps; /* by the user's word */
    double slack;         /* how far a row may be off the line, however short the step */
    double round_period;  /* as the rows around show it, or 0 */
};

struct trace_continuity {
    struct trace_row last;
    struct point at;  /* of `last`, from the first row and without wraps */
    double offset;    /* y less x there, before they were rounded */
    double skew;      /* so far, as a fraction */
    bool unconfirmed; /* the rows so far could hide wraps */

    /* The rest is private. */
    int64_t origin[TRACE_SIDES]; /* the first row's fractions */
    uint64_t counts[TRACE_SIDES];
    uint64_t steps;
    double rounds;        /* that the round column has gone forward */
    double fewest_rounds; /* in one step */
    double leeway;        /* how far the skew may be off */
    double usual_step;    /* the longest recent one */
    double scatter;       /* how far a step usually ends from where the skew puts it */
    bool in_doubt;        /* for good, whatever rows follow */
    double host_lead_s;   /* the host's time at x = 0 */
    double
        doubted; /* steps that the host did not settle, or the time in those that may hide wraps */
};

enum trace_verdict {
    TRACE_FOLLOWS,
    TRACE_REPEATS,
    TRACE_PRECEDES, /* on the line, but earlier */
    TRACE_IN_DOUBT, /* it would follow, but whole wraps may have passed unseen */
    TRACE_OFF_LINE
};

struct trace_continuity trace_continuity_start(const struct trace_row *row);

/* `step` comes from trace_clocks_step() on `last` and the row, and gets the wraps that it hid. */
enum trace_verdict trace_continuity_judge(const struct trace_continuity *continuity,
                                          const struct trace_rules *rules,
                                          const struct trace_row *row, struct trace_step *step);

void trace_continuity_advance(struct trace_continuity *continuity, const struct trace_rules *rules,
                              const struct trace_row *row, const struct trace_step *step);

/* For a row that does not follow: the width of a counter whose wrap would explain it, or 0. */
int trace_continuity_wrap_bits(const struct trace_continuity *continuity,
                               const struct trace_rules *rules, const struct trace_row *row,
                               enum trace_side side);

#endif

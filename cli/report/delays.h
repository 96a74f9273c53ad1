/*
 * How a link's delay varies from frame to frame. Stamps show only that, and not the delay itself:
 * each frame is set against the others of its burst, or against the rounds before and after it.
 */
#ifndef CLI_REPORT_DELAYS_H
#define CLI_REPORT_DELAYS_H

#include "cli/plot/distribution.h"
#include "cli/report/page.h"
#include "common/sync/pair.h"

#define DELAYS_LEAST_BURST 3 /* with fewer, no majority says which frames were on time */
#define DELAYS_RECENT 32

/* All zero to begin. */
struct delays_seen {
    struct distribution_pool signed_us;
    struct stats later_us; /* the positive ones */
    uint64_t late;         /* by more than noise and the tick explain */
    double tick_us;
};

/* Stamps are in ns. Ignores a burst that is too short, or whose skew is NAN. */
void delays_add_burst(struct delays_seen *delays, const struct pair *pairs, uint8_t count,
                      double skew_ppb, double tick_ns);

/* The recent past of a link without bursts. All zero at its start, and after a restart. */
struct delays_link {
    size_t count;
    double time_s[2], offset_s[2];
    double recent_ns[DELAYS_RECENT];
};

/* Takes a round's one frame, and judges the one before. Ignores NAN. */
void delays_add_lone(struct delays_seen *delays, struct delays_link *link, double time_s,
                     double offset_s, double tick_ns);

/* 0 to 1. */
double delays_late_share(const struct delays_seen *delays);

void delays_free(struct delays_seen *delays);

struct delays_plots {
    struct plot *histogram, *tail;
};

struct delays_plots delays_begin_plots(void);
void delays_plot(struct delays_plots plots, const struct delays_seen *delays, const char *label,
                 struct series_style series_style);

#endif

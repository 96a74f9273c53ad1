/*
 * How a link's delay varies from frame to frame. Stamps show only that, and not the delay itself:
 * each frame is set against the others of its burst, or against the prediction if it has too few.
 */
#ifndef CLI_REPORT_DELAYS_H
#define CLI_REPORT_DELAYS_H

#include "cli/plot/spread.h"
#include "cli/report/page.h"
#include "daemon/analysis/method.h"

/* All zero to begin. */
struct delays_seen {
    struct spread_pool signed_us;
    struct stats later_us; /* the positive ones */
    uint64_t late;         /* by more than noise and the tick explain */
    double tick_us;
};

/* Takes a round with stamps in ns, and an estimator's result for it. */
void delays_add_round(struct delays_seen *delays, const struct pair *pairs, uint8_t count,
                      const struct method_result *result, double tick_ns);

/* Takes a round by its prediction error alone. */
void delays_add_prediction(struct delays_seen *delays, const struct method_result *result,
                           double tick_ns);

/* 0 to 1. */
double delays_late_share(const struct delays_seen *delays);

void delays_free(struct delays_seen *delays);

struct delays_plots {
    struct plot *histogram, *tail;
};

struct delays_plots delays_begin_plots(void);
void delays_plot(struct delays_plots plots, const struct delays_seen *delays, const char *label,
                 struct pen pen);

#endif

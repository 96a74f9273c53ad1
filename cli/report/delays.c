#include "cli/report/delays.h"

#include "cli/report/charts.h"

#include <math.h>

#define LEAST_BURST 3 /* with fewer, no majority says which frames were on time */
#define NOISE_NS 1000
#define BOUNDS_LATE 3 /* a prediction's 95% bounds, beyond which a lone frame is late */

static double late_ns(double tick_ns)
{
    return NOISE_NS + 2 * tick_ns;
}

static void add(struct delays_seen *delays, double excess_ns, double limit_ns, double tick_ns)
{
    spread_add(&delays->signed_us, excess_ns / 1000);
    if (excess_ns > 0)
        stats_add(&delays->later_us, excess_ns / 1000);
    delays->late += excess_ns > limit_ns;
    delays->tick_us = tick_ns / 1000;
}

void delays_add_prediction(struct delays_seen *delays, const struct method_result *result,
                           double tick_ns)
{
    if (isfinite(result->prediction_bound_ns))
        add(delays, result->prediction_error_ns,
            late_ns(tick_ns) + BOUNDS_LATE * result->prediction_bound_ns, tick_ns);
}

static double lower_median(const double *values, uint8_t count)
{
    struct stats above_first = {0};
    double least = values[0];

    for (uint8_t i = 0; i < count; i++)
        least = fmin(least, values[i]);
    for (uint8_t i = 0; i < count; i++)
        stats_add(&above_first, values[i] - least);
    const int rank = (count - 1) / 2;
    const double median = least + stats_quantile(&above_first, rank / (count - 1.0));

    stats_free(&above_first);
    return median;
}

static double since(int64_t time, int64_t origin)
{
    return (double)(int64_t)((uint64_t)time - (uint64_t)origin);
}

void delays_add_round(struct delays_seen *delays, const struct pair *pairs, uint8_t count,
                      const struct method_result *result, double tick_ns)
{
    const double limit_ns = late_ns(tick_ns);
    double offsets_ns[BURST_MAX], sum_ns = 0, timely = 0;

    if (count < LEAST_BURST)
        delays_add_prediction(delays, result, tick_ns);
    if (count < LEAST_BURST || !isfinite(result->skew_ppb))
        return;
    for (uint8_t i = 0; i < count; i++)
        offsets_ns[i] = since(pairs[i].at.y, pairs->at.y) -
                        since(pairs[i].at.x, pairs->at.x) * (1 + result->skew_ppb / 1e9);
    const double median_ns = lower_median(offsets_ns, count);

    for (uint8_t i = 0; i < count; i++) {
        if (fabs(offsets_ns[i] - median_ns) <= limit_ns) {
            sum_ns += offsets_ns[i];
            timely++;
        }
    }
    /* A frame draws the mean toward itself; this gives back the deviation that it had. */
    const double stretch = timely > 1 ? sqrt(timely / (timely - 1)) : NAN;

    for (uint8_t i = 0; i < count; i++)
        add(delays,
            (offsets_ns[i] - sum_ns / timely) *
                (fabs(offsets_ns[i] - median_ns) <= limit_ns ? stretch : 1),
            limit_ns, tick_ns);
}

double delays_late_share(const struct delays_seen *delays)
{
    return delays->late ? (double)delays->late / (double)delays->signed_us.seen : 0;
}

void delays_free(struct delays_seen *delays)
{
    stats_free(&delays->later_us);
}

struct delays_plots delays_begin_plots(void)
{
    static const char LABEL[] = "delay beyond the usual (µs)";
    const struct delays_plots plots = {charts_density("delay", "Delay histogram", LABEL),
                                       charts_above("late", "Late stamps", LABEL)};

    plots.histogram->caption = "Each frame against the timely frames of its burst. Without bursts "
                               "it is against the prediction, which adds the clocks' wander.";
    plots.tail->caption = "The histogram's right side, out to the latest stamp of all.";
    return plots;
}

void delays_plot(struct delays_plots plots, const struct delays_seen *delays, const char *label,
                 struct pen pen)
{
    const struct spread_curve later = spread_curve_of(&delays->later_us);

    spread_plot_density(&delays->signed_us, plot_add_series(plots.histogram, label, pen, PLOT_LINE),
                        delays->tick_us);
    spread_plot_above(&later, plot_add_series(plots.tail, label, pen, PLOT_LINE),
                      (double)delays->signed_us.seen, delays->tick_us / 2);
}

#include "cli/report/delays.h"

#include "cli/report/charts.h"

#include <math.h>

#define NOISE_NS 1000
#define LEAST_RECENT 8
#define QUARTILES_LATE 20 /* about six deviations, by a measure that late stamps barely move */

static double late_ns(double tick_ns)
{
    return NOISE_NS + 2 * tick_ns;
}

static void add(struct delays_seen *delays, double excess_ns, double limit_ns, double tick_ns)
{
    distribution_add(&delays->signed_us, excess_ns / 1000);
    if (excess_ns > 0)
        stats_add(&delays->later_us, excess_ns / 1000);
    delays->late += excess_ns > limit_ns;
    delays->tick_us = tick_ns / 1000;
}

/* The value that has `rank` others below it. */
static double ranked(const double *values, size_t count, size_t rank)
{
    for (size_t i = 0;; i++) {
        size_t below = 0;

        for (size_t other = 0; other < count; other++)
            below += values[other] < values[i] || (values[other] == values[i] && other < i);
        if (below == rank)
            return values[i];
    }
}

static void judge_middle(struct delays_seen *delays, struct delays_link *link, double time_s,
                         double offset_s, double tick_ns)
{
    const double share = (link->time_s[1] - link->time_s[0]) / (time_s - link->time_s[0]);
    const double bend_ns =
        1e9 * (link->offset_s[1] - link->offset_s[0] - share * (offset_s - link->offset_s[0]));
    const size_t judged = link->count - 2, known = judged < DELAYS_RECENT ? judged : DELAYS_RECENT;

    if (known >= LEAST_RECENT) {
        const double limit_ns =
            late_ns(tick_ns) + QUARTILES_LATE * ranked(link->recent_ns, known, known / 4);
        /* The neighbours' noise is in it too; this gives back the deviation of one frame. */
        const double shrink = 1 / sqrt(1 + share * share + (1 - share) * (1 - share));

        add(delays, bend_ns * (fabs(bend_ns) <= limit_ns ? shrink : 1), limit_ns, tick_ns);
    }
    link->recent_ns[judged % DELAYS_RECENT] = fabs(bend_ns);
}

void delays_add_lone(struct delays_seen *delays, struct delays_link *link, double time_s,
                     double offset_s, double tick_ns)
{
    if (!isfinite(time_s + offset_s) || (link->count && time_s <= link->time_s[1]))
        return;
    if (link->count >= 2)
        judge_middle(delays, link, time_s, offset_s, tick_ns);
    link->time_s[0] = link->time_s[1];
    link->offset_s[0] = link->offset_s[1];
    link->time_s[1] = time_s;
    link->offset_s[1] = offset_s;
    link->count++;
}

static double since(int64_t time, int64_t origin)
{
    return (double)(int64_t)((uint64_t)time - (uint64_t)origin);
}

void delays_add_burst(struct delays_seen *delays, const struct pair *pairs, uint8_t count,
                      double skew_ppb, double tick_ns)
{
    const double limit_ns = late_ns(tick_ns);
    double offsets_ns[BURST_MAX], sum_ns = 0, timely = 0;

    if (count < DELAYS_LEAST_BURST || !isfinite(skew_ppb))
        return;
    for (uint8_t i = 0; i < count; i++)
        offsets_ns[i] = since(pairs[i].at.y, pairs->at.y) -
                        since(pairs[i].at.x, pairs->at.x) * (1 + skew_ppb / 1e9);
    const double median_ns = ranked(offsets_ns, count, (count - 1U) / 2);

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

    plots.histogram->caption =
        "Each frame against the timely frames of its burst. Without bursts, "
        "the root's frames against the rounds before and after, which adds the crystals' wander.";
    plots.tail->caption = "The histogram's right side, out to the latest stamp of all.";
    return plots;
}

void delays_plot(struct delays_plots plots, const struct delays_seen *delays, const char *label,
                 struct series_style series_style)
{
    const struct distribution_curve later = distribution_curve_of(&delays->later_us);

    distribution_plot_density(&delays->signed_us,
                              plot_add_series(plots.histogram, label, series_style, PLOT_LINE),
                              delays->tick_us);
    distribution_plot_above(&later, plot_add_series(plots.tail, label, series_style, PLOT_LINE),
                            (double)delays->signed_us.seen, delays->tick_us / 2);
}

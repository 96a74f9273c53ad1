#include "cli/report/charts.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define MEAN_AND_P99 \
    "The marker is the mean of the absolute error; the whisker reaches its 99th percentile."
#define NAME_BYTES 40
#define LOG_RATIO 12 /* of the greatest value to the usual one */

const struct charts_measure CHARTS_PREDICTION = {"prediction", "Prediction error by method",
                                                 "Distribution of prediction error",
                                                 "prediction error (µs)"};
const struct charts_measure CHARTS_SKEW = {"skew-error", "Skew error by method",
                                           "Distribution of skew error", "skew error (ppb)"};

int charts_name_length(const char *name)
{
    int length = (int)strnlen(name, NAME_BYTES);

    while (length && (name[length] & 0xC0) == 0x80)
        length--;
    return length;
}

struct plot *charts_below(const char *name, const char *title, const char *x_label)
{
    struct plot *plot = plot_create(name, title, x_label, "share at or below (%)");

    plot->x.from_zero = plot->y.from_zero = true;
    return plot;
}

struct plot *charts_above(const char *name, const char *title, const char *x_label)
{
    struct plot *plot = plot_create(name, title, x_label, "share at or above (%)");

    plot->x.log = plot->y.log = true;
    return plot;
}

struct plot *charts_density(const char *name, const char *title, const char *x_label)
{
    struct plot *plot = plot_create(name, title, x_label, "density (1/µs)");

    plot->y.from_zero = true;
    return plot;
}

struct extent {
    double usual; /* the median of the lowest series */
    double greatest;
};

static struct extent extent_of(const struct plot *plot, bool along_x)
{
    struct extent extent = {INFINITY, 0};

    for (size_t i = 0; i < plot->count; i++) {
        struct stats values = {0};

        for (size_t at = 0; at < plot->series[i]->count; at++) {
            const struct plot_point *point = &plot->series[i]->points[at];
            const double value = along_x ? point->x : point->y;

            if (value > 0)
                stats_add(&values, value);
            extent.greatest = fmax(extent.greatest, along_x ? value : fmax(value, point->high));
        }
        extent.usual = fmin(extent.usual, stats_quantile(&values, 0.5));
        stats_free(&values);
    }
    return extent;
}

static void fit(struct plot_axis *axis, struct extent extent)
{
    axis->log = extent.greatest > LOG_RATIO * extent.usual;
    axis->from_zero = true;
    axis->floor = extent.usual / LOG_RATIO;
}

void charts_fit_x(struct plot *plot)
{
    fit(&plot->x, extent_of(plot, true));
}

void charts_fit_y(struct plot *plot)
{
    fit(&plot->y, extent_of(plot, false));
}

struct plot_series *charts_add_method(struct plot *plot, enum method method, enum plot_style style)
{
    return plot_add_series(plot, METHOD_NAMES[method], series_style_of_method(method), style);
}

void charts_put_methods(struct page *page, const char *prefix, const struct charts_measure *measure,
                        const struct stats errors[METHOD_COUNT], bool simulated)
{
    char *name = must_format("%s%s", prefix, measure->name);
    char *curves_name = must_format("%s-distribution", name);
    struct plot *means = plot_create(name, measure->title, "method", measure->label);
    struct plot *curves = charts_below(curves_name, measure->distribution_title, measure->label);
    size_t count = 0;

    means->caption = MEAN_AND_P99;
    for (int method = 0; method < METHOD_COUNT; method++) {
        const struct stats_summary error = stats_summarise(&errors[method]);
        const struct distribution_curve curve = distribution_curve_of(&errors[method]);

        if (!error.count)
            continue;
        plot_add_range(charts_add_method(means, method, PLOT_POINTS),
                       (struct plot_point){(double)count, error.mean, NAN, error.p99});
        means->x.categories[count++] = METHOD_NAMES[method];
        distribution_plot_below(&curve, charts_add_method(curves, method, PLOT_LINE));
    }
    charts_fit_y(means);
    charts_fit_x(curves);
    page_plot(page, means, simulated);
    page_plot(page, curves, simulated);
    free(name);
    free(curves_name);
}

struct plot *charts_hops(const char *name)
{
    struct plot *plot =
        plot_create(name, "Error by hop", "hops from the root", "error against the root (µs)");

    plot->caption = MEAN_AND_P99;
    plot->x.whole = plot->x.from_zero = plot->y.from_zero = true;
    return plot;
}

void charts_add_hops(struct plot *plot, const char *label, struct series_style series_style,
                     const struct errors *errors)
{
    struct plot_series *series = plot_add_series(plot, label, series_style, PLOT_MARKED);

    for (int hop = 0; hop < HOPS_LIMIT; hop++)
        if (errors->by_hop_us[hop].count)
            plot_add_range(series, (struct plot_point){hop, errors->by_hop_us[hop].mean, NAN,
                                                       errors->by_hop_us[hop].p99});
}

struct plot *charts_allan(void)
{
    struct plot *plot =
        plot_create("allan", "Allan deviation", "interval (s)", "Allan deviation (ppb)");

    plot->x.log = plot->y.log = true;
    return plot;
}

void charts_add_allan(struct plot_series *series, const struct allan *allan)
{
    struct allan_point points[ALLAN_OCTAVES];
    const size_t count = allan_points(allan, points);

    for (size_t i = 0; i < count; i++)
        plot_add_point(series, points[i].interval_s, points[i].deviation * 1e9);
}

/* The plots that reports of runs, reports of traces and experiments have in common. */
#ifndef CLI_REPORT_CHARTS_H
#define CLI_REPORT_CHARTS_H

#include "cli/plot/distribution.h"
#include "cli/report/page.h"
#include "common/host/allan.h"
#include "common/host/method_names.h"
#include "daemon/analysis/errors.h"

/* How many bytes of a user's name fit a legend or a title. It ends on a whole character. */
int charts_name_length(const char *name);

/* Empty plots, for distribution_plot_below(), distribution_plot_above() and
 * distribution_plot_density(). */
struct plot *charts_below(const char *name, const char *title, const char *x_label);
struct plot *charts_above(const char *name, const char *title, const char *x_label);
struct plot *charts_density(const char *name, const char *title, const char *x_label);

/* Makes the axis of values logarithmic if they span so much that most would be lost otherwise. */
void charts_fit_x(struct plot *plot);
void charts_fit_y(struct plot *plot);

/* Adds a method's series, with its name and its style. */
struct plot_series *charts_add_method(struct plot *plot, enum method method, enum plot_style style);

/* A kind of error, as plots name it. */
struct charts_measure {
    const char *name, *title, *distribution_title, *label;
};

extern const struct charts_measure CHARTS_PREDICTION, CHARTS_SKEW;

/* Puts two plots on the page: each method's mean and 99th percentile, and its distribution. */
void charts_put_methods(struct page *page, const char *prefix, const struct charts_measure *measure,
                        const struct stats errors[METHOD_COUNT], bool simulated);

struct plot *charts_hops(const char *name);
void charts_add_hops(struct plot *plot, const char *label, struct series_style series_style,
                     const struct errors *errors);

struct plot *charts_allan(void);
void charts_add_allan(struct plot_series *series, const struct allan *allan);

#endif

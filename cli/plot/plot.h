/* A plot as data: axes and series. gnuplot.h draws it. Any text in it may have come from a user. */
#ifndef CLI_PLOT_PLOT_H
#define CLI_PLOT_PLOT_H

#include "cli/plot/series_style.h"

#include <stddef.h>

#define PLOT_CATEGORIES_MAX 12

enum plot_style {
    PLOT_LINE,   /* a range is a band */
    PLOT_MARKED, /* a line with markers; a range is a whisker */
    PLOT_POINTS  /* markers alone; likewise */
};

/* `low` and `high` are NAN without a range. A `y` of NAN breaks the line. */
struct plot_point {
    double x, y, low, high;
};

struct plot_series {
    char *label; /* NULL keeps it out of the legend */
    struct series_style series_style;
    enum plot_style style;
    bool on_right; /* it is read against the right axis */
    bool faint;    /* a thin, pale line */
    struct plot_point *points;
    size_t count;
};

struct plot_axis {
    const char *label; /* with its unit; not copied */
    bool log;
    double floor;   /* a logarithmic axis goes no lower, whatever the values */
    bool from_zero; /* for a linear one */
    bool whole;     /* ticks only at whole numbers */
    /* Names for 0, 1, 2 and so on, in place of numbers; not copied. */
    const char *categories[PLOT_CATEGORIES_MAX];
};

/* A named box in a diagram. */
struct plot_box {
    double x, y;
    char text[8];
    bool filled;
};

struct plot {
    char *name; /* for its files: letters, digits and dashes */
    char *title;
    const char *caption; /* may be NULL; not copied */
    bool crowded;        /* it has too many series for a legend; only its data names them */
    struct plot_axis x, y, right;
    struct plot_series **series;
    size_t count;

    /* A diagram has boxes over its lines, and no axes: x and y are pixels from its top left. */
    struct plot_box *boxes;
    size_t box_count;
    int width, height;
};

struct plot *plot_create(const char *name, const char *title, const char *x_label,
                         const char *y_label);
void plot_destroy(struct plot *plot);

/* The plot owns the result. */
struct plot_series *plot_add_series(struct plot *plot, const char *label,
                                    struct series_style series_style, enum plot_style style);

void plot_add_point(struct plot_series *series, double x, double y);
void plot_add_range(struct plot_series *series, struct plot_point point);

/* Makes the plot a diagram, and large enough. */
void plot_add_box(struct plot *plot, struct plot_box box);

/* Whether a point has a place on the plot's axes, and whether any of a series or a plot has. */
bool plot_shows_point(const struct plot *plot, const struct plot_series *series,
                      const struct plot_point *point);
bool plot_shows_series(const struct plot *plot, const struct plot_series *series);
bool plot_shows_anything(const struct plot *plot);

#endif

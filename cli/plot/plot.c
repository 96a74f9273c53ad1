#include "cli/plot/plot.h"

#include "common/host/fault.h"

#include <math.h>
#include <stdlib.h>

#define BOX_MARGIN 24

struct plot *plot_create(const char *name, const char *title, const char *x_label,
                         const char *y_label)
{
    struct plot *plot = must_allocate(1, sizeof *plot);

    plot->name = must_format("%s", name);
    plot->title = must_format("%s", title);
    plot->x.label = x_label;
    plot->y.label = y_label;
    return plot;
}

void plot_destroy(struct plot *plot)
{
    for (size_t i = 0; i < plot->count; i++) {
        free(plot->series[i]->label);
        free(plot->series[i]->points);
        free(plot->series[i]);
    }
    free(plot->series);
    free(plot->boxes);
    free(plot->name);
    free(plot->title);
    free(plot);
}

struct plot_series *plot_add_series(struct plot *plot, const char *label,
                                    struct series_style series_style, enum plot_style style)
{
    struct plot_series *series = must_allocate(1, sizeof *series);

    *series =
        (struct plot_series){label ? must_format("%s", label) : NULL, series_style, .style = style};
    plot->series = must_resize(plot->series, plot->count + 1, sizeof(struct plot_series *));
    plot->series[plot->count++] = series;
    return series;
}

void plot_add_range(struct plot_series *series, struct plot_point point)
{
    const size_t count = series->count++;

    if ((count & (count - 1)) == 0)
        series->points = must_resize(series->points, count ? 2 * count : 1, sizeof point);
    series->points[count] = point;
}

void plot_add_point(struct plot_series *series, double x, double y)
{
    plot_add_range(series, (struct plot_point){x, y, NAN, NAN});
}

void plot_add_box(struct plot *plot, struct plot_box box)
{
    plot->boxes = must_resize(plot->boxes, plot->box_count + 1, sizeof box);
    plot->boxes[plot->box_count++] = box;
    plot->width = (int)fmax(plot->width, box.x + BOX_MARGIN);
    plot->height = (int)fmax(plot->height, box.y + BOX_MARGIN);
}

static bool fits(const struct plot_axis *axis, double value)
{
    return isfinite(value) && (!axis->log || value > 0);
}

bool plot_shows_point(const struct plot *plot, const struct plot_series *series,
                      const struct plot_point *point)
{
    return fits(&plot->x, point->x) && fits(series->on_right ? &plot->right : &plot->y, point->y);
}

bool plot_shows_series(const struct plot *plot, const struct plot_series *series)
{
    for (size_t i = 0; i < series->count; i++)
        if (plot_shows_point(plot, series, &series->points[i]))
            return true;
    return false;
}

bool plot_shows_anything(const struct plot *plot)
{
    for (size_t i = 0; i < plot->count; i++)
        if (plot_shows_series(plot, plot->series[i]))
            return true;
    return false;
}

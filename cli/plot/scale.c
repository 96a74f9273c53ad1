#include "cli/plot/scale.h"

#include <math.h>

#define STEPS 6     /* at most, before the ends are rounded outward */
#define SLACK 1e-9  /* for quotients that should be whole */
#define MARGIN 0.04 /* keeps markers off the frame */

static void include(struct scale *scale, const struct plot_axis *axis, double value)
{
    if (!isfinite(value) || (axis->log && value <= 0))
        return;
    scale->low = fmin(scale->low, value);
    scale->high = fmax(scale->high, value);
}

static void include_series(struct scale *scale, const struct plot *plot,
                           const struct plot_axis *axis, const struct plot_series *series)
{
    for (size_t i = 0; i < series->count; i++) {
        const struct plot_point *point = &series->points[i];

        if (!plot_shows_point(plot, series, point))
            continue;
        if (axis == &plot->x) {
            include(scale, axis, point->x);
        } else if (series->on_right == (axis == &plot->right)) {
            include(scale, axis, point->y);
            include(scale, axis, point->low);
            include(scale, axis, point->high);
        }
    }
}

double scale_round_up(double value)
{
    const double power = pow(10, floor(log10(value))), digit = value / power - SLACK;

    if (digit <= 2)
        return digit <= 1 ? power : 2 * power;
    return digit <= 5 ? 5 * power : 10 * power;
}

static void add_tick(struct scale *scale, double value)
{
    const double slack = SLACK * fabs(value);

    if (value >= scale->low - slack && value <= scale->high + slack &&
        scale->count < SCALE_TICKS_MAX)
        scale->ticks[scale->count++] = value + 0.0; /* no -0 */
}

static void divide_evenly(struct scale *scale, const struct plot_axis *axis, bool outward)
{
    if (axis->from_zero)
        scale->low = fmin(scale->low, 0);
    if (scale->high - scale->low <= 1e-8 * fabs(scale->high)) {
        const double room = scale->high == 0 ? 1 : fabs(scale->high) / 100;

        scale->low -= axis->from_zero && scale->low == 0 ? 0 : room;
        scale->high += room;
    }
    const double span = scale->high - scale->low;
    const double step = scale_round_up(fmax(span / STEPS, axis->whole));
    const double first = floor(scale->low / step + SLACK), last = ceil(scale->high / step - SLACK);

    if (outward) {
        scale->low = first * step;
        scale->high = last * step;
    } else {
        scale->low -= axis->from_zero && scale->low == 0 ? 0 : MARGIN * span;
        scale->high += MARGIN * span;
    }
    for (int i = 0; i <= (int)(last - first); i++)
        add_tick(scale, (first + i) * step);
}

static void divide_by_decades(struct scale *scale, double least, bool across)
{
    scale->low = fmin(fmax(scale->low, least), scale->high);
    const double room = fmax(pow(scale->high / scale->low, MARGIN), 1.1);

    scale->low /= room;
    scale->high *= room;
    if (scale->high < 10 * scale->low) {
        const double middle = sqrt(scale->low * scale->high);

        scale->low = middle / sqrt(10);
        scale->high = middle * sqrt(10);
    }
    const double decades = log10(scale->high / scale->low);
    /* Long numbers need more room side by side. */
    const double crowding = across && (scale->low < 0.005 || scale->high > 20000) ? 1.6 : 1;
    const int stride = (int)ceil(decades / STEPS);

    for (int power = (int)floor(log10(scale->low)); power <= log10(scale->high); power++) {
        if (power % stride == 0)
            add_tick(scale, pow(10, power));
        if (decades * crowding <= 2.5) {
            add_tick(scale, 2 * pow(10, power));
            add_tick(scale, 5 * pow(10, power));
        } else if (decades * crowding <= 3.3) {
            add_tick(scale, 3 * pow(10, power));
        }
    }
}

struct scale scale_of(const struct plot *plot, const struct plot_axis *axis)
{
    struct scale scale = {.low = INFINITY, .high = -INFINITY};

    if (axis->categories[0]) {
        for (; scale.count < PLOT_CATEGORIES_MAX && axis->categories[scale.count]; scale.count++)
            scale.ticks[scale.count] = (double)scale.count;
        scale.low = -0.5;
        scale.high = (double)scale.count - 0.5;
        return scale;
    }
    for (size_t i = 0; i < plot->count; i++)
        include_series(&scale, plot, axis, plot->series[i]);
    if (scale.low > scale.high)
        scale.low = scale.high = 1;
    if (axis->log)
        divide_by_decades(&scale, axis->floor, axis == &plot->x);
    else
        divide_evenly(&scale, axis, axis != &plot->x);
    return scale;
}

/* An axis's range and ticks: round numbers, and few enough to be read on a phone. */
#ifndef CLI_PLOT_SCALE_H
#define CLI_PLOT_SCALE_H

#include "cli/plot/plot.h"

#define SCALE_TICKS_MAX 16

struct scale {
    double low, high;
    size_t count;
    double ticks[SCALE_TICKS_MAX];
};

/* `axis` is one of the plot's three. The range holds every point above its floor. */
struct scale scale_of(const struct plot *plot, const struct plot_axis *axis);

/* The least of 1, 2 and 5 times a power of ten that is at least `value`, which is positive. */
double scale_round_up(double value);

#endif

/* Drawing plots by running gnuplot. */
#ifndef CLI_PLOT_GNUPLOT_H
#define CLI_PLOT_GNUPLOT_H

#include "cli/plot/script.h"
#include "common/host/fault.h"

/* Whether gnuplot is there and works; ask before long work. */
bool gnuplot_check(struct fault *fault);

/* Returns the picture, with a 0 after its `size` bytes, or NULL. The caller frees it. */
char *gnuplot_draw(const struct plot *plot, enum plot_format format, size_t *size,
                   struct fault *fault);

#endif

/* A plot as gnuplot's input. */
#ifndef CLI_PLOT_SCRIPT_H
#define CLI_PLOT_SCRIPT_H

#include "cli/plot/plot.h"

#include <stdio.h>

enum plot_format {
    PLOT_PDF,
    PLOT_PNG,
    PLOT_SVG /* for a page, which gives the title and the legend itself */
};

/* The picture goes to gnuplot's standard output. The plot must show something. */
void script_write(FILE *out, const struct plot *plot, enum plot_format format);

#endif

/* Writing plots and their data to files. */
#ifndef CLI_PLOT_SAVE_H
#define CLI_PLOT_SAVE_H

#include "cli/plot/gnuplot.h"

/* Makes the folder unless it is there. Its parent must be. */
bool save_make_folder(const char *path, struct fault *fault);

/* Writes the picture as FOLDER/NAME.pdf or .png, and its points as FOLDER/NAME.csv. */
bool save_figure(const char *folder, const struct plot *plot, enum plot_format format,
                 struct fault *fault);

/* The endings of PLOT_PDF and PLOT_PNG, then NULL. */
extern const char *const SAVE_FIGURE_FORMATS[];

#endif

/* An experiment's figures beside the paper's, and its plots. docs/experiments.md has the JSON. */
#ifndef CLI_EXPERIMENT_SHEET_H
#define CLI_EXPERIMENT_SHEET_H

#include "cli/output/format.h"
#include "cli/report/page.h"

#include <cjson/cJSON.h>
#include <math.h>

/* What the paper gives: one value, a range, or nothing. */
struct published {
    double value, high;
};

#define PAPER(value) ((struct published){(value), NAN})
#define UNPUBLISHED PAPER(NAN)

struct sheet {
    const char *name;  /* the experiment's */
    const char *world; /* the one in hand */
    cJSON *figures;
    struct page *page;
};

/* What is measured. */
struct quantity {
    const char *key, *words, *unit;
};

/* Sets a figure for the world in hand. Its key is SUBJECT_KEY, with "_" for any other sign. */
void sheet_figure(const struct sheet *sheet, const char *subject, const struct quantity *quantity,
                  double ours, struct published paper);

/* Names the plot after the experiment and the world, draws it and destroys it. */
void sheet_plot(const struct sheet *sheet, struct plot *plot);

/* Adds a category to a plot that has nothing else: our value in `pen`, and the paper's. */
void sheet_add_category(struct plot *plot, const char *name, struct pen pen, struct plot_point ours,
                        struct plot_point paper);

/* Such a point: a value with a whisker of `std` either way, or NAN for none. */
struct plot_point sheet_point(double value, double std);

void sheet_put_table(const struct sheet *sheet);

/* `document` has the sheets' figures under "experiments". */
void sheet_print(FILE *out, enum format format, const cJSON *document);

#endif

#include "cli/plot/save.h"

#include "cli/output/atomic_file.h"
#include "cli/output/rows.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

const char *const SAVE_FIGURE_FORMATS[] = {[PLOT_PDF] = "pdf", [PLOT_PNG] = "png", NULL};

bool save_make_folder(const char *path, struct fault *fault)
{
    struct stat status;

    if (stat(path, &status) == 0 && !S_ISDIR(status.st_mode))
        return FAIL(fault, "%s is a file; name a folder", path);
    if ((mkdir(path, 0777) != 0 && errno != EEXIST) || access(path, W_OK | X_OK) != 0)
        return FAIL(fault, "cannot write in %s: %s; check the path", path, strerror(errno));
    return true;
}

static void put_number(struct rows *rows, double value)
{
    char text[FORMAT_NUMBER_SIZE];

    snprintf(text, sizeof text, "%.10g", value);
    rows_literal(rows, isfinite(value) ? text : NULL);
}

static void put_series(struct rows *rows, const struct plot *plot, const struct plot_series *series)
{
    for (const struct plot_point *at = series->points; at < series->points + series->count; at++) {
        if (isnan(at->y))
            continue;
        rows_text(rows, plot->title);
        rows_text(rows, series->label);
        if (plot->x.categories[0])
            rows_text(rows, plot->x.categories[lround(at->x)]);
        else
            put_number(rows, at->x);
        put_number(rows, at->y);
        put_number(rows, at->low);
        put_number(rows, at->high);
        rows_text(rows, plot->x.label);
        rows_text(rows, series->on_right ? plot->right.label : plot->y.label);
    }
}

static char *data_of(const struct plot *plot, size_t *size)
{
    static const char *const KEYS[] = {"plot", "series", "x",      "y",
                                       "low",  "high",   "x_axis", "y_axis"};
    char *text;
    FILE *out = must_open_text(&text, size);
    struct rows *rows = rows_begin(out, FORMAT_CSV, KEYS, COUNT_OF(KEYS));

    for (size_t i = 0; i < plot->count; i++)
        if (plot->series[i]->count)
            put_series(rows, plot, plot->series[i]);
    rows_end(rows);
    fclose(out);
    return text;
}

/* Frees the bytes. */
static bool save_as(const char *folder, const char *name, const char *ending, char *bytes,
                    size_t size, struct fault *fault)
{
    char *path = must_format("%s/%s.%s", folder, name, ending);
    const bool ok = atomic_file_save(path, bytes, size, fault);

    free(path);
    free(bytes);
    return ok;
}

bool save_figure(const char *folder, const struct plot *plot, enum plot_format format,
                 struct fault *fault)
{
    size_t size;
    char *bytes = gnuplot_draw(plot, format, &size, fault);

    if (!bytes || !save_as(folder, plot->name, SAVE_FIGURE_FORMATS[format], bytes, size, fault))
        return false;
    bytes = data_of(plot, &size);
    return save_as(folder, plot->name, "csv", bytes, size, fault);
}

#include "cli/plot/script.h"

#include "cli/plot/scale.h"
#include "common/host/text.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define LEGEND_CHARACTERS 60 /* that fit across a figure */
#define LEGEND_SAMPLE 8      /* the line beside each label, in characters */
#define DIAGRAM_LEAST_WIDTH 480
#define DIAGRAM_LINE 18 /* of text, in pixels */

/*
 * gnuplot runs what stands between backquotes and expands @names before it reads a string's
 * escapes. So all but the plainest bytes go as octal escapes, which neither step sees.
 */
static void put_string(FILE *out, const char *text)
{
    char *visible = text_for_terminal(text);

    putc('"', out);
    for (const unsigned char *at = (unsigned char *)visible; *at; at++) {
        const bool letter = (*at | 0x20) >= 'a' && (*at | 0x20) <= 'z';

        if (letter || strchr("0123456789 ,.:()-", *at))
            putc(*at, out);
        else
            fprintf(out, "\\%03o", *at);
    }
    putc('"', out);
    free(visible);
}

static void put_axis(FILE *out, const char *name, const struct plot_axis *axis,
                     const struct scale *scale)
{
    if (axis->log)
        fprintf(out, "set logscale %s\n", name);
    fprintf(out, "set %srange [%.12e:%.12e]\nset %slabel ", name, scale->low, scale->high, name);
    put_string(out, axis->label);
    fprintf(out, "\nset %stics nomirror out scale 0.4 (", name);
    for (size_t i = 0; i < scale->count; i++) {
        char number[32];

        snprintf(number, sizeof number, "%.10g", scale->ticks[i]);
        fputs(i ? ", " : "", out);
        put_string(out, axis->categories[0] ? axis->categories[i] : number);
        fprintf(out, " %.12e", scale->ticks[i]);
    }
    fputs(")\n", out);
}

static int legend_rows(const struct plot *plot)
{
    size_t labels = 0, widest = 0;

    for (size_t i = 0; i < plot->count; i++) {
        const char *label = plot->series[i]->label;

        labels += label != NULL;
        if (label && text_width(label) > widest)
            widest = text_width(label);
    }
    const size_t columns = LEGEND_CHARACTERS / (widest + LEGEND_SAMPLE);
    return (int)(columns ? (labels + columns - 1) / columns : labels);
}

static void put_terminal(FILE *out, const struct plot *plot, enum plot_format format)
{
    const int rows = plot->crowded ? 0 : legend_rows(plot);

    fputs("set encoding utf8\n", out);
    if (format == PLOT_SVG) {
        fputs("set terminal svg size 480,300 dynamic noenhanced font 'sans-serif,14'\n"
              "unset key\n",
              out);
        return;
    }
    if (format == PLOT_PDF)
        fprintf(out, "set terminal pdfcairo size 4.8in,%.2fin noenhanced font 'sans,12'\n",
                3.3 + 0.18 * rows);
    else
        fprintf(out, "set terminal pngcairo size 960,%d noenhanced font 'sans,14' lw 1.6\n",
                580 + 28 * rows);
    fputs("set key below Left reverse samplen 2 height 1\nset title ", out);
    put_string(out, plot->title);
    putc('\n', out);
}

static bool has_range(const struct plot_series *series)
{
    for (const struct plot_point *at = series->points; at < series->points + series->count; at++)
        if (at->high > at->y || at->low < at->y)
            return true;
    return false;
}

/* An end that is unknown lies on the point; one below a logarithmic axis, on the frame. */
static double end_of(const struct plot_point *point, double end, const struct scale *scale)
{
    return fmax(isfinite(end) ? end : point->y, scale->low);
}

/* A band is the outline of each unbroken stretch: out along the top and back along the bottom. */
static void put_stretch(FILE *out, const struct plot_point *points, size_t count, bool band,
                        const struct scale *scale)
{
    for (const struct plot_point *at = points; at < points + count; at++)
        if (band)
            fprintf(out, "%.12g %.12g\n", at->x, end_of(at, at->high, scale));
        else
            fprintf(out, "%.12g %.12g %.12g %.12g\n", at->x, at->y, end_of(at, at->low, scale),
                    end_of(at, at->high, scale));
    while (band && count--)
        fprintf(out, "%.12g %.12g\n", points[count].x,
                end_of(&points[count], points[count].low, scale));
    putc('\n', out);
}

static void put_data(FILE *out, const struct plot *plot, size_t index, bool band,
                     const struct scale *scale)
{
    const struct plot_series *series = plot->series[index];

    fprintf(out, "$%s%zu << END\n", band ? "band" : "data", index);
    for (size_t first = 0, end; first < series->count; first = end + 1) {
        for (end = first;
             end < series->count && plot_shows_point(plot, series, &series->points[end]); end++)
            ;
        if (end > first)
            put_stretch(out, series->points + first, end - first, band, scale);
    }
    fputs("END\n", out);
}

static void put_range_clause(FILE *out, const struct plot_series *series, size_t index)
{
    const int axis = series->on_right ? 2 : 1;

    if (series->style == PLOT_LINE)
        fprintf(out,
                "$band%zu axes x1y%d with filledcurves closed lw 0.6 lc rgb '#%06X' "
                "fs transparent solid 0.2 border lc rgb '#70%06X' notitle, ",
                index, axis, series->series_style.rgb, series->series_style.rgb);
    else
        fprintf(out, "$data%zu axes x1y%d with yerrorbars lw 1.2 pt -1 lc rgb '#%06X' notitle, ",
                index, axis, series->series_style.rgb);
}

static void put_clause(FILE *out, const struct plot_series *series, size_t index, bool titled)
{
    static const char *const STYLES[] = {"lines", "linespoints", "points"};

    fprintf(out, "$data%zu using 1:2 axes x1y%d with %s lw %s%06X' ", index,
            series->on_right ? 2 : 1, STYLES[series->style],
            series->faint ? "0.7 lc rgb '#A0" : "1.6 lc rgb '#", series->series_style.rgb);
    if (series->style != PLOT_POINTS && series->series_style.dashed)
        fputs("dt 2 ", out);
    if (series->style != PLOT_LINE)
        fprintf(out, "pt %u ", series->series_style.marker);
    fputs(titled && series->label ? "title " : "notitle", out);
    if (titled && series->label)
        put_string(out, series->label);
    fputs(", ", out);
}

/* As a file, a diagram has its title above it and its legend below. */
static void put_diagram_frame(FILE *out, const struct plot *plot, enum plot_format format)
{
    const bool alone = format != PLOT_SVG;
    const double width = fmax(plot->width, alone ? DIAGRAM_LEAST_WIDTH : 0);
    const double top = alone ? 2 * DIAGRAM_LINE : 0;
    const double bottom = plot->height + (alone ? (double)(plot->count + 1) * DIAGRAM_LINE : 0);

    fputs("set encoding utf8\nset terminal ", out);
    if (format == PLOT_SVG)
        fprintf(out, "svg size %.0f,%.0f fixed font 'sans-serif,12'", width, bottom);
    else if (format == PLOT_PDF)
        fprintf(out, "pdfcairo size %.2fin,%.2fin font 'sans,9'", width / 128,
                (top + bottom) / 128);
    else
        fprintf(out, "pngcairo size %.0f,%.0f font 'sans,9'", width, top + bottom);
    fprintf(out,
            " noenhanced\nset margins 0,0,0,0\nunset border\nunset tics\n"
            "set xrange [0:%.0f]\nset yrange [%.0f:%.0f]\n%s\n",
            width, bottom, -top, alone ? "set key bottom left Left reverse" : "unset key");
    if (!alone)
        return;
    fputs("set label ", out);
    put_string(out, plot->title);
    fprintf(out, " at %d,%d\n", DIAGRAM_LINE, -DIAGRAM_LINE);
}

static void put_box(FILE *out, const struct plot_box *box)
{
    fprintf(out,
            "set object rectangle at %.1f,%.1f size %zu,17 front fc rgb '%s' "
            "fs solid border lc rgb '#222222'\nset label ",
            box->x, box->y, 10 + 7 * strlen(box->text), box->filled ? "#222222" : "#FFFFFF");
    put_string(out, box->text);
    fprintf(out, " at %.1f,%.1f center front tc rgb '%s'\n", box->x, box->y,
            box->filled ? "#FFFFFF" : "#222222");
}

static void put_diagram(FILE *out, const struct plot *plot, enum plot_format format)
{
    put_diagram_frame(out, plot, format);
    for (size_t i = 0; i < plot->box_count; i++)
        put_box(out, &plot->boxes[i]);
    for (size_t i = 0; i < plot->count; i++)
        put_data(out, plot, i, false, &(struct scale){0});
    fputs("plot ", out);
    for (size_t i = 0; i < plot->count; i++)
        if (plot_shows_series(plot, plot->series[i]))
            put_clause(out, plot->series[i], i, format != PLOT_SVG);
    putc('\n', out);
}

static void put_chart(FILE *out, const struct plot *plot, enum plot_format format)
{
    static const double POINT_SIZES[] = {[PLOT_PDF] = 0.6, [PLOT_PNG] = 1.6, [PLOT_SVG] = 0.8};
    const struct scale x = scale_of(plot, &plot->x), y = scale_of(plot, &plot->y);
    const struct scale right = scale_of(plot, &plot->right);

    put_terminal(out, plot, format);
    fprintf(out, "set pointsize %g\nset border %d back lc rgb '#444444'\n", POINT_SIZES[format],
            plot->right.label ? 11 : 3);
    fputs("set grid back lt 1 lw 0.6 lc rgb '#E2E2E2'\n", out);
    put_axis(out, "x", &plot->x, &x);
    put_axis(out, "y", &plot->y, &y);
    if (plot->right.label)
        put_axis(out, "y2", &plot->right, &right);
    for (size_t i = 0; i < plot->count; i++) {
        const struct plot_series *series = plot->series[i];

        put_data(out, plot, i, false, series->on_right ? &right : &y);
        if (series->style == PLOT_LINE && has_range(series))
            put_data(out, plot, i, true, series->on_right ? &right : &y);
    }
    fputs("plot ", out);
    for (size_t i = 0; i < plot->count; i++)
        if (plot_shows_series(plot, plot->series[i]) && has_range(plot->series[i]))
            put_range_clause(out, plot->series[i], i);
    for (size_t i = 0; i < plot->count; i++)
        if (plot_shows_series(plot, plot->series[i]))
            put_clause(out, plot->series[i], i, format != PLOT_SVG && !plot->crowded);
    putc('\n', out);
}

void script_write(FILE *out, const struct plot *plot, enum plot_format format)
{
    (plot->boxes ? put_diagram : put_chart)(out, plot, format);
}

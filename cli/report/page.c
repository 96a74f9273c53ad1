#include "cli/report/page.h"
#include "cli/output/atomic_file.h"

#include "common/host/text.h"

#include <errno.h>
#include <libgen.h>
#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* The policy lets the page load and run nothing, whatever a name in it may hold. */
static const char HEAD[] =
    "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n"
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
    "<meta http-equiv=\"Content-Security-Policy\" "
    "content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
    "<style>\n"
    "body{font:15px/1.45 system-ui,sans-serif;color:#222;background:#fff;max-width:1000px;"
    "margin:0 auto;padding:12px 12px 40px}\n"
    "h1,h2,p,dd,figcaption,li{overflow-wrap:anywhere}\n"
    "h1{font-size:1.5em;margin:.5em 0 .2em}\n"
    "h2{font-size:1.2em;margin:1.8em 0 .5em;border-bottom:1px solid #ddd}\n"
    ".badge{display:inline-block;background:#222;color:#fff;padding:2px 10px;margin:.3em 0}\n"
    ".warning{border-left:4px solid #b00020;background:#fdf0f1;padding:6px 10px;margin:6px 0}\n"
    "dl{display:flex;flex-wrap:wrap;gap:6px 22px;margin:.8em 0}\n"
    "dt{color:#666;font-size:.85em}dd{margin:0}\n"
    ".headlines div{min-width:150px}.headlines dd{font-size:1.7em}\n"
    ".table{overflow-x:auto;margin:.8em 0}\n"
    "table{border-collapse:collapse;font-size:.92em;font-variant-numeric:tabular-nums}\n"
    "th,td{padding:3px 9px;text-align:right;border-bottom:1px solid #eee}\n"
    "th{vertical-align:bottom;border-color:#999}td+td{white-space:nowrap}td:first-child{min-width:"
    "5.5em}\n"
    "th:first-child,td:first-child{text-align:left;padding-left:0}\n"
    ".plots{display:grid;grid-template-columns:repeat(auto-fill,minmax(min(100%,400px),1fr));"
    "gap:18px 30px;margin:1em 0}\n"
    "figure{margin:0;break-inside:avoid}figcaption{font-weight:600}\n"
    "figure svg{display:block;width:100%;height:auto;max-width:560px}\n"
    ".diagram{grid-column:1/-1;overflow-x:auto}.diagram svg{width:auto;max-width:none}\n"
    "figure p{color:#555;font-size:.85em;margin:.3em 0}\n"
    "ul{display:flex;flex-wrap:wrap;gap:0 14px;list-style:none;padding:0;margin:0;"
    "font-size:.85em}\n"
    "footer{color:#666;font-size:.85em;margin-top:3em}\n"
    "</style>\n";

enum block {
    BLOCK_NONE,
    BLOCK_FACTS,
    BLOCK_HEADLINES,
    BLOCK_TABLE,
    BLOCK_PLOTS
};

struct page {
    const struct page_files *files;
    FILE *out;
    char *text;
    size_t size;
    enum block block;
    size_t columns, cells;
    struct progress progress;
    bool failed;
    struct fault fault;
};

struct options_entry page_figures_option(struct page_files *files)
{
    return (struct options_entry){"--figures", "DIR", "also write each plot there, with its data",
                                  .text = &files->figures};
}

struct options_entry page_figure_format_option(struct page_files *files)
{
    return (struct options_entry){"--figure-format", NULL, "of the plots' files (default pdf)",
                                  .choice = &files->figure_format, .choices = SAVE_FIGURE_FORMATS};
}

static bool may_write(const char *path, struct fault *fault)
{
    struct stat status;

    if (stat(path, &status) != 0) {
        char *copy = must_format("%s", path);
        const bool ok = (*path && access(dirname(copy), W_OK | X_OK) == 0) ||
                        FAIL(fault, "cannot write '%s': %s; check the path", path, strerror(errno));

        free(copy);
        return ok;
    }
    if (S_ISDIR(status.st_mode))
        return FAIL(fault, "%s is a folder; name a file, such as report.html", path);
    if (!S_ISREG(status.st_mode) || !status.st_size)
        return true;

    char start[sizeof "<!DOCTYPE html"] = "";
    FILE *file = fopen(path, "re");
    const bool is_page =
        file && fgets(start, sizeof start, file) && strncasecmp(start, HEAD, sizeof start - 1) == 0;

    if (file)
        fclose(file);
    return is_page || FAIL(fault, "%s exists and is no HTML page; name another file", path);
}

bool page_check(const struct page_files *files, struct fault *fault)
{
    return (strcmp(files->page, "-") == 0 || may_write(files->page, fault)) && gnuplot_check(fault);
}

static void put_text(struct page *page, const char *before, const char *text, const char *after)
{
    char *visible = text_for_terminal(text);

    fputs(before, page->out);
    for (const char *at = visible; *at; at++)
        if (strchr("<>&\"'", *at))
            fprintf(page->out, "&#%d;", *at);
        else
            putc(*at, page->out);
    fputs(after, page->out);
    free(visible);
}

#define PUT_FORMATTED(page, before, format, after)    \
    do {                                              \
        char text[2048];                              \
        va_list values;                               \
                                                      \
        va_start(values, format);                     \
        vsnprintf(text, sizeof text, format, values); \
        va_end(values);                               \
        put_text(page, before, text, after);          \
    } while (0)

static void enter(struct page *page, enum block block)
{
    static const struct {
        const char *open, *close;
    } TAGS[] = {
        [BLOCK_NONE] = {"", ""},
        [BLOCK_FACTS] = {"<dl>\n", "</dl>\n"},
        [BLOCK_HEADLINES] = {"<dl class=\"headlines\">\n", "</dl>\n"},
        [BLOCK_TABLE] = {"<div class=\"table\"><table>\n", "</table></div>\n"},
        [BLOCK_PLOTS] = {"<div class=\"plots\">\n", "</div>\n"},
    };

    if (block != page->block || block == BLOCK_TABLE)
        fprintf(page->out, "%s%s", TAGS[page->block].close, TAGS[block].open);
    page->block = block;
}

struct page *page_begin(const struct page_files *files, const char *title, const char *badge)
{
    struct page *page = must_allocate(1, sizeof *page);

    page->files = files;
    page->progress = progress_start("drawing");
    page->failed = files->figures && !save_make_folder(files->figures, &page->fault);
    page->out = must_open_text(&page->text, &page->size);
    fputs(HEAD, page->out);
    put_text(page, "<title>", title, "</title></head><body>\n");
    put_text(page, "<h1>", title, "</h1>\n");
    put_text(page, "<p class=\"badge\">", badge, "</p>\n");
    return page;
}

bool page_finish(struct page *page, struct fault *fault)
{
    bool ok = !page->failed;

    enter(page, BLOCK_NONE);
    fputs("<footer>motesync " MOTESYNC_VERSION "</footer></body></html>\n", page->out);
    fclose(page->out);
    progress_clear(&page->progress);
    if (!ok)
        *fault = page->fault;
    else if (strcmp(page->files->page, "-") == 0)
        fputs(page->text, stdout);
    else
        ok = atomic_file_save(page->files->page, page->text, page->size, fault);
    free(page->text);
    free(page);
    return ok;
}

void page_heading(struct page *page, const char *format, ...)
{
    enter(page, BLOCK_NONE);
    PUT_FORMATTED(page, "<h2>", format, "</h2>\n");
}

void page_paragraph(struct page *page, const char *format, ...)
{
    enter(page, BLOCK_NONE);
    PUT_FORMATTED(page, "<p>", format, "</p>\n");
}

void page_warning(struct page *page, const char *format, ...)
{
    enter(page, BLOCK_NONE);
    PUT_FORMATTED(page, "<p class=\"warning\">", format, "</p>\n");
}

void page_fact(struct page *page, const char *label, const char *value)
{
    enter(page, BLOCK_FACTS);
    put_text(page, "<div><dt>", label, "</dt>");
    put_text(page, "<dd>", value, "</dd></div>\n");
}

const char *page_figure(char text[PAGE_FIGURE_SIZE], double value)
{
    const double size = fabs(value);

    if (!isfinite(value))
        snprintf(text, PAGE_FIGURE_SIZE, "-");
    else if (size >= 99.95 || value == round(value))
        snprintf(text, PAGE_FIGURE_SIZE, "%.0f", value);
    else
        snprintf(text, PAGE_FIGURE_SIZE, "%.*f", (int)fmin(2 - floor(log10(size)), 6), value);
    return text;
}

void page_headline(struct page *page, const char *label, double value, const char *unit)
{
    char text[PAGE_FIGURE_SIZE];

    enter(page, BLOCK_HEADLINES);
    put_text(page, "<div><dt>", label, "</dt>");
    put_text(page, "<dd>", page_figure(text, value), " ");
    put_text(page, "", isfinite(value) ? unit : "", "</dd></div>\n");
}

void page_table(struct page *page, const char *const *headings)
{
    enter(page, BLOCK_TABLE);
    fputs("<tr>", page->out);
    for (page->columns = 0; headings[page->columns]; page->columns++)
        put_text(page, "<th>", headings[page->columns], "</th>");
    fputs("</tr>\n", page->out);
    page->cells = 0;
}

void page_cell(struct page *page, const char *format, ...)
{
    const size_t column = page->cells++ % page->columns;

    PUT_FORMATTED(page, column ? "<td>" : "<tr><td>", format,
                  column + 1 < page->columns ? "</td>" : "</td></tr>\n");
}

void page_cell_figure(struct page *page, double value)
{
    char text[PAGE_FIGURE_SIZE];

    page_cell(page, "%s", page_figure(text, value));
}

void page_cell_stats(struct page *page, struct stats_summary stats)
{
    page_cell_figure(page, stats.mean);
    page_cell_figure(page, stats.std);
    page_cell_figure(page, stats.p99);
    page_cell_figure(page, stats.max);
}

static bool begins(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

/* Leaves out the XML prologue, gnuplot's own titles, which would pop up, and its empty groups. */
static void put_svg(struct page *page, char *svg)
{
    for (char *rest = strstr(svg, "<svg"); rest;) {
        const char *line = strsep(&rest, "\n");
        const char *title = strstr(line, "<title>"), *after = strstr(line, "</title>");

        line += strspn(line, " \t");
        if (title && after)
            fprintf(page->out, "%.*s%s", (int)(title - line), line, after + strlen("</title>"));
        else if (begins(line, "<g ") && !strchr(line + 1, '<') && rest && begins(rest, "</g>\n"))
            strsep(&rest, "\n");
        else if (*line && !begins(line, "<desc>"))
            fprintf(page->out, "%s\n", line);
    }
}

static void put_legend(struct page *page, const struct plot *plot)
{
    fputs("<ul>", page->out);
    for (size_t i = 0; i < plot->count; i++) {
        const struct plot_series *series = plot->series[i];
        const char *line = series->series_style.dashed ? "╍╍" : "━━";

        if (!series->label || !plot_shows_series(plot, series))
            continue;
        fprintf(page->out, "<li><span style=\"color:#%06X%s\">%s</span> ", series->series_style.rgb,
                series->faint ? "60" : "",
                series->style == PLOT_LINE ? line : series->series_style.glyph);
        put_text(page, "", series->label, "</li>");
    }
    fputs("</ul>\n", page->out);
}

static void draw(struct page *page, const struct plot *plot)
{
    const struct page_files *files = page->files;
    size_t size;
    char *svg = gnuplot_draw(plot, PLOT_SVG, &size, &page->fault);

    page->failed = !svg || (files->figures &&
                            !save_figure(files->figures, plot,
                                         (enum plot_format)files->figure_format, &page->fault));
    if (svg)
        put_svg(page, svg);
    if (!plot->crowded)
        put_legend(page, plot);
    if (plot->caption)
        put_text(page, "<p>", plot->caption, "</p>");
    free(svg);
    progress_update(&page->progress, -1);
}

void page_plot(struct page *page, struct plot *plot, bool simulated)
{
    char *title = must_format("%s%s", plot->title, simulated ? " (simulated)" : "");

    free(plot->title);
    plot->title = title;
    enter(page, BLOCK_PLOTS);
    put_text(page, "<figure id=\"", plot->name, plot->boxes ? "\" class=\"diagram\">" : "\">");
    put_text(page, "<figcaption>", plot->title, "</figcaption>\n");
    if (!plot_shows_anything(plot))
        fputs("<p>There is too little data for this plot.</p>", page->out);
    else if (!page->failed)
        draw(page, plot);
    fputs("</figure>\n", page->out);
    plot_destroy(plot);
}

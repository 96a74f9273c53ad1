/*
 * One self-contained HTML page, built in memory. All text given to it stays text. A page remembers
 * its first failure, which page_finish() reports.
 */
#ifndef CLI_REPORT_PAGE_H
#define CLI_REPORT_PAGE_H

#include "cli/plot/save.h"
#include "common/host/options.h"
#include "common/host/progress.h"
#include "common/host/stats.h"

struct page_files {
    const char *page;    /* "-" is standard output */
    const char *figures; /* a folder for each plot and its data, or NULL */
    int figure_format;   /* enum plot_format */
};

struct options_entry page_figures_option(struct page_files *files);
struct options_entry page_figure_format_option(struct page_files *files);

/* Before long work: checks for gnuplot, and that the page would replace nothing but a page. */
bool page_check(const struct page_files *files, struct fault *fault);

struct page;

/* `files` must outlive it. `badge` says where the data came from. */
struct page *page_begin(const struct page_files *files, const char *title, const char *badge);

/* Writes the page and frees it. */
bool page_finish(struct page *page, struct fault *fault);

#define PAGE_PRINTF __attribute__((format(printf, 2, 3)))

void page_heading(struct page *page, const char *format, ...) PAGE_PRINTF;
void page_paragraph(struct page *page, const char *format, ...) PAGE_PRINTF;
void page_warning(struct page *page, const char *format, ...) PAGE_PRINTF;

/* A label and its value, in a wrapping row with those just before and after it. */
void page_fact(struct page *page, const char *label, const char *value);

/* The same, large, for a headline figure. */
void page_headline(struct page *page, const char *label, double value, const char *unit);

/* `headings` end with NULL. Cells follow in order; the table ends with whatever comes next. */
void page_table(struct page *page, const char *const *headings);
void page_cell(struct page *page, const char *format, ...) PAGE_PRINTF;
void page_cell_figure(struct page *page, double value);              /* as page_figure() */
void page_cell_stats(struct page *page, struct stats_summary stats); /* four cells */

#define PAGE_FIGURE_SIZE 48

/* Three significant digits, or all whole ones; a dash for NAN. Returns `text`. */
const char *page_figure(char text[PAGE_FIGURE_SIZE], double value);

/* Draws the plot, or says that it has no data, and destroys it. */
void page_plot(struct page *page, struct plot *plot, bool simulated);

#endif

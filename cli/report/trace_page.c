#include "cli/report/trace_page.h"

#include "cli/plot/time_series.h"
#include "cli/report/charts.h"
#include "cli/report/findings.h"
#include "cli/trace/warnings.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

/* These keep a page under 3 MB. */
#define LINKS_PLOTTED 60
#define LINKS_LISTED 250
#define SPANS 360

#define MANY_ROWS 0.01
#define LABEL_SIZE 128

struct followed_link {
    const struct trace_link *link;
    struct time_series skew_ppb;
    struct delays_link delays;
};

struct trace_page {
    const struct page_files *files;
    const struct trace_setup *setup;
    enum method lead; /* whose skew and predictions are shown over time */
    double end_s;
    struct time_series error_us;
    struct stats errors_us[METHOD_COUNT];
    struct delays_seen delays;
    size_t followed_count;
    struct followed_link followed[LINKS_PLOTTED];
};

struct trace_page *trace_page_create(const struct page_files *files,
                                     const struct trace_setup *setup)
{
    struct trace_page *report = must_allocate(1, sizeof *report);

    report->files = files;
    report->setup = setup;
    report->error_us = time_series_begin(0, 0, SPANS);
    for (int method = 0; method < METHOD_COUNT; method++)
        if (setup->methods[method] && report->lead != METHOD_AUTO)
            report->lead = method;
    return report;
}

void trace_page_destroy(struct trace_page *report)
{
    if (!report)
        return;
    for (size_t i = 0; i < report->followed_count; i++)
        time_series_free(&report->followed[i].skew_ppb);
    for (int method = 0; method < METHOD_COUNT; method++)
        stats_free(&report->errors_us[method]);
    time_series_free(&report->error_us);
    delays_free(&report->delays);
    free(report);
}

static struct followed_link *follow(struct trace_page *report, const struct trace_link *link)
{
    size_t at = 0;

    while (at < report->followed_count && report->followed[at].link != link)
        at++;
    if (at == LINKS_PLOTTED)
        return NULL;
    if (at == report->followed_count)
        report->followed[report->followed_count++] =
            (struct followed_link){link, .skew_ppb = time_series_begin(0, 0, SPANS)};
    return &report->followed[at];
}

void trace_page_add(struct trace_page *report, const struct trace_round *round)
{
    const struct trace_scorer *scorer = &round->link->scorer;
    const struct method_result *lead = &scorer->score[report->lead].latest;
    struct followed_link *followed = follow(report, round->link);

    report->end_s = fmax(report->end_s, round->time_s);
    if (followed) {
        if (round->restarted || lead->restarted)
            followed->delays = (struct delays_link){0};
        time_series_add(&followed->skew_ppb, round->time_s, lead->skew_ppb);
        delays_add_lone(&report->delays, &followed->delays, round->time_s, round->offset_s,
                        round->link->tick_s * 1e9);
    }
    if (scorer->rounds <= report->setup->unscored_rounds)
        return;
    for (int method = 0; method < METHOD_COUNT; method++)
        if (report->setup->methods[method])
            stats_add(&report->errors_us[method],
                      scorer->score[method].latest.prediction_error_ns / 1000);
    time_series_add(&report->error_us, round->time_s, fabs(lead->prediction_error_ns) / 1000);
}

struct warnings {
    struct page *page;
    size_t count;
};

static void put_warning(void *context, const char *text)
{
    struct warnings *warnings = context;

    page_warning(warnings->page, "%c%s.", toupper((uint8_t)*text), text + 1);
    warnings->count++;
}

static void put_findings(struct page *page, const struct trace_page *report,
                         const struct trace *trace)
{
    const struct trace_counts *counts = &trace->counts;
    size_t restarted = 0, empty = 0;
    struct warnings warnings = {page, 0};

    trace_warnings(trace, put_warning, &warnings);
    for (int status = TRACE_FIRST_SKIPPED; status < TRACE_STATUSES; status++) {
        if (status == TRACE_SKIPPED_SURPLUS || status == TRACE_SKIPPED_TEXT ||
            (double)counts->rows[status] <= MANY_ROWS * (double)counts->rows[TRACE_USED])
            continue;
        page_warning(page, "Rows left out: %" PRIu64 " %s, the first on line %" PRIu64 ".",
                     counts->rows[status], TRACE_STATUS_NAMES[status].words,
                     counts->first_line[status]);
        warnings.count++;
    }
    for (size_t i = 0; i < trace->link_count; i++) {
        restarted += trace->links[i]->segment_count > 1;
        empty += !trace->links[i]->segment_count;
    }
    if (restarted)
        page_warning(page, "A clock restarted, or the sender changed, on %zu of the links.",
                     restarted);
    if (empty)
        page_warning(page, "%zu of the links had no usable pair.", empty);
    if (!report->error_us.buckets)
        page_warning(page, "No round was scored. Give a longer trace, or lower --warmup.");
    else if (!(warnings.count + restarted + empty +
               findings_warn_of_lateness(page, &report->delays, "")))
        page_paragraph(page, "Nothing looks wrong: few or no rows were left out, no clock "
                             "restarted, and few or no stamps were late.");
}

static void put_number(struct page *page, const char *label, double value, const char *otherwise)
{
    char text[PAGE_FIGURE_SIZE];

    page_fact(page, label, value > 0 ? page_figure(text, value) : otherwise);
}

static void put_summary(struct page *page, const struct trace_page *report,
                        const struct trace *trace, const char *source)
{
    const struct trace_setup *setup = report->setup;
    const struct stats_summary error_us = stats_summarise(&report->errors_us[report->lead]);

    page_heading(page, "%s", source);
    page_headline(page, "prediction error, mean", error_us.mean, "µs");
    page_headline(page, "prediction error, 99%", error_us.p99, "µs");
    put_findings(page, report, trace);
    page_fact(page, "method shown", METHOD_NAMES[report->lead]);
    put_number(page, "links", (double)trace->link_count, "0");
    put_number(page, "rows used", (double)trace->counts.rows[TRACE_USED], "0");
    put_number(page, "period (s)", setup->period_s, "as recorded");
    put_number(page, "burst", setup->burst, setup->period_s > 0 ? "1" : "as recorded");
    put_number(page, "window", setup->window, "each method's own");
    put_number(page, "rounds of warm-up", (double)setup->unscored_rounds, "0");
}

static void put_estimators(struct page *page, const struct trace_page *report)
{
    const struct time_unit unit = time_series_time_unit(report->end_s);
    struct plot *plot = plot_create("prediction-time", "Prediction error over time", unit.label,
                                    CHARTS_PREDICTION.label);

    page_heading(page, "Estimators");
    page_paragraph(page, "Prediction error is a round's first stamp less what earlier rounds "
                         "predicted for it. All links count together.");
    page_table(page,
               (const char *[]){"method", "mean (µs)", "std (µs)", "99% (µs)", "max (µs)", NULL});
    for (int method = 0; method < METHOD_COUNT; method++) {
        if (!report->setup->methods[method])
            continue;
        page_cell(page, "%s", METHOD_NAMES[method]);
        page_cell_stats(page, stats_summarise(&report->errors_us[method]));
    }
    charts_put_methods(page, "", &CHARTS_PREDICTION, report->errors_us, false);
    time_series_plot(&report->error_us, charts_add_method(plot, report->lead, PLOT_LINE), unit, 0);
    charts_fit_y(plot);
    page_plot(page, plot, false);
}

static void put_stability(struct page *page, const struct trace_page *report)
{
    const struct delays_plots delays = delays_begin_plots();
    struct plot *allan = charts_allan();

    delays_plot(delays, &report->delays, NULL, series_style_spare(0));
    delays.histogram->caption = "Each round's first frame against the rounds before and after, "
                                "which adds the clocks' wander.";
    allan->crowded = report->followed_count > SERIES_STYLE_SPARES;
    allan->caption = "A line for each link. A skew is best measured over the interval where it is "
                     "lowest.";
    for (size_t i = 0; i < report->followed_count; i++) {
        const struct trace_link *link = report->followed[i].link;
        char label[LABEL_SIZE];

        snprintf(label, sizeof label, "link %.*s", charts_name_length(link->name), link->name);
        charts_add_allan(allan->crowded
                             ? plot_add_series(allan, label, SERIES_STYLE_BACKGROUND, PLOT_LINE)
                             : plot_add_series(allan, label, series_style_spare(i), PLOT_MARKED),
                         &link->stability.allan);
    }
    page_heading(page, "Delay and stability");
    page_plot(page, delays.histogram, false);
    page_plot(page, delays.tail, false);
    page_plot(page, allan, false);
}

static void put_skew(struct page *page, const struct trace_page *report, size_t index)
{
    const struct followed_link *followed = &report->followed[index];
    const struct time_unit unit = time_series_time_unit(report->end_s);
    const double mean_ppb = time_series_mean(&followed->skew_ppb);
    const char *link = followed->link->name;
    char name[LABEL_SIZE], title[LABEL_SIZE], label[LABEL_SIZE];

    snprintf(name, sizeof name, "link%zu", index + 1);
    snprintf(title, sizeof title, "Link %.*s", charts_name_length(link), link);
    snprintf(label, sizeof label, "%s: skew about %+.3f ppm", METHOD_NAMES[report->lead],
             mean_ppb / 1000);
    struct plot *plot = plot_create(name, title, unit.label, "skew less its mean (ppb)");

    time_series_plot(&followed->skew_ppb,
                     plot_add_series(plot, label, series_style_of_method(report->lead), PLOT_LINE),
                     unit, mean_ppb);
    page_plot(page, plot, false);
}

static void put_links(struct page *page, const struct trace_page *report, const struct trace *trace)
{
    page_heading(page, "Links");
    if (trace->link_count > LINKS_PLOTTED)
        page_paragraph(page, "Of the %zu links, the first %d are plotted and up to %d listed.",
                       trace->link_count, LINKS_PLOTTED, LINKS_LISTED);
    page_table(page, (const char *[]){"link", "rounds", "segments", "last skew (ppm)",
                                      "prediction error, mean (µs)", "max (µs)", NULL});
    for (size_t i = 0; i < trace->link_count && i < LINKS_LISTED; i++) {
        const struct trace_link *link = trace->links[i];
        const struct trace_score *score = &link->scorer.score[report->lead];
        const struct stats_summary error_ns = stats_summarise(&score->prediction_error_ns);
        const bool known = link->segment_count && isfinite(score->latest.skew_ppb);

        page_cell(page, "%.*s", charts_name_length(link->name), link->name);
        page_cell_figure(page, (double)link->rounds);
        page_cell_figure(page, (double)link->segment_count);
        page_cell(page, known ? "%.3f" : "-", score->latest.skew_ppb / 1000);
        page_cell_figure(page, error_ns.mean / 1000);
        page_cell_figure(page, error_ns.max / 1000);
    }
    for (size_t i = 0; i < report->followed_count; i++)
        put_skew(page, report, i);
}

bool trace_page_write(const struct trace_page *report, const struct trace *trace,
                      const char *source, struct fault *fault)
{
    struct page *page = page_begin(report->files, "motesync report", "Data from a trace");

    put_summary(page, report, trace, source);
    put_estimators(page, report);
    put_stability(page, report);
    put_links(page, report, trace);
    return page_finish(page, fault);
}

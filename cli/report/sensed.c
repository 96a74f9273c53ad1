#include "cli/report/sensed.h"

#include "cli/plot/time_series.h"
#include "cli/report/charts.h"
#include "common/host/nanoseconds.h"
#include "common/wire/stamps.h"
#include "daemon/analysis/coincidences.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#define KINDS_MAX 4 /* that get a plot */
#define PLOTTED_NODES_MAX 26
#define BUCKETS 200
#define FIRST_SPAN_S 1 /* a series widens from this to fit its readings */
#define NAME_SIZE 64

struct sensed_node {
    struct sensed_counts counts;
    struct stats after_us; /* the first node of each coincidence */
    struct time_series values[KINDS_MAX];
};

struct sensed {
    struct sensed_node *nodes; /* by id */
    size_t count;
    uint8_t kinds[KINDS_MAX];
    size_t kind_count;
    bool more_kinds;
    struct time_series spread_us;
    int64_t coincidences;
    double end_s; /* the latest network time */
};

static void add_node(void *context, const struct sensed_counts *counts)
{
    struct sensed *sensed = context;

    sensed->nodes = must_resize(sensed->nodes, sensed->count + 1, sizeof *sensed->nodes);
    sensed->nodes[sensed->count++] = (struct sensed_node){.counts = *counts};
}

static int by_id(const void *id, const void *node)
{
    return *(const uint16_t *)id - (int)((const struct sensed_node *)node)->counts.node;
}

/* Every node with a stamp was added, from the same state of the database. */
static struct sensed_node *find_node(const struct sensed *sensed, uint16_t id)
{
    return bsearch(&id, sensed->nodes, sensed->count, sizeof *sensed->nodes, by_id);
}

static void add_value(struct sensed *sensed, struct time_series *series, int64_t time_ns,
                      double value)
{
    const double time_s = (double)time_ns / NS_PER_S;

    if (!series->buckets)
        *series = time_series_begin(time_s, FIRST_SPAN_S, BUCKETS);
    time_series_add(series, time_s, value);
    sensed->end_s = fmax(sensed->end_s, time_s);
}

static bool add_coincidence(void *context, const struct coincidence *coincidence)
{
    struct sensed *sensed = context;
    const struct timed_event *first = coincidence->events;

    sensed->coincidences++;
    add_value(sensed, &sensed->spread_us, first->time_ns, coincidence->spread_ns / 1000);
    for (const struct timed_event *event = first; event < first + coincidence->count; event++)
        stats_add(&find_node(sensed, event->node)->after_us,
                  ns_since(event->time_ns, first->time_ns) / 1000);
    return true;
}

static void add_reading(void *context, const struct timed_reading *reading)
{
    struct sensed *sensed = context;
    size_t place = 0;

    while (place < sensed->kind_count && sensed->kinds[place] != reading->kind)
        place++;
    if (place == KINDS_MAX) {
        sensed->more_kinds = true;
        return;
    }
    if (place == sensed->kind_count)
        sensed->kinds[sensed->kind_count++] = reading->kind;
    add_value(sensed, &find_node(sensed, reading->node)->values[place], reading->network_ns,
              (double)reading->value);
}

struct sensed *sensed_load(struct store *store, const struct run *run, struct span span)
{
    struct sensed *sensed = must_allocate(1, sizeof *sensed);
    const struct stamp_filter filter = {VIEW_BOTH, 0, run->id, span.from_s, span.to_s};

    store_scan_sensed(store, run->id, add_node, sensed);
    coincidences_scan(store, &filter, COINCIDENCE_WINDOW_S, add_coincidence, sensed);
    store_scan_readings(store, &filter, add_reading, sensed);
    return sensed;
}

void sensed_destroy(struct sensed *sensed)
{
    if (!sensed)
        return;
    for (size_t i = 0; i < sensed->count; i++) {
        stats_free(&sensed->nodes[i].after_us);
        for (size_t place = 0; place < KINDS_MAX; place++)
            time_series_free(&sensed->nodes[i].values[place]);
    }
    time_series_free(&sensed->spread_us);
    free(sensed->nodes);
    free(sensed);
}

static void put_counts(struct page *page, const struct sensed *sensed)
{
    page_paragraph(page, "The counts are of the whole run. A pin is blind while it chatters too "
                         "fast for its edges to be counted.");
    page_table(page, (const char *[]){"node", "events", "edges skipped", "blind (ms)", "readings",
                                      "samples missed", "readings refused", NULL});
    for (size_t i = 0; i < sensed->count; i++) {
        const struct sensed_counts *counts = &sensed->nodes[i].counts;
        const int64_t cells[] = {
            counts->node,     counts->events,         counts->edges_skipped,   counts->blind_ms,
            counts->readings, counts->samples_missed, counts->readings_refused};

        for (size_t cell = 0; cell < COUNT_OF(cells); cell++)
            page_cell(page, "%" PRId64, cells[cell]);
    }
}

static struct plot *begin_plot(const struct run *run, const char *what, const char *title,
                               const char *x_label, const char *y_label)
{
    char name[NAME_SIZE];

    snprintf(name, sizeof name, "run%" PRId64 "-%s", run->id, what);
    return plot_create(name, title, x_label, y_label);
}

static void put_coincidences(struct page *page, const struct sensed *sensed, const struct run *run,
                             struct time_unit unit)
{
    struct plot *by_node = begin_plot(run, "events-by-node", "When each node stamped an event",
                                      "node", "after the first node (µs)");
    struct plot *spread =
        begin_plot(run, "events-spread", "Spread of each event", unit.label, "first to last (µs)");
    struct plot_series *points = plot_add_series(by_node, NULL, series_style_spare(0), PLOT_POINTS);

    page_paragraph(page,
                   "Two or more nodes stamped an edge within %g ms of each other %" PRId64
                   " times. Times are refined where they can be, and plotted against network time.",
                   COINCIDENCE_WINDOW_S * 1000, sensed->coincidences);
    for (size_t i = 0; i < sensed->count; i++) {
        const struct stats *after_us = &sensed->nodes[i].after_us;

        if (after_us->count)
            plot_add_range(points, (struct plot_point){(double)sensed->nodes[i].counts.node,
                                                       stats_quantile(after_us, 0.5),
                                                       stats_quantile(after_us, 0.01),
                                                       stats_quantile(after_us, 0.99)});
    }
    by_node->caption = "The marker is the median; the whisker holds 98 events in 100.";
    by_node->x.whole = by_node->y.from_zero = true;
    page_plot(page, by_node, run->simulated);

    spread->caption = "The line is the mean of each short span; the band holds all its events.";
    time_series_plot(&sensed->spread_us,
                     plot_add_series(spread, NULL, series_style_spare(0), PLOT_LINE), unit, 0);
    charts_fit_y(spread);
    page_plot(page, spread, run->simulated);
}

static void put_readings(struct page *page, const struct sensed *sensed, const struct run *run,
                         struct time_unit unit, size_t place)
{
    const bool analog = sensed->kinds[place] == READING_KIND_ANALOG;
    char what[NAME_SIZE / 2], text[NAME_SIZE];

    snprintf(what, sizeof what, "readings%u", sensed->kinds[place]);
    snprintf(text, sizeof text, "Readings of kind %u", sensed->kinds[place]);
    struct plot *plot = begin_plot(run, what, analog ? "Samples of analog_pin" : text, unit.label,
                                   analog ? "value (4095ths of the supply)" : "value");

    plot->caption = "The line is the mean of each short span; the band holds all its readings.";
    for (size_t i = 0; i < sensed->count; i++) {
        const struct sensed_node *node = &sensed->nodes[i];

        if (!node->values[place].buckets)
            continue;
        if (plot->count == PLOTTED_NODES_MAX) {
            plot->caption = "Only the nodes with the lowest ids are drawn.";
            break;
        }
        snprintf(text, sizeof text, "node %" PRId64, node->counts.node);
        time_series_plot(&node->values[place],
                         plot_add_series(plot, text, series_style_spare(plot->count), PLOT_LINE),
                         unit, 0);
    }
    plot->crowded = plot->count > SERIES_STYLE_SPARES;
    page_plot(page, plot, run->simulated);
}

void sensed_write(struct page *page, const struct sensed *sensed, const struct run *run,
                  const char *label)
{
    const struct time_unit unit = time_series_time_unit(sensed->end_s);

    if (!sensed->count)
        return;
    page_heading(page, "Events and readings, %s", label);
    put_counts(page, sensed);
    if (sensed->coincidences)
        put_coincidences(page, sensed, run, unit);
    for (size_t place = 0; place < sensed->kind_count; place++)
        put_readings(page, sensed, run, unit, place);
    if (sensed->more_kinds)
        page_paragraph(page, "Only the first %d kinds of reading are drawn.", KINDS_MAX);
}

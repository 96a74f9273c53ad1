#include "cli/trace/summary.h"

#include "cli/output/document.h"
#include "cli/output/rows.h"
#include "common/host/text.h"

#include <inttypes.h>
#include <math.h>

#define RESTARTS_SHOWN 10
#define INTERVALS_SHOWN 8

/* Indexed by enum trace_cause. */
static const struct {
    const char *key, *words;
} CAUSES[] = {
    {"start", ""},
    {"sender", "the sender restarted or changed"},
    {"receiver", "the receiver restarted"},
    {"both", "both clocks restarted"},
    {"gap", "the counters wrapped an unknown number of times"},
};

static double skew_ppb(const struct trace_fit *fit)
{
    return fit->spread > 0 ? fit->skew * 1e9 : NAN;
}

static double residual_us(const struct trace_segment *segments, size_t count)
{
    double squares = 0, freedom = 0;

    for (size_t i = 0; i < count; i++) {
        squares += segments[i].fit.squares;
        freedom += fmax(segments[i].fit.count - 2, 0);
    }
    return freedom > 0 ? sqrt(squares / freedom) * 1e6 : NAN;
}

static struct stats_summary errors_us(const struct trace_score *score)
{
    const struct stats_summary ns = stats_summarise(&score->prediction_error_ns);

    return (struct stats_summary){ns.count, ns.mean / 1e3, ns.std / 1e3, ns.p99 / 1e3,
                                  ns.max / 1e3};
}

static bool was_run(const struct trace_link *link, int method)
{
    return link->segment_count && link->scorer.setup->methods[method];
}

/* The rows whose status is from `first` up to `end`. */
static uint64_t count_rows(const struct trace_counts *counts, int first, int end)
{
    uint64_t rows = 0;

    for (int status = first; status < end; status++)
        rows += counts->rows[status];
    return rows;
}

static void add_rows(cJSON *parent, const struct trace_counts *counts)
{
    document_integer(parent, "used", (int64_t)counts->rows[TRACE_USED]);
    document_integer(parent, "skipped", (int64_t)count_rows(counts, 1, TRACE_FIRST_REJECTED));
    document_integer(parent, "rejected",
                     (int64_t)count_rows(counts, TRACE_FIRST_REJECTED, TRACE_STATUSES));

    cJSON *reasons = document_object(parent, "reasons");
    for (int status = 1; status < TRACE_STATUSES; status++)
        document_integer(reasons, TRACE_STATUS_NAMES[status].key, (int64_t)counts->rows[status]);
}

static void add_segment(cJSON *parent, const struct trace_segment *segment)
{
    document_text(parent, "cause", CAUSES[segment->cause].key);
    document_integer(parent, "first_line", (int64_t)segment->first_line);
    document_integer(parent, "last_line", (int64_t)segment->last_line);
    document_integer(parent, "pairs", (int64_t)segment->pairs);
    document_real(parent, "start_s", segment->start_s, 6);
    document_real(parent, "duration_s", segment->duration_s, 6);
    document_real(parent, "skew_ppb", skew_ppb(&segment->fit), 4);
    document_real(parent, "residual_std_us", residual_us(segment, 1), 6);
}

static void add_method(cJSON *parent, const struct trace_score *score)
{
    const struct stats_summary errors = errors_us(score);

    document_real(parent, "skew_ppb", score->latest.skew_ppb, 3);
    document_real(parent, "skew_bound_ppb", score->latest.skew_bound_ppb, 3);
    document_integer(parent, "scored", (int64_t)errors.count);
    document_stats(parent, "prediction_error_us", errors, 6);
    document_integer(parent, "used", (int64_t)score->used);
    document_integer(parent, "rejected", (int64_t)score->rejected);
    document_integer(parent, "jumps", (int64_t)score->jumps);
}

static void add_link(cJSON *parent, const struct trace_link *link)
{
    struct allan_point points[ALLAN_OCTAVES];
    const size_t count = allan_points(&link->stability.allan, points);

    document_text(parent, "link", link->name);
    document_integer(parent, "rows", (int64_t)link->rows);
    document_integer(parent, "rounds", (int64_t)link->rounds);
    document_integer(parent, "restarts",
                     link->segment_count ? (int64_t)link->segment_count - 1 : 0);
    document_real(parent, "tick_ns", link->tick_s * 1e9, 4);
    document_real(parent, "residual_std_us", residual_us(link->segments, link->segment_count), 6);

    cJSON *list = document_array(parent, "segments");
    for (size_t i = 0; i < link->segment_count; i++)
        add_segment(document_object(list, NULL), &link->segments[i]);
    list = document_object(parent, "methods");
    for (int method = 0; method < METHOD_COUNT; method++)
        if (was_run(link, method))
            add_method(document_object(list, METHOD_NAMES[method]), &link->scorer.score[method]);
    list = document_array(parent, "allan");
    for (size_t i = 0; i < count; i++) {
        cJSON *point = document_object(list, NULL);

        document_real(point, "interval_s", points[i].interval_s, 6);
        document_real(point, "deviation_ppb", points[i].deviation * 1e9, 4);
        document_integer(point, "count", points[i].count);
    }
}

cJSON *estimate_summary_document(const struct trace *trace)
{
    cJSON *document = cJSON_CreateObject();

    add_rows(document_object(document, "rows"), &trace->counts);
    cJSON *links = document_array(document, "links");
    for (size_t i = 0; i < trace->link_count; i++)
        add_link(document_object(links, NULL), trace->links[i]);
    return document;
}

static void list_segments(struct rows *rows, const struct trace_link *link)
{
    const struct trace_segment none = {0};

    for (size_t i = 0; i < link->segment_count || i == 0; i++) {
        const struct trace_segment *segment = link->segment_count ? &link->segments[i] : &none;

        rows_text(rows, link->name);
        rows_text(rows, segment->pairs ? CAUSES[segment->cause].key : NULL);
        rows_real(rows, segment->pairs ? segment->start_s : NAN, 1);
        rows_real(rows, segment->pairs ? segment->duration_s : NAN, 1);
        rows_integer(rows, (int64_t)segment->pairs);
        rows_real(rows, skew_ppb(&segment->fit), 3);
        rows_real(rows, residual_us(segment, 1), 4);
        rows_real(rows, segment->pairs ? link->tick_s * 1e9 : NAN, 2);
    }
}

static void list_skews(struct rows *rows, const struct trace_link *link)
{
    for (int method = 0; method < METHOD_COUNT; method++) {
        const struct trace_score *score = &link->scorer.score[method];

        if (!was_run(link, method))
            continue;
        rows_text(rows, link->name);
        rows_text(rows, METHOD_NAMES[method]);
        rows_real(rows, score->latest.skew_ppb, 3);
        rows_real(rows, score->latest.skew_bound_ppb, 3);
        rows_integer(rows, (int64_t)score->rejected);
    }
}

static void list_predictions(struct rows *rows, const struct trace_link *link)
{
    for (int method = 0; method < METHOD_COUNT; method++) {
        const struct stats_summary errors = errors_us(&link->scorer.score[method]);

        if (!was_run(link, method))
            continue;
        rows_text(rows, link->name);
        rows_text(rows, METHOD_NAMES[method]);
        rows_integer(rows, (int64_t)errors.count);
        rows_real(rows, errors.mean, 4);
        rows_real(rows, errors.std, 4);
        rows_real(rows, errors.p99, 4);
        rows_real(rows, errors.max, 4);
    }
}

static void list_allan(struct rows *rows, const struct trace_link *link)
{
    struct allan_point points[ALLAN_OCTAVES];
    const size_t count = allan_points(&link->stability.allan, points);
    const size_t step = count > INTERVALS_SHOWN ? 2 : 1;

    for (size_t i = 0; i < count; i += step) {
        rows_text(rows, link->name);
        rows_real(rows, points[i].interval_s, 3);
        rows_real(rows, points[i].deviation * 1e9, 3);
        rows_real(rows, points[i].deviation * points[i].interval_s * 1e6, 4);
    }
}

void estimate_summary_print(FILE *out, const struct trace *trace)
{
    static const struct {
        const char *title;
        void (*list)(struct rows *rows, const struct trace_link *link);
        size_t count;
        const char *keys[8];
    } TABLES[] = {
        {"Clocks: a line through each segment",
         list_segments,
         8,
         {"link", "cause", "start_s", "duration_s", "pairs", "skew_ppb", "residual_us", "tick_ns"}},
        {"Estimators: the last skew, with its 95% bound",
         list_skews,
         5,
         {"link", "method", "skew_ppb", "bound_ppb", "rejected_pairs"}},
        {"Estimators: prediction error",
         list_predictions,
         7,
         {"link", "method", "rounds", "mean_us", "std_us", "p99_us", "max_us"}},
        {"Allan deviation", list_allan, 4, {"link", "interval_s", "deviation_ppb", "drift_us"}},
    };

    for (size_t table = 0; table < COUNT_OF(TABLES); table++) {
        fprintf(out, "%s%s\n", table ? "\n" : "", TABLES[table].title);
        struct rows *rows = rows_begin(out, FORMAT_TABLE, TABLES[table].keys, TABLES[table].count);

        rows_indent(rows, 2);
        for (size_t i = 0; i < trace->link_count; i++)
            TABLES[table].list(rows, trace->links[i]);
        rows_end(rows);
    }
}

static void report_restarts(const struct trace *trace)
{
    uint64_t restarts = 0;

    for (size_t i = 0; i < trace->link_count; i++) {
        const struct trace_link *link = trace->links[i];

        for (size_t at = 1; at < link->segment_count; at++)
            if (restarts++ < RESTARTS_SHOWN)
                text_complain("line %" PRIu64 ": on link %.80s %s; estimation started afresh",
                              link->segments[at].first_line, link->name,
                              CAUSES[link->segments[at].cause].words);
    }
    if (restarts > RESTARTS_SHOWN)
        text_complain("%" PRIu64 " more restarts", restarts - RESTARTS_SHOWN);
}

/* Too small to end a segment, so the segment's line runs through them. */
static void report_jumps(const struct trace *trace)
{
    uint64_t jumps = 0;

    for (size_t i = 0; i < trace->link_count; i++) {
        uint64_t most = 0;

        for (int method = 0; method < METHOD_COUNT; method++)
            if (trace->links[i]->scorer.score[method].jumps > most)
                most = trace->links[i]->scorer.score[method].jumps;
        jumps += most;
    }
    if (jumps)
        text_complain("small jumps of the offset, after which an estimator started afresh: %" PRIu64
                      "; --format csv --detail shows where",
                      jumps);
}

void estimate_summary_explain(const struct trace *trace)
{
    const struct trace_counts *counts = &trace->counts;
    const uint64_t rejected = count_rows(counts, TRACE_FIRST_REJECTED, TRACE_STATUSES);
    const uint64_t believed = counts->rows[TRACE_USED] + counts->rows[TRACE_SKIPPED_SURPLUS];

    if (trace->first_legacy_line)
        text_complain("line %" PRIu64 ": not UTF-8, so read as Windows-1252; if names look wrong, "
                      "give --encoding",
                      trace->first_legacy_line);
    if (trace->reversed)
        text_complain("the newest row is first, so the file was read from its end; "
                      "--order oldest-first overrules that");
    report_restarts(trace);
    report_jumps(trace);
    if (rejected > believed / 2)
        text_complain("many rows were rejected; if the file mixes links give --link, and if it is "
                      "not in order of time sort it");
    text_complain("%" PRIu64 " rows used, %" PRIu64 " skipped, %" PRIu64 " rejected",
                  counts->rows[TRACE_USED], count_rows(counts, 1, TRACE_FIRST_REJECTED), rejected);
    for (int status = 1; status < TRACE_STATUSES; status++)
        if (counts->rows[status])
            text_complain("  %s %" PRIu64 " %s, first on line %" PRIu64,
                          status < TRACE_FIRST_REJECTED ? "skipped" : "rejected",
                          counts->rows[status], TRACE_STATUS_NAMES[status].words,
                          counts->first_line[status]);
}

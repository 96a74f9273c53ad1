/* motesync export: the JSON error report, or all of a run's events or readings. */
#include "cli/commands/commands.h"
#include "cli/output/rows.h"
#include "cli/output/stdout_buffer.h"
#include "cli/results/query_rows.h"
#include "cli/results/results.h"
#include "cli/results/snapshot.h"
#include "cli/results/true_errors.h"
#include "daemon/store/query_stamps.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#define REPORT_SCHEMA_VERSION 1

/* A tree of all probes would not fit in memory, so each is printed in its turn. */
struct series {
    FILE *out;
    struct snapshot *snapshot;
    bool with_samples;
    bool started;
    struct rows *rows; /* for a table or CSV */
    bool with_chain;   /* two more columns */
};

/* The series holds only numbers, so it needs no tree and no escaping. */
static const char *as_json(char text[FORMAT_NUMBER_SIZE], double value, int decimals)
{
    if (isnan(value))
        return "null";
    format_real(text, value, decimals);
    return text;
}

/* Times are comparable or absent: a beacon's own are of another instant than the probe's. */
static void print_sample(FILE *out, const struct probe_node *node)
{
    const struct sample *sample = &node->sample;
    char error[FORMAT_NUMBER_SIZE];

    fprintf(out, "{\"node\":%u,", sample->node);
    if (node->aligned)
        fprintf(out, "\"local_ns\":%" PRId64 ",\"network_ns\":%" PRId64, sample->local_ns,
                sample->network_ns);
    else
        fputs("\"local_ns\":null,\"network_ns\":null", out);
    fprintf(out, ",\"hops\":%u,\"counted\":%s,\"error_ns\":%s,\"bound_ns\":%" PRIu32 "%s}",
            sample->hops, node->counted ? "true" : "false", as_json(error, node->error_ns, 0),
            sample->bound_ns, node->chained ? ",\"chained\":true" : "");
}

static void print_samples(FILE *out, const struct probe *probe)
{
    for (size_t i = 0; i < probe->heard; i++) {
        fputs(i ? "," : ",\"samples\":[", out);
        print_sample(out, &probe->nodes[i]);
    }
    putc(']', out);
}

static bool print_probe(void *context, const struct probe *probe)
{
    struct series *series = context;
    char local[FORMAT_NUMBER_SIZE], global[FORMAT_NUMBER_SIZE];

    fprintf(series->out,
            "%s\n{\"time_s\":%" PRId64 ",\"heard\":%zu,\"counted\":%zu,\"local_us\":%s,"
            "\"global_us\":%s",
            series->started ? "," : "", probe->time_s, probe->heard, probe->counted,
            as_json(local, probe->local_ns / 1000, 3), as_json(global, probe->global_ns / 1000, 3));
    if (!isnan(probe->chain_bound_ns))
        fprintf(series->out, ",\"chained\":%zu,\"chain_bound_us\":%s", probe->chained,
                as_json(global, probe->chain_bound_ns / 1000, 3));
    if (series->with_samples)
        print_samples(series->out, probe);
    putc('}', series->out);
    series->started = true;
    return snapshot_show_progress(series->snapshot, probe) && !ferror(series->out);
}

static void print_true_instant(void *context, const struct true_instant *instant)
{
    struct series *series = context;
    char local[FORMAT_NUMBER_SIZE], global[FORMAT_NUMBER_SIZE];

    fprintf(series->out,
            "%s\n{\"time_s\":%" PRId64 ",\"counted\":%" PRId64 ",\"local_us\":%s,\"global_us\":%s}",
            series->started ? "," : "", instant->time_s, instant->counted,
            as_json(local, instant->local_ns / 1000, 3),
            as_json(global, instant->global_ns / 1000, 3));
    series->started = true;
}

static void print_truth(FILE *out, struct snapshot *snapshot, cJSON *summary)
{
    struct series series = {out, snapshot, .started = false};

    fputs("\n\t\"true_series\":\t[", out);
    const struct true_errors truth = true_errors_measure(
        snapshot->store, &snapshot->run, snapshot->span, print_true_instant, &series);
    fputs("\n\t],", out);
    results_true_errors(summary, &truth);
}

static void add_note(void *notes, const char *key, const char *value)
{
    document_text(notes, key, value);
}

static cJSON *describe(struct snapshot *snapshot)
{
    const struct run *run = &snapshot->run;
    cJSON *report = results_heading(run, snapshot->span);

    document_integer(report, "schema_version", REPORT_SCHEMA_VERSION);
    document_text(report, "motesync_version", MOTESYNC_VERSION);
    results_run(document_object(report, "about"), run);
    results_settings(document_object(report, "settings"),
                     run->has_settings ? &run->settings : NULL);
    store_scan_notes(snapshot->store, run->id, add_note, document_object(report, "notes"));
    results_nodes(document_array(report, "node_list"), snapshot->store, run);
    return report;
}

/* Prints an object's members without its braces, and frees it. */
static void print_members(FILE *out, cJSON *object)
{
    char *json = cJSON_Print(object);

    if (json)
        fprintf(out, "%.*s", (int)strlen(json) - 3, json + 1);
    cJSON_free(json);
    cJSON_Delete(object);
}

/* The summary follows the series, because one pass over the probes gives both. */
static void print_report(FILE *out, struct snapshot *snapshot, bool with_samples)
{
    const struct compare_request request = {.span = snapshot->span};
    struct series series = {out, snapshot, .with_samples = with_samples};
    cJSON *summary = cJSON_CreateObject();
    struct comparison comparison;
    struct errors errors;

    fputc('{', out);
    print_members(out, describe(snapshot));
    fputs(",\n\t\"series\":\t[", out);
    errors_measure(snapshot->store, &snapshot->run, snapshot->span, print_probe, &series, &errors);
    fputs("\n\t],", out);
    results_errors(summary, &errors);
    if (snapshot->run.simulated)
        print_truth(out, snapshot, summary);
    compare_run(snapshot->store, &snapshot->run, &request, &comparison);
    results_comparison(summary, &request, &comparison);
    print_members(out, summary);
    /* A report that was cut short must not parse. */
    if (store_ok(snapshot->store, &snapshot->fault))
        fputs("\n}\n", out);
}

static bool add_row(void *context, const struct probe *probe)
{
    struct series *series = context;
    const struct run *run = &series->snapshot->run;

    rows_integer(series->rows, run->id);
    rows_literal(series->rows, run->simulated ? "true" : "false");
    rows_integer(series->rows, probe->time_s);
    rows_integer(series->rows, (int64_t)probe->heard);
    rows_integer(series->rows, (int64_t)probe->counted);
    rows_real(series->rows, probe->local_ns / 1000, 3);
    rows_real(series->rows, probe->global_ns / 1000, 3);
    if (series->with_chain) {
        rows_integer(series->rows, (int64_t)probe->chained);
        rows_real(series->rows, probe->chain_bound_ns / 1000, 3);
    }
    return snapshot_show_progress(series->snapshot, probe) && !ferror(series->out);
}

static void print_rows(FILE *out, struct snapshot *snapshot)
{
    static const char *const KEYS[] = {"run",       "simulated", "time_s",
                                       "heard",     "counted",   "local_us",
                                       "global_us", "chained",   "chain_bound_us"};
    struct series series = {out, snapshot,
                            .with_chain = store_has_relayed(snapshot->store, snapshot->run.id)};
    struct errors errors;

    series.rows = rows_begin(out, (enum format)snapshot->format, KEYS,
                             COUNT_OF(KEYS) - (series.with_chain ? 0 : 2));
    errors_measure(snapshot->store, &snapshot->run, snapshot->span, add_row, &series, &errors);
    rows_end(series.rows);
}

static void print_stamps(FILE *out, struct snapshot *snapshot, enum stamp_view view, int64_t node)
{
    const struct stamp_filter filter = {view, node, snapshot->run.id, snapshot->span.from_s,
                                        snapshot->span.to_s};
    struct query *query = query_stamps(snapshot->store, &filter, &snapshot->fault);

    if (!query)
        return;
    query_rows_print(query, out, (enum format)snapshot->format, true);
    query_end(query, &snapshot->fault);
}

int command_export(int argc, char **argv)
{
    struct snapshot snapshot = snapshot_begin();
    struct options_entry format = format_option(&snapshot.format);

    snapshot.format = FORMAT_JSON;
    format.help = "json (default); the others give only a row for each probe";

    bool brief = false;
    int view = VIEW_BOTH; /* for the report */
    int64_t node = 0;
    const struct options_entry entries[] = {
        {"events|readings", NULL, "this view, in place of the report", .choice = &view,
         .choices = STAMP_VIEW_NAMES},
        {"--node", "ID", "only this node's events or readings", .integer = &node, .min = 1,
         .max = NODE_ID_MAX},
        snapshot_db_option(&snapshot),
        snapshot_run_option(&snapshot),
        snapshot_from_option(&snapshot),
        snapshot_to_option(&snapshot),
        {"--no-samples", NULL, "leave out each node's stamps of each probe", .on = &brief},
        format,
    };
    const struct options options = {
        "motesync export",
        "Write a run's error report as JSON: settings, nodes, every probe, errors and\n"
        "estimators. Or write every row of one of its views `events` and `readings`.",
        "motesync export --db night.db > night.json\n"
        "motesync export readings --format csv > readings.csv",
        entries, COUNT_OF(entries)};

    options_parse(&options, argc, argv);
    if (view == VIEW_BOTH && node)
        options_refuse("--node is for events or readings; name one of them");
    if (!snapshot_open_run(&snapshot))
        return snapshot_end(&snapshot);
    FILE *out = stdout_buffer_open(store_has_writer(snapshot.store));
    if (view != VIEW_BOTH)
        print_stamps(out, &snapshot, (enum stamp_view)view, node);
    else if (snapshot.format == FORMAT_JSON)
        print_report(out, &snapshot, !brief);
    else
        print_rows(out, &snapshot);
    const int status = snapshot_end(&snapshot);
    stdout_buffer_close(out);
    return status;
}

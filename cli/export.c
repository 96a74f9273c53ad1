/* motesync export: the JSON error report. */
#include "cli/commands.h"
#include "cli/output/held.h"
#include "cli/reading.h"
#include "cli/results.h"

#include <string.h>

#define REPORT_SCHEMA_VERSION 1

/* A tree of all probes would not fit in memory, so each is printed and freed in its turn. */
struct series {
    FILE *out;
    struct reading *reading;
    bool with_samples;
    bool started;
};

static void add_sample(cJSON *object, const struct probe_node *node)
{
    document_integer(object, "node", node->sample.node);
    document_integer(object, "local_ns", node->sample.local_ns);
    document_integer(object, "network_ns", node->sample.network_ns);
    document_integer(object, "hops", node->sample.hops);
    cJSON_AddBoolToObject(object, "counted", node->counted);
    document_real(object, "error_ns", node->error_ns, 0);
    document_integer(object, "bound_ns", node->sample.bound_ns);
}

static bool print_probe(void *context, const struct probe *probe)
{
    struct series *series = context;
    cJSON *object = cJSON_CreateObject();

    document_integer(object, "time_s", probe->time_s);
    document_integer(object, "heard", (int64_t)probe->heard);
    document_integer(object, "counted", (int64_t)probe->counted);
    document_real(object, "local_us", probe->local_ns / 1000, 3);
    document_real(object, "global_us", probe->global_ns / 1000, 3);
    cJSON *samples = series->with_samples ? document_array(object, "samples") : NULL;
    for (size_t i = 0; samples && i < probe->heard; i++)
        add_sample(document_object(samples, NULL), &probe->nodes[i]);

    char *json = cJSON_PrintBuffered(object, 4096, false);
    fputs(series->started ? ",\n" : "\n", series->out);
    fputs(json ? json : "null", series->out);
    series->started = true;
    cJSON_free(json);
    cJSON_Delete(object);
    return reading_show_progress(series->reading, probe) && !ferror(series->out);
}

static void add_note(void *notes, const char *key, const char *value)
{
    document_text(notes, key, value);
}

static cJSON *describe(struct reading *reading)
{
    const struct run *run = &reading->run;
    cJSON *report = results_heading(run, reading->span);

    document_integer(report, "schema_version", REPORT_SCHEMA_VERSION);
    document_text(report, "motesync_version", MOTESYNC_VERSION);
    results_run(document_object(report, "about"), run);
    results_settings(document_object(report, "settings"),
                     run->has_settings ? &run->settings : NULL);
    store_scan_notes(reading->store, run->id, add_note, document_object(report, "notes"));
    results_nodes(document_array(report, "node_list"), reading->store, run);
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
static void print_report(FILE *out, struct reading *reading, bool with_samples)
{
    const struct compare_request request = {.span = reading->span};
    struct series series = {out, reading, with_samples, false};
    cJSON *summary = cJSON_CreateObject();
    struct comparison comparison;
    struct errors errors;

    fputc('{', out);
    print_members(out, describe(reading));
    fputs(",\n\t\"series\":\t[", out);
    errors_measure(reading->store, &reading->run, reading->span, print_probe, &series, &errors);
    fputs("\n\t],", out);
    results_errors(summary, &errors);
    compare_run(reading->store, &reading->run, &request, &comparison);
    results_comparison(summary, &request, &comparison);
    print_members(out, summary);
    /* A report that was cut short must not parse. */
    if (store_ok(reading->store, &reading->fault))
        fputs("\n}\n", out);
}

int command_export(int argc, char **argv)
{
    static const char *const FORMATS[] = {"json", NULL};
    struct reading reading = reading_begin();
    bool brief = false;
    const struct options_entry entries[] = {
        reading_db_option(&reading),
        reading_run_option(&reading),
        reading_from_option(&reading),
        reading_to_option(&reading),
        {"--no-samples", NULL, "leave out each node's stamps of each probe", .on = &brief},
        {"--format", NULL, "`motesync query` gives the same rows as CSV", .choice = &reading.format,
         .choices = FORMATS},
    };
    const struct options options = {
        "motesync export",
        "Write a run's error report as JSON: settings, nodes, every probe, errors and estimators.",
        "motesync export --db night.db > night.json", entries, COUNT_OF(entries)};

    options_parse(&options, argc, argv);
    if (!reading_open_run(&reading))
        return reading_end(&reading);
    FILE *out = held_open(store_has_writer(reading.store));
    print_report(out, &reading, !brief);
    const int status = reading_end(&reading);
    held_close(out);
    return status;
}

/* motesync status: what the database holds, and what the daemon and the sink are doing. */
#include "cli/commands/commands.h"
#include "cli/results/anomalies.h"
#include "cli/results/delivery.h"
#include "cli/results/metrics.h"
#include "cli/results/results.h"
#include "cli/results/snapshot.h"
#include "common/host/text.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define FORMAT_PROMETHEUS (FORMAT_JSON + 1)

static const char *const FORMATS[] = {"table", "csv", "json", "prometheus", NULL};

static void add_totals(cJSON *document, const struct totals *totals)
{
    document_integer(document, "records", totals->records);
    document_integer(document, "missing", totals->missing);
    document_integer(document, "bad_frames", totals->bad_frames);
    document_integer(document, "foreign_frames", totals->foreign_frames);
    document_integer(document, "records_outside_runs", totals->records_outside_runs);
    document_integer(document, "records_unread", totals->records_unread);
    document_integer(document, "runs", totals->runs);
}

static void add_clashes(cJSON *array, struct store *store, int64_t run)
{
    size_t count;
    struct stored_node *nodes = store_nodes(store, run, &count);

    for (size_t i = 0; i < count; i++)
        if (nodes[i].clash)
            document_integer(array, NULL, nodes[i].id);
    free(nodes);
}

static void add_sink(cJSON *object, const struct serial_status *status)
{
    char ieee[17];
    uint64_t address;

    memcpy(&address, status->ieee, sizeof address);
    snprintf(ieee, sizeof ieee, "%016" PRIx64, address);
    document_text(object, "ieee", ieee);
    document_integer(object, "nodes", status->nodes);
    document_integer(object, "waiting", status->waiting);
    document_integer(object, "deferred", status->deferred);
    document_integer(object, "turned_away", status->turned_away);
    document_integer(object, "bad_frames", status->bad_frames);
}

static void add_run(cJSON *document, struct store *store, const struct run *run)
{
    struct serial_status status;

    results_run(document_object(document, "run"), run);
    if (run->has_settings)
        results_settings(document_object(document, "settings"), &run->settings);
    if (store_sink_status(store, run->id, &status))
        add_sink(document_object(document, "sink"), &status);
    anomalies_add_to_status(document, store, run);
    delivery_describe(document, store, run);
}

/* NULL after a failure. */
static cJSON *describe(struct snapshot *snapshot)
{
    const struct totals totals = store_totals(snapshot->store);

    if ((totals.runs || snapshot->run_id) &&
        !store_load_run(snapshot->store, snapshot->run_id, &snapshot->run, &snapshot->fault))
        return NULL;

    cJSON *document = cJSON_CreateObject();
    add_totals(document, &totals);
    health_add_spool(document, snapshot->store);
    cJSON_AddBoolToObject(document, "simulated", snapshot->run.simulated);
    add_clashes(document_array(document, "id_clashes"), snapshot->store, snapshot->run.id);
    results_daemon(document, snapshot->store);
    if (snapshot->run.id)
        add_run(document, snapshot->store, &snapshot->run);
    return document;
}

static int complain_of(const cJSON *problems)
{
    fflush(stdout);
    for (const cJSON *problem = problems->child; problem; problem = problem->next)
        text_complain("%s", problem->valuestring);
    return problems->child ? EXIT_FAILURE : EXIT_SUCCESS;
}

static int print_with_verdict(struct snapshot *snapshot, cJSON *document, bool check)
{
    const struct health_nodes nodes = health_read_nodes(snapshot->store, &snapshot->run);
    int status = snapshot_end(snapshot);

    health_add_verdict(document, &nodes);
    if (status == EXIT_SUCCESS) {
        if (snapshot->format == FORMAT_PROMETHEUS)
            metrics_print(stdout, document, &nodes);
        else if (snapshot->format != FORMAT_TABLE)
            document_print(stdout, (enum format)snapshot->format, document);
        else if (cJSON_IsTrue(cJSON_GetObjectItem(document, "healthy")))
            printf("all is well: collecting from %zu synchronised nodes%s\n", nodes.count,
                   cJSON_IsTrue(cJSON_GetObjectItem(document, "simulated")) ? " (simulated)" : "");
        if (check)
            status = complain_of(cJSON_GetObjectItem(document, "problems"));
    }
    free(nodes.nodes);
    cJSON_Delete(document);
    return status;
}

int command_status(int argc, char **argv)
{
    struct snapshot snapshot = snapshot_begin();
    struct options_entry format = format_option(&snapshot.format);
    bool check = false;

    format.choices = FORMATS;
    const struct options_entry entries[] = {
        snapshot_db_option(&snapshot),
        snapshot_run_option(&snapshot),
        {"--check", NULL, "fail with the reason unless daemon, port and nodes are well",
         .on = &check},
        format,
    };
    const struct options options = {
        "motesync status",
        "Show what a database holds, what is missing, and the state of the port.",
        "motesync status --db night.db\nmotesync status --check\n"
        "motesync status --format prometheus >motesync.prom",
        entries, COUNT_OF(entries)};

    options_parse(&options, argc, argv);
    if (check && snapshot.run_id)
        options_refuse("--check is about the present; leave out --run");
    cJSON *document = snapshot_open(&snapshot) ? describe(&snapshot) : NULL;
    if (document && (check || snapshot.format == FORMAT_PROMETHEUS))
        return print_with_verdict(&snapshot, document, check);
    return snapshot_print(&snapshot, document);
}

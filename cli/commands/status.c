/* motesync status: what the database holds, and what the daemon and the sink are doing. */
#include "cli/commands/commands.h"
#include "cli/results/results.h"
#include "cli/results/snapshot.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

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
}

int command_status(int argc, char **argv)
{
    struct snapshot snapshot = snapshot_begin();
    const struct options_entry entries[] = {
        snapshot_db_option(&snapshot),
        snapshot_run_option(&snapshot),
        format_option(&snapshot.format),
    };
    const struct options options = {
        "motesync status",
        "Show what a database holds, what is missing, and the state of the port.",
        "motesync status --db night.db", entries, COUNT_OF(entries)};

    options_parse(&options, argc, argv);
    if (!snapshot_open(&snapshot))
        return snapshot_end(&snapshot);
    const struct totals totals = store_totals(snapshot.store);
    if ((totals.runs || snapshot.run_id) &&
        !store_load_run(snapshot.store, snapshot.run_id, &snapshot.run, &snapshot.fault))
        return snapshot_end(&snapshot);

    cJSON *document = cJSON_CreateObject();
    add_totals(document, &totals);
    cJSON_AddBoolToObject(document, "simulated", snapshot.run.simulated);
    add_clashes(document_array(document, "id_clashes"), snapshot.store, snapshot.run.id);
    results_daemon(document, snapshot.store);
    if (snapshot.run.id)
        add_run(document, snapshot.store, &snapshot.run);
    return snapshot_print(&snapshot, document);
}

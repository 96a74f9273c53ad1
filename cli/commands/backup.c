/* motesync backup: a consistent copy of a database. */
#include "cli/commands/commands.h"
#include "cli/output/spinner.h"
#include "cli/results/snapshot.h"
#include "daemon/ingest/replay.h"
#include "daemon/ingest/spool.h"
#include "daemon/store/maintenance.h"

struct backup {
    FILE *spool; /* or NULL */
    struct totals totals;
};

/* What waits in the spool has been acknowledged, so a copy without it would lose records. */
static bool add_spool(void *context, struct store *copy, struct fault *fault)
{
    struct backup *backup = context;

    if (!replay_stream(copy, backup->spool, "the spool", fault))
        return false;
    backup->totals = store_totals(copy);
    return store_ok(copy, fault);
}

int command_backup(int argc, char **argv)
{
    struct snapshot snapshot = snapshot_begin();
    const char *named = NULL, *output = NULL;
    const struct options_entry entries[] = {
        {"FILE", NULL, "the copy, which must not exist yet", .text = &named},
        {"--output", "FILE", "the same", .text = &output},
        snapshot_db_option(&snapshot),
        format_option(&snapshot.format),
    };
    const struct options options = {
        "motesync backup", "Copy a database into one new file. Safe beside a running daemon.",
        "motesync backup --db night.db /media/stick/night.db", entries, COUNT_OF(entries)};

    options_parse(&options, argc, argv);
    if (!named == !output)
        options_refuse("name one file for the copy, as in: motesync backup copy.db");
    if (!snapshot_open(&snapshot))
        return snapshot_end(&snapshot);
    struct backup backup = {0};
    const struct backup_amendment amendment = {add_spool, &backup};

    const bool copied = spool_copy(snapshot.store, &backup.spool, &snapshot.fault);
    backup.totals = store_totals(snapshot.store);
    struct spinner *spinner = spinner_start("copying");
    const bool ok = copied && store_ok(snapshot.store, &snapshot.fault) &&
                    store_backup(snapshot.store, named ? named : output,
                                 backup.spool ? &amendment : NULL, &snapshot.fault);
    spinner_stop(&spinner);
    if (backup.spool)
        fclose(backup.spool);
    if (!ok)
        return snapshot_end(&snapshot);

    cJSON *document = cJSON_CreateObject();
    document_text(document, "file", named ? named : output);
    document_integer(document, "runs", backup.totals.runs);
    document_integer(document, "records", backup.totals.records);
    return snapshot_print(&snapshot, document);
}

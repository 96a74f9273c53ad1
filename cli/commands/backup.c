/* motesync backup: a consistent copy of a database. */
#include "cli/commands/commands.h"
#include "cli/output/spinner.h"
#include "cli/results/snapshot.h"
#include "daemon/store/maintenance.h"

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
    const struct totals totals = store_totals(snapshot.store);
    struct spinner *spinner = spinner_start("copying");
    const bool ok = store_ok(snapshot.store, &snapshot.fault) &&
                    store_backup(snapshot.store, named ? named : output, &snapshot.fault);
    spinner_stop(&spinner);
    if (!ok)
        return snapshot_end(&snapshot);

    cJSON *document = cJSON_CreateObject();
    document_text(document, "file", named ? named : output);
    document_integer(document, "runs", totals.runs);
    document_integer(document, "records", totals.records);
    return snapshot_print(&snapshot, document);
}

/* motesync check: whether a database is sound. */
#include "cli/commands/commands.h"
#include "cli/output/spinner.h"
#include "cli/results/health.h"
#include "cli/results/snapshot.h"
#include "daemon/store/maintenance.h"

#include <stdlib.h>

static void add_problem(void *problems, const char *problem)
{
    document_text(problems, NULL, problem);
}

int command_check(int argc, char **argv)
{
    struct snapshot snapshot = snapshot_begin();
    const struct options_entry entries[] = {
        snapshot_db_option(&snapshot),
        format_option(&snapshot.format),
    };
    const struct options options = {
        "motesync check",
        "Check a database's structure and that its tables agree.\nSafe beside a running daemon.",
        "motesync check --db night.db", entries, COUNT_OF(entries)};

    options_parse(&options, argc, argv);
    if (!snapshot_open(&snapshot))
        return snapshot_end(&snapshot);
    cJSON *document = cJSON_CreateObject(), *problems = cJSON_CreateArray();
    struct spinner *spinner = spinner_start("checking");
    const bool sound = store_check(snapshot.store, add_problem, problems) == 0;
    spinner_stop(&spinner);
    cJSON_AddBoolToObject(document, "sound", sound);
    health_add_spool(document, snapshot.store);
    store_close(snapshot.store);

    cJSON_AddItemToObject(document, "problems", problems);
    document_print(stdout, (enum format)snapshot.format, document);
    cJSON_Delete(document);
    if (sound)
        return EXIT_SUCCESS;
    fflush(stdout);
    fault_format(
        &snapshot.fault,
        "%s is damaged; keep it, and go on with a backup or replay a capture into a new file",
        snapshot.path);
    return command_fail(&snapshot.fault);
}

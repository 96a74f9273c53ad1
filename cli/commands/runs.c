/* motesync runs: a row for each run. */
#include "cli/commands/commands.h"
#include "cli/output/columns.h"
#include "cli/results/results.h"
#include "cli/results/snapshot.h"
#include "common/host/text.h"

#include <stdlib.h>
#include <string.h>

/* Cuts "2026-12-20T08:53:59Z" to the minute, and marks a date from a clock that may be wrong. */
static bool shorten_date(cJSON *run)
{
    const char *started = cJSON_GetStringValue(cJSON_GetObjectItem(run, "started"));
    const bool doubtful = cJSON_IsFalse(cJSON_GetObjectItem(run, "clock_trusted"));

    if (!started)
        return false;
    char *text =
        must_format("%.*sZ%s", (int)strlen("2026-12-20T08:53"), started, doubtful ? "?" : "");
    cJSON_ReplaceItemInObject(run, "started", cJSON_CreateString(text));
    free(text);
    return doubtful;
}

static void narrow_for_terminal(cJSON *runs)
{
    bool doubtful = false;

    for (cJSON *run = runs->child; run; run = run->next)
        doubtful |= shorten_date(run);
    columns_drop(runs, "clock_trusted");
    columns_drop(runs, "records");
    columns_drop_usual(runs, "name", NULL);
    columns_drop_usual(runs, "started", NULL);
    columns_drop_usual(runs, "sink_restarts", "0");
    if (doubtful)
        text_complain("? marks a date from a PC whose clock was not synchronised");
}

int command_runs(int argc, char **argv)
{
    struct snapshot snapshot = snapshot_begin();
    const struct options_entry entries[] = {
        snapshot_db_option(&snapshot),
        format_option(&snapshot.format),
    };
    const struct options options = {"motesync runs", "List the runs in a database.",
                                    "motesync runs --db night.db", entries, COUNT_OF(entries)};

    options_parse(&options, argc, argv);
    if (!snapshot_open(&snapshot))
        return snapshot_end(&snapshot);
    cJSON *runs = cJSON_CreateArray();
    const int64_t first = store_next_run(snapshot.store, 0);
    for (int64_t id = first; id; id = store_next_run(snapshot.store, id)) {
        if (!store_load_run(snapshot.store, id, &snapshot.run, &snapshot.fault))
            break;
        results_run(document_object(runs, NULL), &snapshot.run);
        store_free_run(&snapshot.run);
    }
    if (!first)
        text_complain("%s holds no run yet; `motesync status` shows whether a sink is heard",
                      snapshot.path);
    if (snapshot.format == FORMAT_TABLE)
        narrow_for_terminal(runs);
    return snapshot_print(&snapshot, runs);
}

/* motesync runs: a row for each run. */
#include "cli/commands.h"
#include "cli/reading.h"
#include "cli/results.h"

int command_runs(int argc, char **argv)
{
    struct reading reading = reading_begin();
    const struct options_entry entries[] = {
        reading_db_option(&reading),
        format_option(&reading.format),
    };
    const struct options options = {"motesync runs", "List the runs in a database.",
                                    "motesync runs --db night.db", entries, COUNT_OF(entries)};

    options_parse(&options, argc, argv);
    if (!reading_open(&reading))
        return reading_end(&reading);
    cJSON *runs = cJSON_CreateArray();
    const int64_t count = store_run_count(reading.store);
    for (int64_t id = 1; id <= count; id++) {
        if (!store_load_run(reading.store, id, &reading.run, &reading.fault))
            break;
        results_run(document_object(runs, NULL), &reading.run);
        store_free_run(&reading.run);
    }
    return reading_print(&reading, runs);
}

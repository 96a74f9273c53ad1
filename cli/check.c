/* motesync check: whether a database is sound. */
#include "cli/commands.h"
#include "cli/reading.h"
#include "cli/ticker.h"
#include "daemon/store/care.h"

#include <stdlib.h>

static void add_problem(void *problems, const char *problem)
{
    document_text(problems, NULL, problem);
}

int command_check(int argc, char **argv)
{
    struct reading reading = reading_begin();
    const struct options_entry entries[] = {
        reading_db_option(&reading),
        format_option(&reading.format),
    };
    const struct options options = {
        "motesync check",
        "Check a database's structure and that its tables agree.\nSafe beside a running daemon.",
        "motesync check --db night.db", entries, COUNT_OF(entries)};

    options_parse(&options, argc, argv);
    if (!reading_open(&reading))
        return reading_end(&reading);
    cJSON *document = cJSON_CreateObject(), *problems = cJSON_CreateArray();
    struct ticker *ticker = ticker_start("checking");
    const bool sound = store_check(reading.store, add_problem, problems) == 0;
    ticker_stop(&ticker);
    store_close(reading.store);

    cJSON_AddBoolToObject(document, "sound", sound);
    cJSON_AddItemToObject(document, "problems", problems);
    document_print(stdout, (enum format)reading.format, document);
    cJSON_Delete(document);
    if (sound)
        return EXIT_SUCCESS;
    fflush(stdout);
    fault_format(
        &reading.fault,
        "%s is damaged; keep it, and go on with a backup or replay a capture into a new file",
        reading.path);
    return command_fail(&reading.fault);
}

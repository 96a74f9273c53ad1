/* motesync backup: a consistent copy of a database. */
#include "cli/commands.h"
#include "cli/reading.h"
#include "cli/ticker.h"
#include "daemon/store/care.h"

int command_backup(int argc, char **argv)
{
    struct reading reading = reading_begin();
    const char *named = NULL, *output = NULL;
    const struct options_entry entries[] = {
        {"FILE", NULL, "the copy, which must not exist yet", .text = &named},
        {"--output", "FILE", "the same", .text = &output},
        reading_db_option(&reading),
        format_option(&reading.format),
    };
    const struct options options = {
        "motesync backup", "Copy a database into one new file. Safe beside a running daemon.",
        "motesync backup --db night.db /media/stick/night.db", entries, COUNT_OF(entries)};

    options_parse(&options, argc, argv);
    if (!named == !output)
        options_refuse("name one file for the copy, as in: motesync backup copy.db");
    if (!reading_open(&reading))
        return reading_end(&reading);
    const struct totals totals = store_totals(reading.store);
    struct ticker *ticker = ticker_start("copying");
    const bool ok = store_ok(reading.store, &reading.fault) &&
                    store_backup(reading.store, named ? named : output, &reading.fault);
    ticker_stop(&ticker);
    if (!ok)
        return reading_end(&reading);

    cJSON *document = cJSON_CreateObject();
    document_text(document, "file", named ? named : output);
    document_integer(document, "runs", totals.runs);
    document_integer(document, "records", totals.records);
    return reading_print(&reading, document);
}

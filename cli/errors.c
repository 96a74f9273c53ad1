/* motesync errors: local and global error. */
#include "cli/commands.h"
#include "cli/reading.h"
#include "cli/results.h"
#include "common/host/text.h"

int command_errors(int argc, char **argv)
{
    struct reading reading = reading_begin();
    const struct options_entry entries[] = {
        reading_db_option(&reading), reading_run_option(&reading),   reading_from_option(&reading),
        reading_to_option(&reading), format_option(&reading.format),
    };
    const struct options options = {
        "motesync errors",
        "Show how far apart the nodes' clocks were at the probes: between neighbours\n"
        "(local), between any two (global), and against the root by hop.",
        "motesync errors --db night.db --from 20m", entries, COUNT_OF(entries)};
    struct errors errors;

    options_parse(&options, argc, argv);
    if (!reading_open_run(&reading))
        return reading_end(&reading);
    errors_measure(reading.store, &reading.run, reading.span, reading_show_progress, &reading,
                   &errors);
    progress_clear(&reading.progress);
    if (!errors.probes && reading.span.from_s <= (double)reading.run.duration_s)
        text_complain("nothing to score: no probe found two nodes synchronised; "
                      "`motesync nodes` shows their states");
    cJSON *document = results_heading(&reading.run, reading.span);
    results_errors(document, &errors);
    return reading_print(&reading, document);
}

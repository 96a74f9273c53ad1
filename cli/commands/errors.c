/* motesync errors: local and global error. */
#include "cli/commands/commands.h"
#include "cli/results/results.h"
#include "cli/results/snapshot.h"
#include "cli/results/true_errors.h"
#include "common/host/text.h"

int command_errors(int argc, char **argv)
{
    struct snapshot snapshot = snapshot_begin();
    const struct options_entry entries[] = {
        snapshot_db_option(&snapshot),   snapshot_run_option(&snapshot),
        snapshot_from_option(&snapshot), snapshot_to_option(&snapshot),
        format_option(&snapshot.format),
    };
    const struct options options = {
        "motesync errors",
        "Show how far apart the nodes' clocks were at the probes: between neighbours\n"
        "(local), between any two (global), and against the root by hop. A simulated run\n"
        "also has its true errors, with no probe in the way.",
        "motesync errors --db night.db --from 20m", entries, COUNT_OF(entries)};
    struct errors errors;

    options_parse(&options, argc, argv);
    if (!snapshot_open_run(&snapshot))
        return snapshot_end(&snapshot);
    errors_measure(snapshot.store, &snapshot.run, snapshot.span, snapshot_show_progress, &snapshot,
                   &errors);
    progress_clear(&snapshot.progress);
    if (snapshot.run.settings.value[SETTING_SLEEP] != SLEEP_OFF)
        text_complain("these nodes sleep through the probes, so only the sink's neighbours are "
                      "measured; `motesync nodes` shows each node's own bound");
    else if (!errors.probes && snapshot.span.from_s <= (double)snapshot.run.duration_s)
        text_complain("nothing to score: no probe found two nodes synchronised; "
                      "`motesync nodes` shows their states");
    if (errors.chain_bound_us.count && snapshot.format == FORMAT_TABLE)
        text_complain("the probes did not reach every node, so the errors are chained: a probe's "
                      "global error can be off by %.2f us",
                      errors.chain_bound_us.mean);
    const struct true_errors truth =
        true_errors_measure(snapshot.store, &snapshot.run, snapshot.span, NULL, NULL);
    cJSON *document = results_heading(&snapshot.run, snapshot.span);
    results_errors(document, &errors);
    results_true_errors(document, &truth);
    return snapshot_print(&snapshot, document);
}

/* motesync prune: removes old records or a whole run, and gives the space back. */
#include "cli/commands/commands.h"
#include "cli/output/duration.h"
#include "cli/output/spinner.h"
#include "cli/results/snapshot.h"
#include "common/host/machine.h"
#include "common/host/text.h"
#include "daemon/control/client.h"
#include "daemon/control/request.h"
#include "daemon/store/maintenance.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define DAEMON_LONGEST_S (7 * 86400)

struct order {
    struct prune_order prune;
    bool yes, dry_run;
};

static void read_flags(int argc, char **argv, struct snapshot *snapshot, struct order *order)
{
    const struct options_entry entries[] = {
        {"--older-than", "T", "remove the records older than this, such as 90d",
         .time_s = &order->prune.older_than_s, .min = 1, .max = REQUEST_AGE_MAX_S},
        {"--run", "N", "remove this run", .integer = &order->prune.run, .min = 1, .max = INT32_MAX},
        {"--yes", NULL, "do not ask, even on a terminal", .on = &order->yes},
        {"--dry-run", NULL, "only say what would go", .on = &order->dry_run},
        snapshot_db_option(snapshot),
        format_option(&snapshot->format),
    };

    options_parse(
        &(struct options){"motesync prune",
                          "Remove old records or a whole run for good, and give the space "
                          "back.\nSafe beside a running daemon.",
                          "motesync prune --db night.db --older-than 90d\n"
                          "motesync prune --db night.db --run 3",
                          entries, COUNT_OF(entries)},
        argc, argv);
    if ((order->prune.run > 0) == (order->prune.older_than_s > 0))
        options_refuse("say what goes, with one of --older-than and --run");
}

/* Says what a run loses, and adds it to the list. `before_s` is in the run's time. */
static void describe_run(cJSON *runs, const struct run *run, int64_t before_s, int64_t records)
{
    const bool whole = before_s > run->duration_s;
    cJSON *row = document_object(runs, NULL);
    char duration[DURATION_SIZE];

    document_integer(row, "run", run->id);
    document_text(row, "name", *run->name ? run->name : NULL);
    cJSON_AddBoolToObject(row, "whole", whole);
    document_integer(row, "before_s", before_s);
    document_integer(row, "records", records);
    text_complain("to remove: %s %s of run %" PRId64 "%s%s%s, with %" PRId64 " records",
                  whole ? "all" : "the first",
                  duration_text(duration, (double)(whole ? run->duration_s : before_s)), run->id,
                  *run->name ? " (" : "", run->name, *run->name ? ")" : "", records);
}

/* Returns how many records go. A run's cuts lie side by side. */
static int64_t describe(cJSON *runs, struct snapshot *snapshot, const struct prune_plan *plan)
{
    int64_t all = 0, records = 0;

    for (size_t i = 0; i < plan->count; i++) {
        const struct prune_cut *cut = &plan->cuts[i];

        records += prune_count(snapshot->store, cut);
        if (i + 1 < plan->count && cut[1].run == cut->run)
            continue;
        if (!cut->run)
            text_complain("to remove: %" PRId64 " records outside every run", records);
        else if (store_load_run(snapshot->store, cut->run, &snapshot->run, &snapshot->fault))
            describe_run(runs, &snapshot->run, cut->start_s + cut->before_s, records);
        store_free_run(&snapshot->run);
        all += records;
        records = 0;
    }
    return all;
}

static bool confirm(const struct order *order, struct fault *fault)
{
    char answer[16] = "";

    if (order->yes || !isatty(STDIN_FILENO))
        return true;
    fputs("Remove this for good? [y/N] ", stderr);
    return (fgets(answer, sizeof answer, stdin) &&
            (strcasecmp(answer, "y\n") == 0 || strcasecmp(answer, "yes\n") == 0)) ||
           FAIL(fault, "nothing was removed");
}

/* Only one connection may write and checkpoint, so the daemon does the work. */
static bool prune_by_daemon(struct snapshot *snapshot, struct prune_order order, int64_t *records)
{
    cJSON *request = cJSON_CreateObject();

    cJSON_AddStringToObject(request, "command", "prune");
    if (order.run)
        document_integer(request, "run", order.run);
    else
        cJSON_AddNumberToObject(request, "older_than_s", order.older_than_s);
    cJSON *reply =
        client_ask(snapshot->store, request,
                   (struct client_patience){.timeout_s = DAEMON_LONGEST_S}, &snapshot->fault);
    const bool ok = reply;

    *records = ok ? (int64_t)cJSON_GetNumberValue(cJSON_GetObjectItem(reply, "records")) : 0;
    cJSON_Delete(request);
    cJSON_Delete(reply);
    return ok;
}

/* The plan is made again, since a daemon may have come and gone while we asked. */
static bool prune_directly(struct snapshot *snapshot, struct prune_order order, int64_t *records)
{
    store_close(snapshot->store);
    snapshot->store = store_open_writer(snapshot->path, &snapshot->fault);
    if (!snapshot->store)
        return false;

    const struct prune_plan plan = prune_plan(snapshot->store, order, pc_clock_read());
    const bool ok = prune_apply(snapshot->store, &plan, records, &snapshot->fault) &&
                    prune_shrink(snapshot->store, 0, &snapshot->fault);
    free(plan.cuts);
    return ok;
}

/* `planned_s` is when the user was shown what goes; nothing that has aged since goes with it. */
static bool carry_out(struct snapshot *snapshot, struct prune_order order, double planned_s,
                      int64_t *records)
{
    struct spinner *spinner = spinner_start("pruning");

    if (!order.run)
        order.older_than_s += machine_now_s() - planned_s;
    const bool ok = store_has_writer(snapshot->store) ? prune_by_daemon(snapshot, order, records)
                                                      : prune_directly(snapshot, order, records);
    spinner_stop(&spinner);
    return ok;
}

int command_prune(int argc, char **argv)
{
    struct snapshot snapshot = snapshot_begin();
    struct order order = {0};

    read_flags(argc, argv, &snapshot, &order);
    snapshot.run_id = order.prune.run;
    if (!(order.prune.run ? snapshot_open_run(&snapshot) : snapshot_open(&snapshot)))
        return snapshot_end(&snapshot);
    store_free_run(&snapshot.run);

    const double planned_s = machine_now_s();
    const struct prune_plan plan = prune_plan(snapshot.store, order.prune, pc_clock_read());
    const int64_t bytes = store_bytes(snapshot.store);
    cJSON *document = cJSON_CreateObject(), *runs = cJSON_CreateArray();
    int64_t records = describe(runs, &snapshot, &plan);

    free(plan.cuts);
    if (!plan.count)
        text_complain("nothing is known to be that old");
    /* With nothing to remove, it still gives back what an interrupted prune left free. */
    if (!*snapshot.fault.text && store_commit(snapshot.store, &snapshot.fault) &&
        (order.dry_run || ((!plan.count || confirm(&order, &snapshot.fault)) &&
                           carry_out(&snapshot, order.prune, planned_s, &records)))) {
        cJSON_AddBoolToObject(document, "removed", !order.dry_run);
        document_integer(document, "records", records);
        document_integer(document, "bytes_before", bytes);
        document_integer(document, "bytes_after", store_bytes(snapshot.store));
    }
    cJSON_AddItemToObject(document, "runs", runs);
    return snapshot_print(&snapshot, document);
}

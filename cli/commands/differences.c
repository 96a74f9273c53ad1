/* motesync differences: how long after the first each node stamped the same event. */
#include "cli/commands/commands.h"
#include "cli/output/rows.h"
#include "cli/output/stdout_buffer.h"
#include "cli/output/utc_text.h"
#include "cli/results/results.h"
#include "cli/results/snapshot.h"
#include "common/host/nanoseconds.h"
#include "common/host/stats.h"
#include "common/host/text.h"
#include "daemon/analysis/coincidences.h"

#define US_DECIMALS 3

struct listing {
    FILE *out;
    struct rows *rows;
    bool simulated;
    int64_t count;
};

static bool add_rows(void *context, const struct coincidence *coincidence)
{
    struct listing *listing = context;
    char text[UTC_TEXT_SIZE];

    listing->count++;
    for (size_t i = 0; i < coincidence->count; i++) {
        const struct timed_event *event = &coincidence->events[i];

        rows_integer(listing->rows, listing->count);
        rows_integer(listing->rows, event->node);
        rows_real(listing->rows, ns_since(event->time_ns, coincidence->events->time_ns) / 1000,
                  US_DECIMALS);
        rows_text(listing->rows, event->has_utc ? utc_text(text, event->utc_ns) : NULL);
        rows_literal(listing->rows, event->refined ? "true" : "false");
        rows_literal(listing->rows, listing->simulated ? "true" : "false");
    }
    return !ferror(listing->out);
}

static int print_rows(struct snapshot *snapshot, const struct stamp_filter *filter, double window_s)
{
    static const char *const KEYS[] = {"event", "node", "after_us", "utc", "refined", "simulated"};
    FILE *out = stdout_buffer_open(store_has_writer(snapshot->store));
    struct listing listing = {out,
                              rows_begin(out, (enum format)snapshot->format, KEYS, COUNT_OF(KEYS)),
                              snapshot->run.simulated, 0};

    coincidences_scan(snapshot->store, filter, window_s, add_rows, &listing);
    rows_end(listing.rows);
    const int status = snapshot_end(snapshot);
    stdout_buffer_close(out);
    fflush(stdout);
    if (!status && !listing.count)
        text_complain("no two synchronised nodes stamped an edge within %g s of each other; "
                      "`motesync tail events` shows what arrives",
                      window_s);
    return status;
}

static bool add_spread(void *spreads_us, const struct coincidence *coincidence)
{
    if (coincidence->refined)
        stats_add(spreads_us, coincidence->spread_ns / 1000);
    return true;
}

static int print_summary(struct snapshot *snapshot, const struct stamp_filter *filter,
                         double window_s)
{
    cJSON *document = results_heading(&snapshot->run, snapshot->span);
    struct stats spreads_us = {0};

    coincidences_scan(snapshot->store, filter, window_s, add_spread, &spreads_us);
    document_integer(document, "events", (int64_t)spreads_us.count);
    document_stats(document, "spread_us", stats_summarise(&spreads_us), US_DECIMALS);
    stats_free(&spreads_us);
    return snapshot_print(snapshot, document);
}

int command_differences(int argc, char **argv)
{
    struct snapshot snapshot = snapshot_begin();
    double window_s = COINCIDENCE_WINDOW_S;
    bool summary = false;
    const struct options_entry entries[] = {
        snapshot_db_option(&snapshot),
        snapshot_run_option(&snapshot),
        snapshot_from_option(&snapshot),
        snapshot_to_option(&snapshot),
        {"--within", "T", "edges this close to the first are one event (default 50ms)",
         .time_s = &window_s, .min = 1e-9, .max = 3600},
        {"--summary", NULL, "only the spread from first to last, over all refined events",
         .on = &summary},
        format_option(&snapshot.format),
    };
    const struct options options = {
        "motesync differences",
        "List the events that two or more nodes stamped, with how long after the first\n"
        "each node did.",
        "motesync differences --db knock.db --within 20ms", entries, COUNT_OF(entries)};

    options_parse(&options, argc, argv);
    if (!snapshot_open_run(&snapshot))
        return snapshot_end(&snapshot);
    const struct stamp_filter filter = {VIEW_EVENTS, 0, snapshot.run.id, snapshot.span.from_s,
                                        snapshot.span.to_s};
    return (summary ? print_summary : print_rows)(&snapshot, &filter, window_s);
}

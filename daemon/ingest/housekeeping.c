#include "daemon/ingest/housekeeping.h"

#include "common/host/text.h"
#include "daemon/store/write.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/timex.h>
#include <time.h>

#define STEP_LEAST_S 3
#define PROBES_BETWEEN_ASKING 3

void housekeeping_take_status(struct housekeeping *housekeeping, const struct serial_frame *frame)
{
    const struct serial_status *status = &frame->body.status;

    if (frame->header.now.session != housekeeping->now.session) {
        if (housekeeping->now.session)
            text_complain("the sink has restarted, or begun a new run");
        housekeeping->ask_at_s = 0;
    }
    if (status->turned_away && !housekeeping->warned_full)
        text_complain("the sink serves %d nodes and has turned others away; give them a sink of "
                      "their own, on another channel",
                      NODES_MAX);
    housekeeping->warned_full = status->turned_away;
    housekeeping->now = frame->header.now;
    housekeeping->probe_s = status->probe_s;
    housekeeping->fresh = true;
}

static int64_t clock_s(clockid_t clock)
{
    struct timespec now;

    clock_gettime(clock, &now);
    return now.tv_sec;
}

/* The date is only a label, so when the PC's clock is set right it is simply written again. */
static void date_session(struct housekeeping *housekeeping, struct store *store)
{
    const int64_t wall_s = clock_s(CLOCK_REALTIME), offset_s = wall_s - clock_s(CLOCK_BOOTTIME);
    const int64_t step_s =
        housekeeping->dated_session ? offset_s - housekeeping->clock_offset_s : 0;
    struct ntptimeval discipline;
    const int state = ntp_gettime(&discipline);
    const bool trusted = state >= 0 && state != TIME_ERROR;
    struct fault fault;

    housekeeping->clock_offset_s = offset_s;
    if (llabs(step_s) >= STEP_LEAST_S)
        text_complain("the PC's clock stepped by %" PRId64 " s; only the run's date depends on it",
                      step_s);
    else if (housekeeping->dated_session == housekeeping->now.session &&
             (housekeeping->dated_trusted || !trusted))
        return;
    store_date_session(store, housekeeping->now.session, wall_s - housekeeping->now.time_s,
                       trusted);
    housekeeping->dated_session = store_ok(store, &fault) ? housekeeping->now.session : 0;
    housekeeping->dated_trusted = trusted;
}

static void tell_clashes(struct housekeeping *housekeeping, struct store *store)
{
    const int64_t run = store_run_count(store);
    size_t count;
    struct stored_node *nodes = store_nodes(store, run, &count);

    if (run != housekeeping->clash_run)
        memset(housekeeping->clash_told, 0, sizeof housekeeping->clash_told);
    housekeeping->clash_run = run;
    for (size_t i = 0; i < count; i++) {
        uint8_t *told = &housekeeping->clash_told[nodes[i].id / 8];
        const uint8_t bit = (uint8_t)(1U << nodes[i].id % 8);

        if (nodes[i].clash && !(*told & bit)) {
            text_complain(NODE_CLASH_TEXT, nodes[i].id);
            *told |= bit;
        }
    }
    free(nodes);
}

uint16_t housekeeping_run(struct housekeeping *housekeeping, struct store *store)
{
    uint16_t node;

    if (!housekeeping->fresh)
        return ADDRESS_SINK;
    housekeeping->fresh = false;
    date_session(housekeeping, store);
    if (housekeeping->now.time_s < housekeeping->ask_at_s)
        return ADDRESS_SINK;
    housekeeping->ask_at_s =
        (int64_t)housekeeping->now.time_s + PROBES_BETWEEN_ASKING * housekeeping->probe_s;
    tell_clashes(housekeeping, store);

    const int64_t lacking = store_lacking_settings(store, housekeeping->now.session, &node);
    if (!lacking)
        return ADDRESS_SINK;
    return lacking == 1 ? node : ADDRESS_ALL;
}

#include "daemon/upkeep.h"

#include "common/host/text.h"
#include "daemon/store/write.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/timex.h>
#include <time.h>

#define STEP_LEAST_S 3
#define PROBES_BETWEEN_ASKING 3

void upkeep_take_status(struct upkeep *upkeep, const struct serial_frame *frame)
{
    const struct serial_status *status = &frame->body.status;

    if (frame->header.now.session != upkeep->now.session) {
        if (upkeep->now.session)
            text_complain("the sink has restarted, or begun a new run");
        upkeep->ask_at_s = 0;
    }
    if (status->turned_away && !upkeep->warned_full)
        text_complain("the sink serves %d nodes and has turned others away; give them a sink of "
                      "their own, on another channel",
                      NODES_MAX);
    upkeep->warned_full = status->turned_away;
    upkeep->now = frame->header.now;
    upkeep->probe_s = status->probe_s;
    upkeep->fresh = true;
}

static int64_t clock_s(clockid_t clock)
{
    struct timespec now;

    clock_gettime(clock, &now);
    return now.tv_sec;
}

/* The date is only a label, so when the PC's clock is set right it is simply written again. */
static void date_session(struct upkeep *upkeep, struct store *store)
{
    const int64_t wall_s = clock_s(CLOCK_REALTIME), offset_s = wall_s - clock_s(CLOCK_BOOTTIME);
    const int64_t step_s = upkeep->dated_session ? offset_s - upkeep->clock_offset_s : 0;
    struct ntptimeval discipline;
    const int state = ntp_gettime(&discipline);
    const bool trusted = state >= 0 && state != TIME_ERROR;
    struct fault fault;

    upkeep->clock_offset_s = offset_s;
    if (llabs(step_s) >= STEP_LEAST_S)
        text_complain("the PC's clock stepped by %" PRId64 " s; only the run's date depends on it",
                      step_s);
    else if (upkeep->dated_session == upkeep->now.session && (upkeep->dated_trusted || !trusted))
        return;
    store_date_session(store, upkeep->now.session, wall_s - upkeep->now.time_s, trusted);
    upkeep->dated_session = store_ok(store, &fault) ? upkeep->now.session : 0;
    upkeep->dated_trusted = trusted;
}

static void tell_clashes(struct upkeep *upkeep, struct store *store)
{
    const int64_t run = store_run_count(store);
    size_t count;
    struct stored_node *nodes = store_nodes(store, run, &count);

    if (run != upkeep->clash_run)
        memset(upkeep->clash_told, 0, sizeof upkeep->clash_told);
    upkeep->clash_run = run;
    for (size_t i = 0; i < count; i++) {
        uint8_t *told = &upkeep->clash_told[nodes[i].id / 8];
        const uint8_t bit = (uint8_t)(1U << nodes[i].id % 8);

        if (nodes[i].clash && !(*told & bit)) {
            text_complain(NODE_CLASH_TEXT, nodes[i].id);
            *told |= bit;
        }
    }
    free(nodes);
}

uint16_t upkeep_run(struct upkeep *upkeep, struct store *store)
{
    uint16_t node;

    if (!upkeep->fresh)
        return ADDRESS_SINK;
    upkeep->fresh = false;
    date_session(upkeep, store);
    if (upkeep->now.time_s < upkeep->ask_at_s)
        return ADDRESS_SINK;
    upkeep->ask_at_s = (int64_t)upkeep->now.time_s + PROBES_BETWEEN_ASKING * upkeep->probe_s;
    tell_clashes(upkeep, store);

    const int64_t lacking = store_lacking_settings(store, upkeep->now.session, &node);
    if (!lacking)
        return ADDRESS_SINK;
    return lacking == 1 ? node : ADDRESS_ALL;
}

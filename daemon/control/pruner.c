#include "daemon/control/pruner.h"

#include "common/host/text.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#define PASSES_IN_KEEP 100
#define PASS_LEAST_S 1
#define PASS_MOST_S 3600
/* New records fill the pages that --keep frees, and moving others into them would wear the card. */
#define KEEP_FREE_SHARE 0.1

void pruner_take_request(struct pruner *pruner, struct connection *connection,
                         struct prune_order order)
{
    if (!server_caller_is_owner(connection)) {
        server_refuse(connection, "only root or the daemon's own user may prune; use sudo");
    } else if (pruner->connection) {
        server_refuse(connection, "another `motesync prune` is under way; wait for it to end");
    } else {
        pruner->connection = connection;
        pruner->order = order;
        pruner->ordered_ms = uv_now(pruner->loop);
    }
}

static void refuse(struct pruner *pruner, const char *reason)
{
    if (pruner->connection)
        server_refuse(pruner->connection, reason);
    pruner->connection = NULL;
}

static bool prune(void *context, struct store *store, struct fault *fault)
{
    struct pruner *pruner = context;

    return prune_apply(store, &pruner->plan, &pruner->records, fault) &&
           prune_shrink(store, pruner->requested ? 0 : KEEP_FREE_SHARE, fault);
}

static void end_prune(void *context, bool ok, const struct fault *fault)
{
    struct pruner *pruner = context;

    pruner->running = false;
    free(pruner->plan.cuts);
    if (!ok && (pruner->requested || !pruner->complained))
        text_complain("%s", fault->text);
    pruner->complained = !ok;
    if (!pruner->requested)
        return;
    text_complain("pruned %" PRId64 " records", pruner->records);
    if (!ok || !pruner->connection) {
        refuse(pruner, fault->text);
        return;
    }
    cJSON *reply = cJSON_CreateObject();
    cJSON_AddNumberToObject(reply, "records", (double)pruner->records);
    server_reply(pruner->connection, reply);
    pruner->connection = NULL;
}

static bool plan(struct pruner *pruner, struct prune_order order, struct fault *fault)
{
    struct store *store = writer_store(pruner->writer);

    pruner->plan = prune_plan(store, order, pc_clock_read());
    return store_ok(store, fault);
}

static void start(struct pruner *pruner, bool requested)
{
    pruner->running = true;
    pruner->requested = requested;
    writer_start_task(pruner->writer, (struct writer_task){prune, end_prune, pruner});
}

static void serve_request(struct pruner *pruner, uint32_t live_session)
{
    struct prune_order order = pruner->order;
    struct fault fault;

    /* No more than the caller was shown. */
    if (!order.run)
        order.older_than_s += (double)(uv_now(pruner->loop) - pruner->ordered_ms) / 1000;
    bool ok = plan(pruner, order, &fault);
    for (size_t i = 0; ok && order.run && i < pruner->plan.count; i++)
        ok =
            pruner->plan.cuts[i].token != live_session ||
            FAIL(&fault,
                 "run %" PRId64 " is being collected; begin another with `motesync config --name`, "
                 "or give --older-than",
                 order.run);
    if (ok) {
        start(pruner, true);
    } else {
        free(pruner->plan.cuts);
        refuse(pruner, fault.text);
    }
}

/* By either clock, since a simulated sink's may run far ahead. */
static void keep(struct pruner *pruner, struct probe_id sink)
{
    const double pass_s = fmin(fmax(pruner->keep_s / PASSES_IN_KEEP, PASS_LEAST_S), PASS_MOST_S);
    const double since_s = sink.session == pruner->sink.session ? pruner->sink.time_s : 0;
    struct fault fault;

    if (uv_now(pruner->loop) < pruner->due_ms && sink.time_s < since_s + pass_s)
        return;
    pruner->due_ms = uv_now(pruner->loop) + (uint64_t)(pass_s * 1000);
    pruner->sink = sink;
    if (plan(pruner, (struct prune_order){.older_than_s = pruner->keep_s}, &fault) &&
        pruner->plan.count)
        start(pruner, false);
    else
        free(pruner->plan.cuts);
}

void pruner_tick(struct pruner *pruner, struct probe_id sink)
{
    if (pruner->connection && server_caller_has_left(pruner->connection)) {
        if (pruner->running && pruner->requested)
            writer_interrupt_task(pruner->writer);
        else
            refuse(pruner, "cancelled");
    }
    /* A failing disk may be a full one, which is when pruning is needed most. */
    if (!writer_store(pruner->writer) || (!writer_is_current(pruner->writer) &&
                                          !*writer_trouble(pruner->writer) && !pruner->connection))
        return;
    if (pruner->connection)
        serve_request(pruner, sink.session);
    else if (pruner->keep_s > 0)
        keep(pruner, sink);
}

void pruner_close(struct pruner *pruner)
{
    refuse(pruner, "motesyncd is stopping; prune again to finish");
}

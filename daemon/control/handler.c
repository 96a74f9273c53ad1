#include "daemon/control/handler.h"

#include "common/host/text.h"
#include "daemon/analysis/nodes.h"
#include "daemon/control/rate_check.h"

#include <math.h>
#include <stdlib.h>

/* A node answers after a probe, so this many give it several chances on a lossy radio. */
#define TIMEOUT_PROBES 6
#define TIMEOUT_LEAST_S 20

static void add_text(cJSON *reply, const char *key, const char *text)
{
    char *clean = text_as_utf8(text);

    cJSON_AddItemToObject(reply, key, *clean ? cJSON_CreateString(clean) : cJSON_CreateNull());
    free(clean);
}

static void tell_state(const struct handler *handler, struct connection *connection)
{
    const struct link *link = handler->link;
    const char *trouble = writer_trouble(handler->writer);
    cJSON *reply = cJSON_CreateObject();

    add_text(reply, "port", link->setup.path);
    add_text(reply, "port_state", link_state_name(link->state));
    cJSON_AddNumberToObject(reply, "frame_age_s",
                            link->heard_ms ? (double)(uv_now(link->loop) - link->heard_ms) / 1000
                                           : NAN);
    add_text(reply, "storage_state", writer_state_name(handler->writer));
    add_text(reply, "trouble", *trouble ? trouble : link->trouble.text);
    server_reply(connection, reply);
}

static void send_job(struct handler *handler)
{
    struct serial_frame frame;

    link_send(handler->link, &frame, config_job_frame(handler->job, &frame));
}

static void begin_step(struct handler *handler)
{
    handler->deadline_ms = uv_now(handler->link->loop) + handler->step_ms;
    send_job(handler);
}

/* A config goes out under the old settings, and the answers come back under the new. */
static double usual_timeout_s(const struct node_summary *nodes, size_t count,
                              const struct settings *settings)
{
    int64_t longest_s = 0;

    for (const struct node_summary *node = nodes; node < nodes + count; node++) {
        const int64_t wait_s =
            node->silent_after_s + nodes_relaying_s(settings, node->route.sink_hops);

        longest_s = wait_s > longest_s ? wait_s : longest_s;
    }
    return fmin(fmax(fmax(TIMEOUT_LEAST_S, TIMEOUT_PROBES * settings->value[SETTING_PROBE_S]),
                     (double)longest_s),
                REQUEST_TIMEOUT_MAX_S);
}

static void start_job(struct handler *handler, const struct request *request, const struct run *run,
                      const struct settings *settings)
{
    uint64_t entropy = uv_hrtime();
    size_t count;
    struct node_summary *nodes = nodes_summarise(writer_store(handler->writer), run, &count);
    const double usual_s = usual_timeout_s(nodes, count, settings);

    uv_random(NULL, NULL, &entropy, sizeof entropy, 0, NULL);
    handler->job = config_job_create(request, entropy);
    for (size_t i = 0; i < count; i++)
        config_job_expect(handler->job, nodes[i].stored.id);
    free(nodes);
    config_job_take_status(handler->job, &handler->status);
    handler->step_ms = (uint64_t)(1000 * (request->timeout_s > 0 ? request->timeout_s : usual_s));
    begin_step(handler);
}

static bool start_config(struct handler *handler, struct store *store, struct fault *fault)
{
    const struct request *request = &handler->request;
    const int64_t id = store_latest_run_with_nodes(store);
    struct run run = {0};

    if (id && !store_load_run(store, id, &run, fault))
        return false;
    struct settings settings = run.has_settings ? run.settings : setting_edit_begin().settings;
    for (int key = 0; key < SETTING_COUNT; key++)
        if (request->edit.given[key])
            settings.value[key] = request->edit.settings.value[key];
    /* One node may have settings of its own, so it is left to judge for itself. */
    bool ok = request->target != ADDRESS_ALL || !run.has_settings ||
              !settings_valid(&run.settings) || setting_check(&settings, fault);
    ok = ok && rate_check(store, &run, request, &settings, fault);
    if (ok)
        start_job(handler, request, &run, &settings);
    store_free_run(&run);
    return ok;
}

/* With NULL for `refusal`, it replies with the job as it stands. */
static void end_config(struct handler *handler, const char *refusal)
{
    if (refusal)
        server_refuse(handler->connection, refusal);
    else
        server_reply(handler->connection, config_job_reply(handler->job));
    config_job_destroy(handler->job);
    handler->job = NULL;
    handler->connection = NULL;
}

static void notice_cancelling(struct handler *handler)
{
    if (!handler->connection || !server_caller_has_left(handler->connection))
        return;
    text_complain("a config was cancelled");
    end_config(handler, "cancelled");
}

static void take_config(struct handler *handler, struct connection *connection,
                        const struct request *request)
{
    notice_cancelling(handler);
    if (handler->connection) {
        server_refuse(connection, "another `motesync config` is under way; wait for it to end");
    } else if (handler->link->state == LINK_WAITING || *handler->link->trouble.text) {
        server_refuse(connection, handler->link->trouble.text);
    } else {
        handler->connection = connection;
        handler->request = *request;
    }
}

static void on_request(void *context, struct connection *connection, const struct request *request)
{
    struct handler *handler = context;

    writer_catch_up(handler->writer); /* whoever asks is about to read the database */
    if (request->kind == REQUEST_STATE)
        tell_state(handler, connection);
    else if (request->kind == REQUEST_CONFIG)
        take_config(handler, connection, request);
    else
        pruner_take_request(&handler->pruner, connection, request->prune);
}

void handler_open(struct handler *handler, struct link *link, struct writer *writer, double keep_s)
{
    *handler = (struct handler){link, writer, server_create(link->loop, on_request, handler),
                                .pruner = {link->loop, writer, keep_s}};
    server_tick(handler->server, writer_store(writer));
}

void handler_close(struct handler *handler)
{
    if (handler->connection)
        end_config(handler, handler->job ? NULL : "motesyncd is stopping; nothing was changed");
    pruner_close(&handler->pruner);
    server_close(handler->server);
}

void handler_take_frame(struct handler *handler, const struct serial_frame *frame,
                        uint8_t body_size)
{
    const bool status = frame->header.type == SERIAL_STATUS && body_size >= sizeof handler->status;

    handler->header = frame->header;
    if (status) {
        handler->status = frame->body.status;
        notice_cancelling(handler);
    }
    if (!handler->job)
        return;
    const bool moved_on = config_job_take_frame(handler->job, frame, body_size);
    if (status)
        config_job_take_status(handler->job, &handler->status);
    /* Repeats cost a node nothing: it answers once, after the next probe. */
    if (moved_on)
        begin_step(handler);
    else if (status && !config_job_is_done(handler->job))
        send_job(handler);
}

uint8_t handler_take_name(struct handler *handler, struct serial_frame *note)
{
    char *name = handler->request.name;

    if (!handler->job || !*name || !config_job_began_run(handler->job))
        return 0;
    *note = (struct serial_frame){.header = handler->header};
    note->header.type = SERIAL_NOTE;
    note->header.sequence = 0;
    const int size = snprintf(note->body.note, sizeof note->body.note, "name=%s", name);
    *name = '\0';
    return (uint8_t)size;
}

bool handler_is_configuring(const struct handler *handler)
{
    return handler->connection;
}

/* The caller reads the run from the database, so the reply waits for a spool to drain. */
static void advance_config(struct handler *handler)
{
    struct store *store = writer_store(handler->writer);
    struct fault fault;

    if (!handler->job) {
        if (store && !start_config(handler, store, &fault))
            end_config(handler, fault.text);
    } else if ((config_job_is_done(handler->job) && writer_is_current(handler->writer)) ||
               uv_now(handler->link->loop) >= handler->deadline_ms) {
        end_config(handler, NULL);
    }
}

void handler_tick(struct handler *handler)
{
    const bool heard = handler->link->state == LINK_RECEIVING;

    notice_cancelling(handler);
    if (handler->connection)
        advance_config(handler);
    server_tick(handler->server, writer_store(handler->writer));
    pruner_tick(&handler->pruner, heard ? handler->header.now : (struct probe_id){0});
}

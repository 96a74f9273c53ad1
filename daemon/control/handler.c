#include "daemon/control/handler.h"

#include "common/host/text.h"
#include "daemon/store/runs.h"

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
    const char *trouble = handler->writer->trouble.text;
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

/* The latest run in which a node was heard, or a zeroed one. */
static struct run last_run_with_nodes(struct store *store)
{
    struct run run = {0};
    struct fault ignored;

    for (int64_t id = store_run_count(store); id && !run.nodes; id--) {
        store_free_run(&run);
        store_load_run(store, id, &run, &ignored);
    }
    return run;
}

static void start_job(struct handler *handler, const struct request *request, int64_t run,
                      uint16_t probe_s)
{
    const double usual_s = fmax(TIMEOUT_LEAST_S, TIMEOUT_PROBES * probe_s);
    uint64_t entropy = uv_hrtime();
    size_t count;
    struct stored_node *nodes = store_nodes(handler->writer->store, run, &count);

    uv_random(NULL, NULL, &entropy, sizeof entropy, 0, NULL);
    handler->job = config_job_create(request, entropy);
    for (size_t i = 0; i < count; i++)
        config_job_expect(handler->job, nodes[i].id);
    free(nodes);
    handler->step_ms = (uint64_t)(1000 * (request->timeout_s > 0 ? request->timeout_s : usual_s));
    begin_step(handler);
}

static bool take_config(struct handler *handler, const struct request *request, struct fault *fault)
{
    if (handler->job)
        return FAIL(fault, "another `motesync config` is under way; wait for it to end");
    if (handler->link->state == LINK_WAITING || *handler->link->trouble.text)
        return FAIL(fault, "%s", handler->link->trouble.text);

    struct run run = last_run_with_nodes(handler->writer->store);
    struct settings settings = run.has_settings ? run.settings : setting_edit_begin().settings;
    for (int key = 0; key < SETTING_COUNT; key++)
        if (request->edit.given[key])
            settings.value[key] = request->edit.settings.value[key];
    /* One node may have settings of its own, so it is left to judge for itself. */
    const bool ok = request->target != ADDRESS_ALL || !run.has_settings ||
                    !settings_valid(&run.settings) || setting_check(&settings, fault);
    if (ok)
        start_job(handler, request, run.id, settings.value[SETTING_PROBE_S]);
    store_free_run(&run);
    return ok;
}

static void on_request(void *context, struct connection *connection, const struct request *request)
{
    struct handler *handler = context;
    struct fault fault;

    if (request->kind == REQUEST_STATE)
        tell_state(handler, connection);
    else if (take_config(handler, request, &fault))
        handler->connection = connection;
    else
        server_refuse(connection, fault.text);
}

void handler_open(struct handler *handler, struct link *link, struct writer *writer)
{
    struct fault fault;

    *handler = (struct handler){.link = link, .writer = writer};
    handler->server = server_create(link->loop, writer->store, on_request, handler, &fault);
    if (!handler->server)
        text_complain("%s (collecting without `motesync config`)", fault.text);
}

static void end_job(struct handler *handler)
{
    server_reply(handler->connection, config_job_reply(handler->job));
    config_job_destroy(handler->job);
    handler->job = NULL;
}

void handler_close(struct handler *handler)
{
    if (handler->job)
        end_job(handler);
    server_close(handler->server);
}

void handler_take_frame(struct handler *handler, const struct serial_frame *frame,
                        uint8_t body_size)
{
    if (!handler->job)
        return;
    /* Repeats cost a node nothing: it answers once, after the next probe. */
    if (config_job_take_frame(handler->job, frame, body_size))
        begin_step(handler);
    else if (frame->header.type == SERIAL_STATUS && !config_job_is_done(handler->job))
        send_job(handler);
}

void handler_tick(struct handler *handler)
{
    if (handler->job &&
        (config_job_is_done(handler->job) || uv_now(handler->link->loop) >= handler->deadline_ms))
        end_job(handler);
    if (handler->server)
        server_tick(handler->server);
}

void handler_ask_settings(struct handler *handler, uint16_t target)
{
    struct serial_frame frame;

    if (!handler->job)
        link_send(handler->link, &frame,
                  config_job_asking_frame(&frame, target, CONFIG_JOB_ID_HOUSEKEEPING));
}

#include "daemon/control/desk.h"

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

static void tell_state(const struct desk *desk, struct caller *caller)
{
    const struct link *link = desk->link;
    const char *trouble = desk->vault->trouble.text;
    cJSON *reply = cJSON_CreateObject();

    add_text(reply, "port", link->setup.path);
    add_text(reply, "port_state", link_state_name(link->state));
    cJSON_AddNumberToObject(reply, "frame_age_s",
                            link->heard_ms ? (double)(uv_now(link->loop) - link->heard_ms) / 1000
                                           : NAN);
    add_text(reply, "storage_state", vault_state_name(desk->vault));
    add_text(reply, "trouble", *trouble ? trouble : link->trouble.text);
    server_reply(caller, reply);
}

static void send_job(struct desk *desk)
{
    struct serial_frame frame;

    link_send(desk->link, &frame, job_frame(desk->job, &frame));
}

static void begin_step(struct desk *desk)
{
    desk->deadline_ms = uv_now(desk->link->loop) + desk->step_ms;
    send_job(desk);
}

/* The latest run in which a node was heard, or a zeroed one. */
static struct run last_peopled_run(struct store *store)
{
    struct run run = {0};
    struct fault ignored;

    for (int64_t id = store_run_count(store); id && !run.nodes; id--) {
        store_free_run(&run);
        store_load_run(store, id, &run, &ignored);
    }
    return run;
}

static void start_job(struct desk *desk, const struct request *request, int64_t run,
                      uint16_t probe_s)
{
    const double usual_s = fmax(TIMEOUT_LEAST_S, TIMEOUT_PROBES * probe_s);
    uint64_t chance = uv_hrtime();
    size_t count;
    struct stored_node *nodes = store_nodes(desk->vault->store, run, &count);

    uv_random(NULL, NULL, &chance, sizeof chance, 0, NULL);
    desk->job = job_create(request, chance);
    for (size_t i = 0; i < count; i++)
        job_expect(desk->job, nodes[i].id);
    free(nodes);
    desk->step_ms = (uint64_t)(1000 * (request->timeout_s > 0 ? request->timeout_s : usual_s));
    begin_step(desk);
}

static bool take_config(struct desk *desk, const struct request *request, struct fault *fault)
{
    if (desk->job)
        return FAIL(fault, "another `motesync config` is under way; wait for it to end");
    if (desk->link->state == LINK_WAITING || *desk->link->trouble.text)
        return FAIL(fault, "%s", desk->link->trouble.text);

    struct run run = last_peopled_run(desk->vault->store);
    struct settings settings = run.has_settings ? run.settings : setting_edit_begin().settings;
    for (int key = 0; key < SETTING_COUNT; key++)
        if (request->edit.given[key])
            settings.value[key] = request->edit.settings.value[key];
    /* One node may have settings of its own, so it is left to judge for itself. */
    const bool ok = request->target != ADDRESS_ALL || !run.has_settings ||
                    !settings_valid(&run.settings) || setting_check(&settings, fault);
    if (ok)
        start_job(desk, request, run.id, settings.value[SETTING_PROBE_S]);
    store_free_run(&run);
    return ok;
}

static void on_request(void *context, struct caller *caller, const struct request *request)
{
    struct desk *desk = context;
    struct fault fault;

    if (request->kind == REQUEST_STATE)
        tell_state(desk, caller);
    else if (take_config(desk, request, &fault))
        desk->caller = caller;
    else
        server_refuse(caller, fault.text);
}

void desk_open(struct desk *desk, struct link *link, struct vault *vault)
{
    struct fault fault;

    *desk = (struct desk){.link = link, .vault = vault};
    desk->server = server_create(link->loop, vault->store, on_request, desk, &fault);
    if (!desk->server)
        text_complain("%s (collecting without `motesync config`)", fault.text);
}

static void end_job(struct desk *desk)
{
    server_reply(desk->caller, job_reply(desk->job));
    job_destroy(desk->job);
    desk->job = NULL;
}

void desk_close(struct desk *desk)
{
    if (desk->job)
        end_job(desk);
    server_close(desk->server);
}

void desk_hear(struct desk *desk, const struct serial_frame *frame, uint8_t body_size)
{
    if (!desk->job)
        return;
    /* Repeats cost a node nothing: it answers once, after the next probe. */
    if (job_hear(desk->job, frame, body_size))
        begin_step(desk);
    else if (frame->header.type == SERIAL_STATUS && !job_is_done(desk->job))
        send_job(desk);
}

void desk_tick(struct desk *desk)
{
    if (desk->job && (job_is_done(desk->job) || uv_now(desk->link->loop) >= desk->deadline_ms))
        end_job(desk);
    if (desk->server)
        server_tick(desk->server);
}

void desk_ask_settings(struct desk *desk, uint16_t target)
{
    struct serial_frame frame;

    if (!desk->job)
        link_send(desk->link, &frame, job_asking_frame(&frame, target, JOB_ID_UPKEEP));
}

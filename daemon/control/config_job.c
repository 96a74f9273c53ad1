#include "daemon/control/config_job.h"

#include "common/host/record_settings.h"
#include "daemon/ingest/records.h"

#include <stdlib.h>

#define ANSWERS_MAX (4 * NODES_MAX) /* a run may have outlived several sets of nodes */

/* Nodes that boot together join one by one, so after a newcomer the others get this long. */
#define JOINING_PROBES 2

struct answer {
    uint16_t node;
    uint16_t id; /* of the last request of this job that it echoed, or 0 */
    bool refused;
    uint16_t tag; /* of the board that gave it */
    bool shared;  /* another board with this id has echoed that request too */
    struct settings settings;
};

struct config_job {
    struct request request;
    bool changes;
    uint32_t token;

    /* A change to one node has a second step, which gives all of them the new run's token. */
    uint16_t target, id;
    bool new_run;              /* the sink has taken the token */
    struct serial_status sink; /* all zero until there is one */
    unsigned statuses;
    struct probe_id now; /* the sink's */
    int64_t joining_s;   /* how much longer more nodes may turn up */
    size_t count;
    struct answer answers[ANSWERS_MAX]; /* in order of node */
};

struct config_job *config_job_create(const struct request *request, uint64_t entropy)
{
    struct config_job *job = must_allocate(1, sizeof *job);

    job->request = *request;
    for (int key = 0; key < SETTING_COUNT; key++)
        job->changes |= request->edit.given[key];
    job->changes |= *request->name != '\0';
    job->token = (uint32_t)entropy;
    job->target = request->target;
    job->id = (uint16_t)(1 + (entropy >> 32) % (CONFIG_JOB_ID_HOUSEKEEPING - 2));
    if (request->target != ADDRESS_ALL)
        config_job_expect(job, request->target);
    return job;
}

void config_job_destroy(struct config_job *job)
{
    free(job);
}

static struct answer *answer_of(struct config_job *job, uint16_t node)
{
    size_t at = 0;

    while (at < job->count && job->answers[at].node < node)
        at++;
    if (at < job->count && job->answers[at].node == node)
        return &job->answers[at];
    if (job->count == ANSWERS_MAX)
        return NULL;
    for (size_t i = job->count++; i > at; i--)
        job->answers[i] = job->answers[i - 1];
    job->answers[at] = (struct answer){.node = node};
    return &job->answers[at];
}

void config_job_expect(struct config_job *job, uint16_t node)
{
    answer_of(job, node);
}

uint8_t config_job_asking_frame(struct serial_frame *frame, uint16_t target, uint16_t id)
{
    *frame = (struct serial_frame){.header.type = SERIAL_CONFIG,
                                   .body.config = {.target = target, .request = id}};
    return CONFIG_HEADER_SIZE;
}

static size_t add_token(struct config_change *changes, uint32_t token)
{
    changes[0] = (struct config_change){SETTING_RUN_LOW, (uint16_t)token};
    changes[1] = (struct config_change){SETTING_RUN_HIGH, (uint16_t)(token >> 16)};
    return 2;
}

uint8_t config_job_token_frame(struct serial_frame *frame, uint32_t token)
{
    const uint8_t size = config_job_asking_frame(frame, ADDRESS_ALL, CONFIG_JOB_ID_HOUSEKEEPING);

    return (uint8_t)(size +
                     add_token(frame->body.config.changes, token) * sizeof(struct config_change));
}

uint8_t config_job_frame(const struct config_job *job, struct serial_frame *frame)
{
    const struct setting_edit *edit = &job->request.edit;
    struct config_change *changes = frame->body.config.changes;
    const uint8_t size = config_job_asking_frame(frame, job->target, job->id);
    size_t count = job->target == job->request.target ? setting_edit_changes(edit, changes) : 0;

    /* A sink of the first release passes a later setting on, but then refuses the token with it. */
    if (count && changes[count - 1].key >= SETTINGS_FIRST_RELEASE && job->target == ADDRESS_ALL &&
        !job->new_run && job->statuses && job->statuses % 2 == 0)
        return config_job_token_frame(frame, job->token);
    if (job->changes && job->target == ADDRESS_ALL)
        count += add_token(changes + count, job->token);
    return (uint8_t)(size + count * sizeof *changes);
}

static bool take_settings(struct config_job *job, struct answer *answer, uint16_t tag,
                          const struct record_settings *record)
{
    if (record->request != job->id)
        return false;
    const bool shared = answer->id == job->id && (answer->shared || answer->tag != tag);

    *answer = (struct answer){answer->node, job->id, record->refused,
                              tag,          shared,  record_settings_of(record)};
    if (answer->node != job->target || !job->changes || answer->refused)
        return false;
    job->target = ADDRESS_ALL;
    job->id++;
    return true;
}

static void expect_newcomers(struct config_job *job)
{
    job->joining_s = JOINING_PROBES * (int64_t)job->sink.probe_s;
}

void config_job_take_status(struct config_job *job, const struct serial_status *status)
{
    const bool grown = job->sink.probe_s && status->nodes > job->sink.nodes;

    job->sink = *status;
    job->statuses++;
    if (grown)
        expect_newcomers(job);
}

static void follow_clock(struct config_job *job, struct probe_id now)
{
    if (now.session == job->now.session && now.time_s > job->now.time_s)
        job->joining_s -= now.time_s - job->now.time_s;
    job->now = now;
}

bool config_job_take_frame(struct config_job *job, const struct serial_frame *frame,
                           uint8_t body_size)
{
    struct records records;
    bool moved_on = false;

    job->new_run |= job->changes && frame->header.run == job->token;
    follow_clock(job, frame->header.now);
    if (frame->header.type != SERIAL_UPLOAD || !records_open(&records, frame, body_size))
        return false;

    const struct upload *upload = &frame->body.upload.upload;
    const size_t known = job->count;
    struct answer *answer = answer_of(job, upload->node);

    if (job->count > known)
        expect_newcomers(job);
    for (const struct record_header *record; answer && (record = records_next(&records));)
        if (records_type(record) == RECORD_SETTINGS)
            moved_on |=
                take_settings(job, answer, upload->tag, (const struct record_settings *)record);
    return moved_on;
}

static bool is_asked(const struct config_job *job, const struct answer *answer)
{
    return job->target == ADDRESS_ALL || job->target == answer->node;
}

bool config_job_began_run(const struct config_job *job)
{
    return job->new_run;
}

/* Boards that the sink knows, and that have said nothing by which to name them. */
static int count_unnamed(const struct config_job *job)
{
    int unnamed = job->target == ADDRESS_ALL ? job->sink.nodes : 0;

    for (size_t i = 0; i < job->count; i++)
        unnamed -= 1 + job->answers[i].shared;
    return unnamed > 0 ? unnamed : 0;
}

bool config_job_is_done(const struct config_job *job)
{
    for (size_t i = 0; i < job->count; i++)
        if (is_asked(job, &job->answers[i]) && job->answers[i].id != job->id)
            return false;
    return job->count && !count_unnamed(job) && (job->target != ADDRESS_ALL || job->joining_s <= 0);
}

static void add_answer(cJSON *nodes, const struct answer *answer)
{
    const char *word = answer->refused ? "refused" : "confirmed";
    cJSON *node = cJSON_CreateObject();
    char text[SETTING_TEXT_MAX];

    cJSON_AddItemToArray(nodes, node);
    cJSON_AddNumberToObject(node, "node", answer->node);
    cJSON_AddStringToObject(node, "answer", answer->id ? word : "silent");
    for (const struct setting_name *name = SETTING_NAMES; name < SETTING_NAMES + SETTING_NAME_COUNT;
         name++)
        cJSON_AddItemToObject(
            node, name->name,
            answer->id ? cJSON_CreateString(setting_format(&answer->settings, name->key, text))
                       : cJSON_CreateNull());
}

cJSON *config_job_reply(const struct config_job *job)
{
    cJSON *reply = cJSON_CreateObject();

    cJSON_AddBoolToObject(reply, "new_run", job->new_run);
    cJSON_AddNumberToObject(reply, "unnamed", count_unnamed(job));
    cJSON *nodes = cJSON_AddArrayToObject(reply, "nodes");
    for (size_t i = 0; i < job->count; i++)
        if (is_asked(job, &job->answers[i]))
            add_answer(nodes, &job->answers[i]);
    return reply;
}

#include "daemon/control/config_job.h"

#include "daemon/ingest/records.h"

#include <stdlib.h>

#define ANSWERS_MAX (4 * NODES_MAX) /* a run may have outlived several sets of nodes */

struct answer {
    uint16_t node;
    uint16_t id; /* of the last request of this job that it echoed, or 0 */
    bool refused;
    struct settings settings;
};

struct config_job {
    struct request request;
    bool changes;
    uint32_t token;

    /* A change to one node has a second step, which gives all of them the new run's token. */
    uint16_t target, id;
    bool new_run; /* the sink has taken the token */
    size_t count;
    struct answer answers[ANSWERS_MAX]; /* in order of node */
};

struct config_job *config_job_create(const struct request *request, uint64_t entropy)
{
    struct config_job *job = must_allocate(1, sizeof *job);

    job->request = *request;
    for (int key = 0; key < SETTING_COUNT; key++)
        job->changes |= request->edit.given[key];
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

uint8_t config_job_frame(const struct config_job *job, struct serial_frame *frame)
{
    const struct setting_edit *edit = &job->request.edit;
    struct config_change *changes = frame->body.config.changes;
    const uint8_t size = config_job_asking_frame(frame, job->target, job->id);
    size_t count = 0;

    for (int key = 0; job->target == job->request.target && key < SETTING_COUNT; key++)
        if (edit->given[key])
            changes[count++] = (struct config_change){(uint8_t)key, edit->settings.value[key]};
    if (job->changes && job->target == ADDRESS_ALL) {
        changes[count++] = (struct config_change){SETTING_RUN_LOW, (uint16_t)job->token};
        changes[count++] = (struct config_change){SETTING_RUN_HIGH, (uint16_t)(job->token >> 16)};
    }
    return (uint8_t)(size + count * sizeof *changes);
}

static bool take_settings(struct config_job *job, struct answer *answer,
                          const struct record_settings *record)
{
    if (record->request != job->id)
        return false;
    *answer = (struct answer){answer->node, job->id, record->refused, record->settings};
    if (answer->node != job->target || !job->changes || answer->refused)
        return false;
    job->target = ADDRESS_ALL;
    job->id++;
    return true;
}

bool config_job_take_frame(struct config_job *job, const struct serial_frame *frame,
                           uint8_t body_size)
{
    struct records records;
    bool moved_on = false;

    job->new_run |= job->changes && frame->header.run == job->token;
    if (frame->header.type != SERIAL_UPLOAD || !records_open(&records, frame, body_size))
        return false;

    struct answer *answer = answer_of(job, frame->body.upload.upload.node);
    for (const struct record_header *record; answer && (record = records_next(&records));)
        if (records_type(record) == RECORD_SETTINGS)
            moved_on |= take_settings(job, answer, (const struct record_settings *)record);
    return moved_on;
}

static bool is_asked(const struct config_job *job, const struct answer *answer)
{
    return job->target == ADDRESS_ALL || job->target == answer->node;
}

bool config_job_is_done(const struct config_job *job)
{
    for (size_t i = 0; i < job->count; i++)
        if (is_asked(job, &job->answers[i]) && job->answers[i].id != job->id)
            return false;
    return job->count;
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
    cJSON *nodes = cJSON_AddArrayToObject(reply, "nodes");
    for (size_t i = 0; i < job->count; i++)
        if (is_asked(job, &job->answers[i]))
            add_answer(nodes, &job->answers[i]);
    return reply;
}

#include "daemon/control/request.h"

#include "common/host/parse.h"

#include <cjson/cJSON.h>
#include <stdlib.h>
#include <string.h>

static bool read_number(const cJSON *item, double least, double most, double *value,
                        struct fault *fault)
{
    if (!cJSON_IsNumber(item) || !(item->valuedouble >= least && item->valuedouble <= most))
        return FAIL(fault, "\"%s\" must be a number from %g to %g", item->string, least, most);
    *value = item->valuedouble;
    return true;
}

static bool read_whole(const cJSON *item, double most, int64_t *value, struct fault *fault)
{
    double number;

    if (!read_number(item, 1, most, &number, fault))
        return false;
    *value = (int64_t)number;
    return (double)*value == number || FAIL(fault, "\"%s\" must be a whole number", item->string);
}

static bool read_target(const cJSON *item, uint16_t *target, struct fault *fault)
{
    int64_t id = 0;
    const bool ok = read_whole(item, NODE_ID_MAX, &id, fault);

    *target = (uint16_t)id;
    return ok;
}

static bool read_name(const cJSON *item, char name[REQUEST_NAME_MAX + 1], struct fault *fault)
{
    return (cJSON_IsString(item) &&
            snprintf(name, REQUEST_NAME_MAX + 1, "%s", item->valuestring) <= REQUEST_NAME_MAX) ||
           FAIL(fault, "\"name\" must be a string of at most %d bytes", REQUEST_NAME_MAX);
}

static bool read_assignments(const cJSON *list, struct setting_edit *edit, struct fault *fault)
{
    const cJSON *item = list->child;

    for (; cJSON_IsString(item); item = item->next)
        if (!setting_edit_assign(edit, item->valuestring, fault))
            return false;
    return (cJSON_IsArray(list) && !item) ||
           FAIL(fault, "\"set\" must be a list of KEY=VALUE strings");
}

/* An unknown member is refused: with a mistyped "node", a change would go to every node. */
static bool read_member(const cJSON *item, struct request *request, struct fault *fault)
{
    if (strcmp(item->string, "node") == 0)
        return read_target(item, &request->target, fault);
    if (strcmp(item->string, "timeout_s") == 0)
        return read_number(item, 0, REQUEST_TIMEOUT_MAX_S, &request->timeout_s, fault);
    if (strcmp(item->string, "set") == 0)
        return read_assignments(item, &request->edit, fault);
    if (strcmp(item->string, "name") == 0)
        return read_name(item, request->name, fault);
    if (request->kind == REQUEST_PRUNE && strcmp(item->string, "run") == 0)
        return read_whole(item, INT32_MAX, &request->prune.run, fault);
    if (request->kind == REQUEST_PRUNE && strcmp(item->string, "older_than_s") == 0)
        return read_number(item, 1, 2 * REQUEST_AGE_MAX_S, &request->prune.older_than_s, fault);
    return strcmp(item->string, "command") == 0 ||
           FAIL(fault, "\"%.80s\" is unknown; restart motesyncd if it is older than its client",
                item->string);
}

static bool read_object(const cJSON *object, struct request *request, struct fault *fault)
{
    static const char *const COMMANDS[] = {"state", "config", "prune", NULL};
    const char *command = cJSON_GetStringValue(cJSON_GetObjectItemCaseSensitive(object, "command"));
    int kind;

    if (!object || !cJSON_IsObject(object) || !command)
        return FAIL(fault, "a request is one line: a JSON object with a \"command\"");
    if (!parse_choice(command, COMMANDS, &kind, fault))
        return false;
    request->kind = (enum request_kind)kind;
    for (const cJSON *item = object->child; item; item = item->next)
        if (!read_member(item, request, fault))
            return false;
    return kind != REQUEST_PRUNE || (request->prune.run > 0) != (request->prune.older_than_s > 0) ||
           FAIL(fault, "a prune takes one of \"run\" and \"older_than_s\"");
}

bool request_parse(const char *line, size_t size, struct request *request, struct fault *fault)
{
    if (size >= REQUEST_MAX)
        return FAIL(fault, "a request may have at most %d bytes; send fewer settings", REQUEST_MAX);

    char *text = must_format("%.*s", (int)size, line);
    cJSON *object = strlen(text) == size ? cJSON_ParseWithOpts(text, NULL, true) : NULL;
    *request = (struct request){.target = ADDRESS_ALL, .edit = setting_edit_begin()};
    const bool ok = read_object(object, request, fault);

    cJSON_Delete(object);
    free(text);
    return ok;
}

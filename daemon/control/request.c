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

static bool read_target(const cJSON *item, uint16_t *target, struct fault *fault)
{
    double id;

    if (!read_number(item, 1, NODE_ID_MAX, &id, fault))
        return false;
    *target = (uint16_t)id;
    return *target == id || FAIL(fault, "\"node\" must be a whole number");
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
    return strcmp(item->string, "command") == 0 ||
           FAIL(fault, "\"%.80s\" is unknown; restart motesyncd if it is older than its client",
                item->string);
}

static bool read_object(const cJSON *object, struct request *request, struct fault *fault)
{
    static const char *const COMMANDS[] = {"state", "config", NULL};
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
    return true;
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

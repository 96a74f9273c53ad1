#include "cli/output/columns.h"

#include "cli/output/document.h"

#include <string.h>

void columns_drop(cJSON *rows, const char *key)
{
    for (cJSON *row = rows->child; row; row = row->next)
        cJSON_DeleteItemFromObject(row, key);
}

void columns_drop_usual(cJSON *rows, const char *key, const char *usual)
{
    for (const cJSON *row = rows->child; row; row = row->next) {
        const cJSON *value = cJSON_GetObjectItem(row, key);

        if (!value || cJSON_IsNull(value))
            continue;
        if (!usual || !value->valuestring || strcmp(value->valuestring, usual) != 0)
            return;
    }
    columns_drop(rows, key);
}

void columns_move(cJSON *rows, cJSON *page, const char *title, const char *const *keys)
{
    cJSON *table = (cJSON_IsArray(rows) ? document_array : document_object)(page, title);

    for (cJSON *row = rows->child; row; row = row->next) {
        cJSON *moved = document_object(table, row->string);

        if (!row->string)
            cJSON_AddItemToObject(moved, row->child->string, cJSON_Duplicate(row->child, false));
        for (const char *const *key = keys; *key; key++)
            cJSON_AddItemToObject(moved, *key, cJSON_DetachItemFromObject(row, *key));
    }
}

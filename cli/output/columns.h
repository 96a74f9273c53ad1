/*
 * Reshapes a document's rows so that they fit a terminal. `rows` is an array or an object whose
 * members are like objects, and a column is one key of them all. Lists of keys end with NULL.
 */
#ifndef CLI_OUTPUT_COLUMNS_H
#define CLI_OUTPUT_COLUMNS_H

#include <cjson/cJSON.h>

void columns_drop(cJSON *rows, const char *key);

/* Drops the column if each of its values is null, or reads as `usual`, which may be NULL. */
void columns_drop_usual(cJSON *rows, const char *key, const char *usual);

/* Moves columns to a new table in `page`, where a row keeps its name or else its first column. */
void columns_move(cJSON *rows, cJSON *page, const char *title, const char *const *keys);

#endif

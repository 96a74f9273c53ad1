/* A glance as text for people. */
#ifndef CLI_WATCH_VIEW_H
#define CLI_WATCH_VIEW_H

#include <cjson/cJSON.h>
#include <stdio.h>

/* In characters; INT_MAX where there is no limit. */
struct view_size {
    int columns, lines;
};

/* Leaves out the least needed columns, then the healthiest nodes, until it fits. */
void view_print(FILE *out, const cJSON *glance, struct view_size size);

#endif

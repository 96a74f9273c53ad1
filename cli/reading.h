/* What the commands that read a database share: their flags, and one steady view of it. */
#ifndef CLI_READING_H
#define CLI_READING_H

#include "cli/output/document.h"
#include "common/host/progress.h"
#include "daemon/analysis/probes.h"

struct reading {
    const char *path;
    int64_t run_id; /* 0 for the latest */
    struct span span;
    int format; /* enum format */

    struct store *store;
    struct run run;
    struct progress progress;
    struct fault fault;
};

/* The defaults, for the entries below to change. */
struct reading reading_begin(void);

struct options_entry reading_db_option(struct reading *reading);
struct options_entry reading_run_option(struct reading *reading);
struct options_entry reading_from_option(struct reading *reading);
struct options_entry reading_to_option(struct reading *reading);

/* Each is false after a failure, which reading_end() then reports. */
bool reading_open(struct reading *reading);
bool reading_open_run(struct reading *reading);

/* A probe_visitor, with the reading as its context, that moves the progress bar. */
bool reading_show_progress(void *reading, const struct probe *probe);

/* Closes the database, then prints the fault if there was one. Returns the exit status. */
int reading_end(struct reading *reading);

/*
 * The same, and after a success it prints the document. It frees that, which may be NULL.
 * The database is closed first, so that a reader who stalls holds nothing up.
 */
int reading_print(struct reading *reading, cJSON *document);

#endif

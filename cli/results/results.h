/* The analyses as documents. Their keys are a promise, and docs/database.md lists them. */
#ifndef CLI_RESULTS_RESULTS_H
#define CLI_RESULTS_RESULTS_H

#include "cli/output/document.h"
#include "daemon/analysis/compare.h"
#include "daemon/analysis/errors.h"
#include "daemon/analysis/nodes.h"

/* A new object that says which run, and whether it is simulated. */
cJSON *results_label(const struct run *run);

/* The same, and which part of it. */
cJSON *results_heading(const struct run *run, struct span span);

/* Each of these adds members to an object. */
void results_run(cJSON *object, const struct run *run);
void results_settings(cJSON *object, const struct settings *settings);
void results_errors(cJSON *object, const struct errors *errors);
void results_comparison(cJSON *object, const struct compare_request *request,
                        const struct comparison *comparison);

/* Adds "collecting", and if that is true the daemon's own account as "daemon". */
void results_daemon(cJSON *object, const struct store *store);

/* Adds an object for each node of the run to an array. */
void results_nodes(cJSON *array, struct store *store, const struct run *run);

#endif

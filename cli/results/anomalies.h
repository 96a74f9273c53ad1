/* What boards counted, and whose keys do not fit, for `nodes`, `status` and the report. */
#ifndef CLI_RESULTS_ANOMALIES_H
#define CLI_RESULTS_ANOMALIES_H

#include <cjson/cJSON.h>

#include "daemon/store/anomalies.h"
#include "daemon/store/runs.h"

/* By enum anomaly, and ended by NULL. */
extern const char *const ANOMALY_NAMES[ANOMALY_COUNT + 1];

/* The share of attempts to send that were refused, or NAN. */
double anomalies_refused_share(const struct anomaly_totals *totals);

/* One sentence with the cure. The caller frees it. */
char *anomalies_mismatch_text(const struct stored_mismatch *mismatch);

/* Adds the counters to each row of results_nodes(), and a row for each board with another key. */
void anomalies_add_to_nodes(cJSON *nodes, struct store *store, const struct run *run);

/* Moves those counters to a table of their own in `page`, without the ones that are all zero. */
void anomalies_split_for_terminal(cJSON *page, cJSON *nodes);

/* Adds "network", "key_mismatches", and the sink's own counts of bad frames. */
void anomalies_add_to_status(cJSON *status, struct store *store, const struct run *run);

#endif

/* How a run's records travel to the PC, and why some are lost; docs/database.md has the keys. */
#ifndef CLI_RESULTS_DELIVERY_H
#define CLI_RESULTS_DELIVERY_H

#include "cli/output/document.h"
#include "daemon/store/runs.h"

/* Adds "delivery", and if records were lost "loss_causes". */
void delivery_describe(cJSON *document, struct store *store, const struct run *run);

#endif

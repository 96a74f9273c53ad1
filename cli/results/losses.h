/* What the nodes sensed and could not keep, as in the view `losses`. */
#ifndef CLI_RESULTS_LOSSES_H
#define CLI_RESULTS_LOSSES_H

#include "cli/output/document.h"
#include "daemon/store/store.h"

/* Adds the four counts to each object of the array, which has a "node". */
void losses_add_to_nodes(cJSON *nodes, struct store *store, int64_t run);

/* Moves them to a table of their own, or drops them if all are 0. */
void losses_split_for_terminal(cJSON *page, cJSON *nodes);

#endif

/* `status` in Prometheus's text format. docs/service.md lists the metrics. */
#ifndef CLI_RESULTS_METRICS_H
#define CLI_RESULTS_METRICS_H

#include "cli/results/health.h"

/* `status` is that command's document, with the verdict. */
void metrics_print(FILE *out, const cJSON *status, const struct health_nodes *nodes);

#endif

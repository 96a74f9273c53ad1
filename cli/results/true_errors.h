/* A simulated run's true errors, as keys of a result. */
#ifndef CLI_RESULTS_TRUE_ERRORS_H
#define CLI_RESULTS_TRUE_ERRORS_H

#include "cli/output/document.h"
#include "daemon/analysis/true_errors.h"

/* Adds nothing for a run that has none. */
void results_true_errors(cJSON *object, const struct true_errors *truth);

#endif

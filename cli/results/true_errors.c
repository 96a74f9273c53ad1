#include "cli/results/true_errors.h"

#define DECIMALS 4

void results_true_errors(cJSON *object, const struct true_errors *truth)
{
    if (!truth->global_us.count)
        return;
    document_integer(object, "true_instants", (int64_t)truth->global_us.count);
    document_real(object, "true_within_bound", truth->within_bound, DECIMALS);
    document_real(object, "true_least_within_bound", truth->least_within_bound, DECIMALS);
    document_stats(object, "true_local_us", truth->local_us, DECIMALS);
    document_stats(object, "true_global_us", truth->global_us, DECIMALS);
}

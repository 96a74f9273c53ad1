#include "daemon/analysis/convergence.h"

#include "common/host/stats.h"

#include <math.h>

void convergence_begin(struct convergence *convergence)
{
    convergence->count++;
}

void convergence_add(struct convergence *convergence, double elapsed_s, double error)
{
    if (!convergence->count || convergence->count > CONVERGENCE_STARTS || isnan(error))
        return;
    struct convergence_start *start = &convergence->starts[convergence->count - 1];

    if (start->count == CONVERGENCE_ROUNDS)
        return;
    start->elapsed_s[start->count] = (float)elapsed_s;
    start->error[start->count++] = (float)fabs(error);
}

static double settled_s(const struct convergence_start *start, float limit)
{
    for (size_t i = 0, good = 0; i < start->count; i++) {
        good = start->error[i] <= limit ? good + 1 : 0;
        if (good == CONVERGENCE_HOLD)
            return start->elapsed_s[i + 1 - CONVERGENCE_HOLD];
    }
    return NAN;
}

double convergence_time_s(const struct convergence *convergence, double limit)
{
    struct stats times = {0};
    double starts = 0, median_s = NAN;

    for (size_t i = 0; i < convergence->count && i < CONVERGENCE_STARTS; i++) {
        starts += convergence->starts[i].count >= CONVERGENCE_HOLD;
        stats_add(&times, settled_s(&convergence->starts[i], (float)limit));
    }
    /* Those that never settled rank last. */
    if ((double)times.count > starts / 2)
        median_s = stats_quantile(&times, (starts - 1) / 2 / fmax((double)times.count - 1, 1));
    stats_free(&times);
    return median_s;
}

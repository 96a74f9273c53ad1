/* Runs trials side by side, each in a process of its own. */
#ifndef CLI_EXPERIMENT_WORKER_POOL_H
#define CLI_EXPERIMENT_WORKER_POOL_H

#include "cli/experiment/trial.h"

struct worker_pool_job {
    struct trial trial;
    void *outcome;
    size_t outcome_size;
};

/*
 * Fills every job's outcome, with a progress bar. The results do not depend on `workers`.
 * SIGINT, SIGTERM and SIGHUP end the program, once the workers and their files are gone.
 */
bool worker_pool_run(const struct worker_pool_job *jobs, size_t count, size_t workers,
                     struct fault *fault);

#endif

/* One simulation of an experiment, and how it is measured. */
#ifndef CLI_EXPERIMENT_TRIAL_H
#define CLI_EXPERIMENT_TRIAL_H

#include "common/host/progress.h"
#include "daemon/analysis/probes.h"
#include "sim/sim.h"

#define TRIAL_SETTINGS_SIZE 160

struct trial;

/* Each fills the trial's outcome, which is plain data and starts zeroed. */
typedef void trial_reader(const struct trial *trial, struct store *store, const struct run *run,
                          void *outcome);
typedef bool trial_watcher(const struct trial *trial, struct sim_setup *setup, void *outcome,
                           struct progress *progress, struct fault *fault);

struct trial {
    enum topology_shape shape;
    uint16_t nodes;
    char settings[TRIAL_SETTINGS_SIZE]; /* as for `motesync config`, with blanks between */
    double duration_s;
    double scored_from_s;
    const char *image; /* of the nodes, by name; NULL for native ones */
    enum sfd_priority sfd_priority;

    /* One of these: it reads the run from a database, or runs the simulation itself. */
    trial_reader *read;
    trial_watcher *watch;

    enum world_name world;
    uint64_t seed;
};

/* Whether the images that it needs are there. */
bool trial_check(const struct trial *trial, struct fault *fault);

/* Its CPU time, roughly and in no particular unit. */
double trial_cost(const struct trial *trial);

/* `database` is a path where nothing is yet; the caller removes what is left there. */
bool trial_perform(const struct trial *trial, const char *database, void *outcome,
                   struct progress *progress, struct fault *fault);

struct span trial_span(const struct trial *trial);

#endif

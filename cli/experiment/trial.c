#include "cli/experiment/trial.h"

#include "cli/flash/image.h"
#include "cli/sim/recording.h"
#include "common/host/setting_text.h"

#include <stdlib.h>
#include <string.h>

/* A second of an emulated node, in seconds of a native one. */
#define IMAGE_COST 800
#define BUSY_IMAGE_COST 4000

struct images {
    struct hex_image node, sink;
};

/* The caller frees them. */
static struct images *load_images(const struct trial *trial, struct fault *fault)
{
    struct images *images = must_allocate(1, sizeof *images);

    if (image_load_shipped(trial->image, &images->node, fault) &&
        image_load_shipped("sink", &images->sink, fault))
        return images;
    free(images);
    return NULL;
}

bool trial_check(const struct trial *trial, struct fault *fault)
{
    struct images *images = trial->image ? load_images(trial, fault) : NULL;
    const bool ok = images || !trial->image;

    free(images);
    return ok;
}

double trial_cost(const struct trial *trial)
{
    const double native = trial->nodes * trial->duration_s;

    if (!trial->image)
        return native;
    return native * (strcmp(trial->image, "busy") == 0 ? BUSY_IMAGE_COST : IMAGE_COST);
}

static bool apply_settings(const struct trial *trial, struct settings *settings,
                           struct fault *fault)
{
    struct setting_edit edit = setting_edit_begin();
    char copy[TRIAL_SETTINGS_SIZE];

    memcpy(copy, trial->settings, sizeof copy);
    for (char *rest = copy; rest;)
        if (!setting_edit_assign(&edit, strsep(&rest, " "), fault))
            return false;
    *settings = edit.settings;
    return setting_check(settings, fault);
}

static bool record_and_read(const struct trial *trial, const struct testbed_plan *plan,
                            const char *database, void *outcome, struct progress *progress,
                            struct fault *fault)
{
    struct store *store = store_open_writer(database, fault);
    struct run run;
    bool ok = store && recording_to_store(plan, store, progress, fault) &&
              store_load_run(store, 0, &run, fault);

    if (ok) {
        trial->read(trial, store, &run, outcome);
        store_free_run(&run);
        ok = store_ok(store, fault);
    }
    store_close(store);
    return ok;
}

bool trial_perform(const struct trial *trial, const char *database, void *outcome,
                   struct progress *progress, struct fault *fault)
{
    struct testbed_plan plan = {sim_setup_of(trial->shape, trial->nodes), trial->duration_s,
                                .world = WORLD_NAMES[trial->world], .firmware = trial->image};
    struct images *images = trial->image ? load_images(trial, fault) : NULL;
    bool ok = (images || !trial->image) && apply_settings(trial, &plan.setup.settings, fault);

    plan.setup.world = WORLDS[trial->world];
    plan.setup.seed = trial->seed;
    plan.setup.board.sfd_priority = (uint8_t)trial->sfd_priority;
    plan.setup.node_image = images ? &images->node : NULL;
    plan.setup.sink_image = images ? &images->sink : NULL;
    if (ok && trial->watch)
        ok = trial->watch(trial, &plan.setup, outcome, progress, fault);
    else if (ok)
        ok = record_and_read(trial, &plan, database, outcome, progress, fault);
    topology_destroy(&plan.setup.topology);
    free(images);
    return ok;
}

struct span trial_span(const struct trial *trial)
{
    return (struct span){trial->scored_from_s, trial->duration_s};
}

/* motesync experiment: the paper's experiments on the virtual testbed. */
#include "cli/experiment/experiment.h"
#include "cli/commands/commands.h"
#include "cli/experiment/worker_pool.h"
#include "cli/output/atomic_file.h"
#include "cli/output/document.h"
#include "common/host/parse.h"
#include "common/host/text.h"

#include <stdlib.h>
#include <string.h>
#include <uv.h>

#define WORLD_COUNT (WORLD_HARSH + 1)

/* In the order of the paper. */
static const struct experiment *const EXPERIMENTS[] = {
    &EXPERIMENT_DELAY, &EXPERIMENT_PROBES, &EXPERIMENT_STAR, &EXPERIMENT_PERIOD,
    &EXPERIMENT_LATE,  &EXPERIMENT_TICK,   &EXPERIMENT_LINE,
};

#define EXPERIMENT_COUNT COUNT_OF(EXPERIMENTS)

struct campaign {
    const char *name, *folder;
    size_t first, end; /* of the experiments chosen */
    int64_t seed, workers;
    bool quick;
    int format;
    struct page_files files;

    char *outcomes[EXPERIMENT_COUNT][WORLD_COUNT]; /* NULL where it does not run */
    struct worker_pool_job *jobs;
    size_t job_count;
};

static const char *summary_with_names(void)
{
    static char text[1024] = "Rerun the paper's experiments on the virtual testbed, and write a "
                             "table, JSON\nand plots with its figures beside ours.\n";

    for (size_t i = 0; i < EXPERIMENT_COUNT; i++)
        snprintf(text + strlen(text), sizeof text - strlen(text), "\n  %zu  %-8s%s", i + 1,
                 EXPERIMENTS[i]->name, EXPERIMENTS[i]->title);
    return text;
}

static void choose(struct campaign *campaign)
{
    const char *names[EXPERIMENT_COUNT + 2] = {"all"};
    struct fault fault;
    int64_t number;
    int index;

    for (size_t i = 0; i < EXPERIMENT_COUNT; i++)
        names[i + 1] = EXPERIMENTS[i]->name;
    if (parse_integer(campaign->name, 1, EXPERIMENT_COUNT, &number, &fault))
        index = (int)number;
    else if (!parse_choice(campaign->name, names, &index, &fault))
        options_refuse("%s", fault.text);
    campaign->name = names[index];
    campaign->first = index ? (size_t)index - 1 : 0;
    campaign->end = index ? (size_t)index : EXPERIMENT_COUNT;
}

static void read_flags(struct campaign *campaign, int argc, char **argv)
{
    const struct options_entry entries[] = {
        {"NAME", NULL, "an experiment's name or number, or all", .text = &campaign->name,
         .required = true},
        {"--output", "DIR", "for the page, the JSON and the plots (default experiments)",
         .text = &campaign->folder},
        {"--seed", "S", "the same seed gives the same figures (default 1)",
         .integer = &campaign->seed},
        {"--quick", NULL, "few nodes and short runs, to try it out", .on = &campaign->quick},
        {"--jobs", "N", "simulations at once (default: one for each core)",
         .integer = &campaign->workers, .min = 1, .max = 256},
        page_figure_format_option(&campaign->files),
        format_option(&campaign->format),
    };

    options_parse(&(struct options){"motesync experiment", summary_with_names(),
                                    "motesync experiment line\n"
                                    "motesync experiment all --output results",
                                    entries, COUNT_OF(entries)},
                  argc, argv);
    choose(campaign);
}

/* Returns the array that the trials will fill. */
static char *add_jobs(struct campaign *campaign, const struct experiment *experiment,
                      enum world_name world)
{
    const size_t count = experiment->trial_count, size = experiment->outcome_size;
    char *outcomes = must_allocate(count, size);

    campaign->jobs =
        must_resize(campaign->jobs, campaign->job_count + count, sizeof *campaign->jobs);
    for (size_t i = 0; i < count; i++) {
        struct worker_pool_job *job = &campaign->jobs[campaign->job_count++];

        *job = (struct worker_pool_job){experiment->plan(i, campaign->quick), outcomes + i * size,
                                        size};
        job->trial.world = world;
        job->trial.seed = (uint64_t)campaign->seed;
    }
    return outcomes;
}

static bool plan_jobs(struct campaign *campaign, struct fault *fault)
{
    for (size_t i = campaign->first; i < campaign->end; i++)
        for (int world = 0; world < WORLD_COUNT; world++)
            if (EXPERIMENTS[i]->worlds & 1U << world)
                campaign->outcomes[i][world] = add_jobs(campaign, EXPERIMENTS[i], world);
    for (size_t i = 0; i < campaign->job_count; i++)
        if (!trial_check(&campaign->jobs[i].trial, fault))
            return false;
    return true;
}

static void in_each_world(struct figure_table *figure_table, char *const *outcomes,
                          void (*present)(const struct figure_table *figure_table,
                                          const void *outcomes))
{
    for (int world = 0; world < WORLD_COUNT; world++) {
        figure_table->world = WORLD_NAMES[world];
        if (outcomes[world])
            present(figure_table, outcomes[world]);
    }
}

static void present(const struct campaign *campaign, size_t index, struct page *page, cJSON *parent)
{
    const struct experiment *experiment = EXPERIMENTS[index];
    cJSON *object = document_object(parent, experiment->name);

    document_integer(object, "number", (int64_t)index + 1);
    document_text(object, "title", experiment->title);
    struct figure_table figure_table = {experiment->name, NULL, document_object(object, "figures"),
                                        page};

    in_each_world(&figure_table, campaign->outcomes[index], experiment->list_figures);
    page_heading(page, "%zu. %s", index + 1, experiment->title);
    page_paragraph(page, "%s", experiment->method);
    figure_table_put_table(&figure_table);
    in_each_world(&figure_table, campaign->outcomes[index], experiment->draw_plots);
}

static bool save_document(const struct campaign *campaign, const cJSON *document,
                          enum format format, const char *ending, struct fault *fault)
{
    char *path = must_format("%s/%s.%s", campaign->folder, campaign->name, ending), *text;
    size_t size;
    FILE *out = must_open_text(&text, &size);

    figure_table_print(out, format, document);
    fclose(out);
    const bool ok = atomic_file_save(path, text, size, fault);

    free(text);
    free(path);
    return ok;
}

static bool publish(const struct campaign *campaign, struct fault *fault)
{
    struct page *page = page_begin(&campaign->files, "The paper's experiments, rerun",
                                   "Our figures are simulated: no real board took part");
    cJSON *document = cJSON_CreateObject();

    cJSON_AddBoolToObject(document, "simulated", true);
    cJSON_AddBoolToObject(document, "quick", campaign->quick);
    document_integer(document, "seed", campaign->seed);
    cJSON *experiments = document_object(document, "experiments");

    page_paragraph(page,
                   "The paper is Shi, Li, Yang, Tuo and Lin, \"Novel Maximum Likelihood Estimation "
                   "of Clock Skew in One-Way Broadcast Time Synchronization\". Seed %lld.",
                   (long long)campaign->seed);
    if (campaign->quick)
        page_warning(page, "These are quick runs, with fewer nodes and less time than the text "
                           "says. Do not quote their figures.");
    for (size_t i = campaign->first; i < campaign->end; i++)
        present(campaign, i, page, experiments);
    const bool ok = page_finish(page, fault) &&
                    save_document(campaign, document, FORMAT_JSON, "json", fault) &&
                    save_document(campaign, document, FORMAT_TABLE, "txt", fault);

    /* Minutes of work are not lost to a full disk. */
    figure_table_print(stdout, (enum format)campaign->format, document);
    fflush(stdout);
    cJSON_Delete(document);
    return ok;
}

int command_experiment(int argc, char **argv)
{
    struct campaign campaign = {
        .folder = "experiments", .seed = 1, .workers = uv_available_parallelism()};
    struct fault fault;

    read_flags(&campaign, argc, argv);
    char *page = must_format("%s/%s.html", campaign.folder, campaign.name);
    char *figures = must_format("%s/figures", campaign.folder);

    campaign.files.page = page;
    campaign.files.figures = figures;
    const bool ok =
        plan_jobs(&campaign, &fault) && save_make_folder(campaign.folder, &fault) &&
        page_check(&campaign.files, &fault) &&
        worker_pool_run(campaign.jobs, campaign.job_count, (size_t)campaign.workers, &fault) &&
        publish(&campaign, &fault);

    if (ok)
        text_complain("the plots are in %s%s", page,
                      campaign.quick ? "; quick runs are too short to be quoted" : "");
    for (size_t i = 0; i < EXPERIMENT_COUNT; i++)
        for (int world = 0; world < WORLD_COUNT; world++)
            free(campaign.outcomes[i][world]);
    free(campaign.jobs);
    free(figures);
    free(page);
    return ok ? EXIT_SUCCESS : command_fail(&fault);
}

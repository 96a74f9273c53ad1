/* motesync compare: every estimator over the same raw pairs. */
#include "cli/commands/commands.h"
#include "cli/output/columns.h"
#include "cli/results/results.h"
#include "cli/results/snapshot.h"
#include "common/host/parse.h"

#include <stdlib.h>
#include <string.h>

enum knob {
    KNOB_PERIOD,
    KNOB_BURST,
    KNOB_WINDOW,
    KNOB_COUNT
};

static const char *const KNOB_FLAGS[KNOB_COUNT] = {"--period", "--burst", "--window"};

static bool set_choice(struct compare_choice *choice, enum knob knob, const char *text,
                       struct fault *fault)
{
    const bool burst = knob == KNOB_BURST;
    int64_t value;

    if (knob == KNOB_PERIOD)
        return parse_time(text, 1, 86400, &choice->period_s, fault);
    if (!parse_integer(text, burst ? 1 : 2, burst ? NODE_BURST_MAX : WINDOW_MAX, &value, fault))
        return false;
    *(burst ? &choice->burst : &choice->window) = (uint8_t)value;
    return true;
}

/* Takes "VALUE" for every method or "METHOD=VALUE" for one. */
static bool assign(struct compare_choice *choices, enum knob knob, char *item, struct fault *fault)
{
    char *equals = strchr(item, '=');
    int method = 0;

    if (equals) {
        *equals = '\0';
        return parse_choice(item, METHOD_NAMES, &method, fault) &&
               set_choice(&choices[method], knob, equals + 1, fault);
    }
    while (method < METHOD_COUNT && set_choice(&choices[method], knob, item, fault))
        method++;
    return method == METHOD_COUNT;
}

static void read_choice_flag(struct compare_choice *choices, enum knob knob,
                             const struct options_list *list)
{
    struct fault fault;
    bool ok = true;

    for (size_t i = 0; ok && i < list->count; i++) {
        char *copy = must_format("%s", list->items[i]);

        for (char *rest = copy; ok && rest;)
            ok = assign(choices, knob, strsep(&rest, ","), &fault);
        free(copy);
    }
    if (!ok)
        options_refuse("%s: %s", KNOB_FLAGS[knob], fault.text);
}

static void read_methods(struct compare_choice *choices, const struct options_list *list)
{
    bool chosen[METHOD_COUNT] = {false};

    for (size_t i = 0; i < list->count; i++)
        command_choose_methods(list->items[i], chosen);
    for (int method = 0; method < METHOD_COUNT; method++)
        choices[method].left_out = list->count && !chosen[method];
}

static void show_progress(void *progress, const struct compared_round *round)
{
    progress_update(progress, round->progress);
}

/* A method has too many figures for one line of a terminal, so they go into several tables. */
static void split_for_terminal(cJSON *document, bool simulated)
{
    static const char *const ROUNDS[] = {"rounds", "skipped_rounds", "rejected_pairs", NULL};
    static const char *const PREDICTION[] = {"prediction_error_us", "convergence_s", NULL};
    static const char *const TRUTH[] = {"skew_error_ppb", "skew_rms_ppb", "cramer_rao_ppb", NULL};
    cJSON *methods = cJSON_GetObjectItem(document, "methods");

    columns_move(methods, document, "what each took", ROUNDS);
    columns_move(methods, document, "prediction", PREDICTION);
    if (simulated)
        columns_move(methods, document, "against the simulated truth", TRUTH);
    for (const char *const *key = TRUTH; *key; key++)
        columns_drop(methods, *key);
}

int command_compare(int argc, char **argv)
{
    struct snapshot snapshot = snapshot_begin();
    struct options_list methods = {0}, knobs[KNOB_COUNT] = {0};
    const struct options_entry entries[] = {
        snapshot_db_option(&snapshot),
        snapshot_run_option(&snapshot),
        snapshot_from_option(&snapshot),
        snapshot_to_option(&snapshot),
        {"--method", "NAME[,NAME]|all", "direct, lr, mle-paper, mle, auto or kf (default all)",
         .list = &methods},
        {"--period", "[METHOD=]T", "take a round only this often", .list = &knobs[KNOB_PERIOD]},
        {"--burst", "[METHOD=]N", "take only a burst's first N frames", .list = &knobs[KNOB_BURST]},
        {"--window", "[METHOD=]W", "rounds in the window", .list = &knobs[KNOB_WINDOW]},
        format_option(&snapshot.format),
    };
    const struct options options = {
        "motesync compare",
        "Run every estimator over a run's raw pairs, and check the nodes' own sums.",
        "motesync compare --db night.db --from 20m\n"
        "motesync compare --db night.db --period mle=200s,lr=60s --window lr=4",
        entries, COUNT_OF(entries)};
    struct compare_request request = {.visit = show_progress, .context = &snapshot.progress};
    struct comparison comparison;

    options_parse(&options, argc, argv);
    read_methods(request.choices, &methods);
    for (enum knob knob = 0; knob < KNOB_COUNT; knob++)
        read_choice_flag(request.choices, knob, &knobs[knob]);
    request.span = snapshot.span;
    if (!snapshot_open_run(&snapshot) || !compare_check(&snapshot.run, &request, &snapshot.fault))
        return snapshot_end(&snapshot);
    compare_run(snapshot.store, &snapshot.run, &request, &comparison);

    cJSON *document = results_heading(&snapshot.run, snapshot.span);
    results_comparison(document, &request, &comparison);
    if (snapshot.format == FORMAT_TABLE)
        split_for_terminal(document, snapshot.run.simulated);
    return snapshot_print(&snapshot, document);
}

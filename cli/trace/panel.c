#include "cli/trace/panel.h"

#include "common/host/fault.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static void drop_states(struct trace_panel *panel)
{
    for (int method = 0; method < METHOD_COUNT; method++) {
        if (panel->score[method].state)
            method_destroy(panel->score[method].state);
        panel->score[method].state = NULL;
    }
}

void trace_panel_set_tick(struct trace_panel *panel, double tick)
{
    const uint32_t whole = (uint32_t)fmin(round(tick), UINT32_MAX);

    if (panel->rounds >= TRACE_EARLY_ROUNDS || whole == panel->method.tick)
        return;
    panel->method.tick = whole;
    drop_states(panel);
}

static struct method_state *catch_up(const struct trace_panel *panel, enum method method)
{
    struct method_setup setup = panel->method;

    setup.method = method;
    struct method_state *state = method_create(&setup);
    for (size_t round = 0, at = 0; at < panel->early_count; at += panel->early_size[round++])
        method_update(state, panel->early + at, panel->early_size[round]);
    return state;
}

static void remember(struct trace_panel *panel, const struct pair *pairs, uint8_t count)
{
    if (panel->rounds < TRACE_EARLY_ROUNDS) {
        panel->early = must_resize(panel->early, panel->early_count + count, sizeof *pairs);
        memcpy(panel->early + panel->early_count, pairs, count * sizeof *pairs);
        panel->early_count += count;
        panel->early_size[panel->rounds] = count;
    }
    panel->rounds++;
}

static struct method_result without_pairs(const struct trace_panel *panel,
                                          const struct method_result *before)
{
    return (struct method_result){.skew_ppb = panel->rounds ? before->skew_ppb : NAN,
                                  .skew_bound_ppb = panel->rounds ? before->skew_bound_ppb : NAN,
                                  .prediction_error_ns = NAN,
                                  .prediction_bound_ns = NAN,
                                  .skipped = true};
}

void trace_panel_update(struct trace_panel *panel, const struct pair *pairs, uint8_t count,
                        uint8_t strays)
{
    for (int method = 0; method < METHOD_COUNT; method++) {
        struct trace_score *score = &panel->score[method];

        if (!panel->setup->methods[method])
            continue;
        if (count && !score->state)
            score->state = catch_up(panel, method);
        score->latest = count ? *method_update(score->state, pairs, count)
                              : without_pairs(panel, &score->latest);
        score->used += score->latest.used;
        score->rejected += score->latest.rejected;
        score->jumps += score->latest.restarted;
        score->latest.rejected += strays;
        if (panel->rounds >= panel->setup->unscored_rounds)
            stats_add(&score->prediction_error_ns, score->latest.prediction_error_ns);
    }
    if (count)
        remember(panel, pairs, count);
}

void trace_panel_restart(struct trace_panel *panel)
{
    drop_states(panel);
    panel->rounds = 0;
    panel->early_count = 0;
}

void trace_panel_free(struct trace_panel *panel)
{
    drop_states(panel);
    for (int method = 0; method < METHOD_COUNT; method++)
        stats_free(&panel->score[method].prediction_error_ns);
    free(panel->early);
}

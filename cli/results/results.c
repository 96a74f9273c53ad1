#include "cli/results/results.h"

#include "cli/results/anomalies.h"
#include "cli/results/losses.h"
#include "cli/results/power.h"
#include "common/host/setting_text.h"
#include "daemon/control/client.h"

#include <math.h>
#include <stdlib.h>

#define US_DECIMALS 4
#define PPB_DECIMALS 3

static const char *or_null(const char *text)
{
    return *text ? text : NULL;
}

static void add_count(cJSON *object, const char *key, int64_t value, bool known)
{
    document_real(object, key, known ? (double)value : NAN, 0);
}

cJSON *results_label(const struct run *run)
{
    cJSON *object = cJSON_CreateObject();

    document_integer(object, "run", run->id);
    cJSON_AddBoolToObject(object, "simulated", run->simulated);
    return object;
}

cJSON *results_heading(const struct run *run, struct span span)
{
    cJSON *object = results_label(run);

    document_real(object, "from_s", span.from_s, FORMAT_ALL_DIGITS);
    document_real(object, "to_s", fmin(span.to_s, (double)run->duration_s), FORMAT_ALL_DIGITS);
    return object;
}

void results_run(cJSON *object, const struct run *run)
{
    document_integer(object, "run", run->id);
    document_text(object, "name", or_null(run->name));
    cJSON_AddBoolToObject(object, "simulated", run->simulated);
    document_text(object, "started", or_null(run->started));
    cJSON_AddItemToObject(object, "clock_trusted",
                          *run->started ? cJSON_CreateBool(run->started_trusted)
                                        : cJSON_CreateNull());
    document_integer(object, "duration_s", run->duration_s);
    document_text(object, "profile", run->has_settings ? setting_profile_of(&run->settings) : NULL);
    document_integer(object, "nodes", run->nodes);
    document_integer(object, "records", run->records);
    document_integer(object, "missing", run->missing);
    document_integer(object, "sink_restarts", (int64_t)run->session_count - 1);
}

void results_settings(cJSON *object, const struct settings *settings)
{
    char text[SETTING_TEXT_MAX];

    for (size_t i = 0; i < SETTING_NAME_COUNT; i++)
        if (SETTING_NAMES[i].key != SETTING_NEIGHBOUR)
            document_text(object, SETTING_NAMES[i].name,
                          settings ? setting_format(settings, SETTING_NAMES[i].key, text) : NULL);
}

void results_errors(cJSON *object, const struct errors *errors)
{
    document_integer(object, "nodes", errors->nodes);
    document_integer(object, "probes", errors->probes);
    document_integer(object, "unscored_probes", errors->unscored_probes);
    document_integer(object, "counted", errors->counted);
    document_integer(object, "silent", errors->silent);
    document_integer(object, "left_out", errors->left_out);
    document_real(object, "all_synchronised_s", errors->synchronised_s, 0);
    document_real(object, "within_bound", errors->within_bound, 4);
    document_real(object, "sync_frames_per_hour", errors->frames_per_hour, 1);
    document_real(object, "most_sync_frames_per_hour", errors->most_frames_per_hour, 1);
    document_stats(object, "local_us", errors->local_us, US_DECIMALS);
    document_stats(object, "global_us", errors->global_us, US_DECIMALS);
    cJSON_AddBoolToObject(object, "chained", errors->chain_bound_us.count > 0);
    if (errors->chain_bound_us.count) {
        document_integer(object, "chained_nodes", errors->chained);
        document_integer(object, "unlinked", errors->unlinked);
        document_stats(object, "chain_bound_us", errors->chain_bound_us, US_DECIMALS);
    }

    cJSON *by_hop = document_array(object, "by_hop");
    for (int hop = 0; hop < HOPS_LIMIT; hop++) {
        if (!errors->by_hop_us[hop].count)
            continue;
        cJSON *row = document_object(by_hop, NULL);
        document_integer(row, "hop", hop);
        document_integer(row, "samples", (int64_t)errors->by_hop_us[hop].count);
        document_stats(row, "error_us", errors->by_hop_us[hop], US_DECIMALS);
    }
}

static void add_method(cJSON *object, const struct method_score *score)
{
    document_real(object, "period_s", score->period_s, 0);
    add_count(object, "burst", score->burst, score->burst);
    add_count(object, "window", score->window, score->window);
    document_real(object, "frames_per_hour", score->frames_per_hour, 1);
    document_integer(object, "rounds", score->rounds);
    document_integer(object, "skipped_rounds", score->skipped);
    document_integer(object, "rejected_pairs", score->rejected_pairs);
    document_real(object, "convergence_s", score->convergence_s, 0);
    document_stats(object, "prediction_error_us", score->prediction_error_us, US_DECIMALS);
    document_stats(object, "skew_error_ppb", score->skew_error_ppb, PPB_DECIMALS);
    document_real(object, "skew_rms_ppb", score->skew_rms_ppb, PPB_DECIMALS);
    document_real(object, "cramer_rao_ppb", score->cramer_rao_ppb, PPB_DECIMALS);
}

void results_comparison(cJSON *object, const struct compare_request *request,
                        const struct comparison *comparison)
{
    const int64_t *verdicts = comparison->verdicts;

    document_integer(object, "node_rounds",
                     verdicts[VERDICT_SAME] + verdicts[VERDICT_MISMATCH] +
                         verdicts[VERDICT_UNVERIFIED]);
    document_integer(object, "node_mismatches", verdicts[VERDICT_MISMATCH]);
    document_integer(object, "node_unverified", verdicts[VERDICT_UNVERIFIED]);

    cJSON *methods = document_object(object, "methods");
    for (int method = 0; method < METHOD_COUNT; method++)
        if (!request->choices[method].left_out)
            add_method(document_object(methods, METHOD_NAMES[method]),
                       &comparison->methods[method]);
}

static void add_route(cJSON *object, const struct node_summary *node)
{
    const struct route *route = &node->route;

    add_count(object, "sink_hops", route->sink_hops, route->sink_hops != NO_SINK_HOPS);
    add_count(object, "next_hop", route->next_hop, route->next_hop != NO_ROUTE);
    document_real(object, "link_quality", node->link_quality, 2);
    document_real(object, "route_cost", nodes_route_cost(node), 1);
    cJSON_AddBoolToObject(object, "chained", node->chained);
    document_integer(object, "silent_after_s", node->silent_after_s);
}

static void add_node(cJSON *object, const struct node_summary *node, bool simulated)
{
    const struct sample *sample = &node->sample;
    const bool keeps_time = node->sampled && sample->state != STATE_UNSYNCHRONISED;

    document_integer(object, "node", node->stored.id);
    document_text(object, "ieee", or_null(node->stored.ieee));
    document_text(object, "state", node->sampled ? nodes_state_name(sample->state) : NULL);
    add_count(object, "hops", sample->hops, keeps_time);
    add_count(object, "parent", sample->parent, sample->parent);
    document_real(object, "skew_ppb", node->skew_ppb, PPB_DECIMALS);
    document_real(object, "error_us", node->error_ns / 1000, 3);
    document_real(object, "bound_us", keeps_time ? sample->bound_ns / 1000.0 : NAN, 3);
    document_real(object, "loss", node->loss, 4);
    add_count(object, "signal_dbm", sample->signal_dbm, node->sampled);
    document_real(object, "temperature_c", node->sampled ? sample->temperature_cc / 100.0 : NAN, 2);
    document_integer(object, "age_s", node->age_s);
    document_integer(object, "boots", node->stored.boots);
    document_integer(object, "records", node->stored.records);
    document_integer(object, "missing", node->stored.missing);
    cJSON_AddBoolToObject(object, "clash", node->stored.clash);
    cJSON_AddBoolToObject(object, "simulated", simulated);
    add_route(object, node);
}

void results_nodes(cJSON *array, struct store *store, const struct run *run)
{
    size_t count;
    struct node_summary *nodes = nodes_summarise(store, run, &count);

    for (size_t i = 0; i < count; i++)
        add_node(document_object(array, NULL), &nodes[i], run->simulated);
    power_add_to_nodes(array, store, run->id);
    anomalies_add_to_nodes(array, store, run);
    losses_add_to_nodes(array, store, run->id);
    free(nodes);
}

void results_daemon(cJSON *object, const struct store *store)
{
    const bool collecting = store_has_writer(store);
    struct fault fault;

    cJSON_AddBoolToObject(object, "collecting", collecting);
    if (!collecting)
        return;
    cJSON *state = client_ask_state(store, &fault);
    if (state)
        cJSON_AddItemToObject(object, "daemon", state);
    else
        document_text(document_object(object, "daemon"), "trouble", fault.text);
}

/* The analyses, on toy networks whose answers are known. */
#include "daemon/analysis/compare.h"
#include "daemon/analysis/errors.h"
#include "daemon/analysis/nodes.h"
#include "tests/support/database.h"
#include "tests/support/test.h"
#include "tests/support/traffic.h"

#include <math.h>
#include <stdlib.h>

#define assert_share(value, wanted, share) assert_near(value, wanted, (share) * (wanted) + 1e-9)

static struct store *store;
static struct run run;
static const char *path;

static int close_run(void **state)
{
    (void)state;
    store_free_run(&run);
    store_close(store);
    store = NULL;
    return 0;
}

/* Stores the traffic, frees it, and opens its latest run. */
static void open_run(struct traffic *traffic)
{
    struct fault fault;

    close_run(NULL);
    path = database_ingest(NULL, traffic->bytes, traffic->size);
    traffic_destroy(traffic);
    store = store_open_reader(path, &fault);
    assert_true(store_load_run(store, 0, &run, &fault));
}

static const struct errors *measure(struct span span)
{
    static struct errors errors;

    errors_measure(store, &run, span, NULL, NULL, &errors);
    return &errors;
}

static struct comparison compare_with(struct compare_request request)
{
    struct comparison comparison;

    request.span = request.span.to_s > 0 ? request.span : SPAN_WHOLE;
    compare_run(store, &run, &request, &comparison);
    return comparison;
}

static void errors_of_a_line(void **state)
{
    struct traffic *traffic = traffic_create(5);

    (void)state;
    traffic_advance(traffic, 30);
    open_run(traffic);

    const struct errors *errors = measure((struct span){95, 200});
    assert_int_equal(errors->probes, 11);
    assert_int_equal(errors->counted, 55);
    assert_share(errors->local_us.mean, 0.1, 0);
    assert_share(errors->global_us.max, 0.4, 0);
    assert_int_equal(errors->by_hop_us[0].count, 0);
    assert_share(errors->by_hop_us[3].mean, 0.3, 0);
    assert_share(errors->within_bound, 0.5, 0);
    assert_share(errors->frames_per_hour, 360.0, 0);
    assert_share(errors->synchronised_s, 10.0, 0);
}

static void only_the_dominant_timeline_counts(void **state)
{
    struct traffic *traffic = traffic_create(0);
    size_t count;

    (void)state;
    for (int probe = 1; probe <= 2; probe++) {
        traffic_advance(traffic, 1);
        for (struct toy_node *node = traffic->nodes; node->id <= 7 - probe; node++) {
            struct record_sample sample = traffic_sample(traffic, node);

            sample.state = node->id == 2 ? STATE_HOLDOVER : node->id != 4;
            sample.timeline = node->id >= 5 ? 3 : sample.timeline;
            traffic_add_upload(traffic, node, &sample, sizeof sample, 1);
        }
    }
    open_run(traffic);

    const struct errors *errors = measure(SPAN_WHOLE);
    assert_int_equal(errors->counted, 6);
    assert_int_equal(errors->left_out, 5);
    assert_int_equal(errors->silent, 1);
    assert_share(errors->global_us.max, 0.2, 0);
    assert_true(isnan(errors->synchronised_s));

    struct node_summary *nodes = nodes_summarise(store, &run, &count);
    assert_int_equal(count, 6);
    assert_share(nodes[2].error_ns, 200.0, 0);
    assert_true(isnan(nodes[3].error_ns));
    assert_share(nodes[5].loss, 0.5, 0);
    assert_int_equal(nodes[5].age_s, 10);
    free(nodes);
}

static void neighbours_replace_the_parent_from_when_they_are_set(void **state)
{
    struct traffic *traffic = traffic_create(4);
    struct toy_node *last = &traffic->nodes[3];

    (void)state;
    traffic_advance(traffic, 3);
    last->settings.value[SETTING_NEIGHBOUR + 1] = 1;
    const struct record_settings settings = traffic_settings(traffic, last);
    traffic_add_upload(traffic, last, &settings, sizeof settings, 1);
    traffic_advance(traffic, 1);
    open_run(traffic);
    assert_share(measure(SPAN_WHOLE)->local_us.mean, 0.2, 0);
    assert_string_equal(database_text(path, "SELECT local_us FROM errors"), "0.1\n0.1\n0.3\n0.3\n");
}

static struct traffic *simulated_traffic(size_t nodes, int probes)
{
    struct traffic *traffic = traffic_create(nodes);

    traffic->simulated = true;
    traffic_add_note(traffic, "jitter_us=0.07");
    traffic_advance(traffic, probes);
    return traffic;
}

static void efficient_methods_meet_their_bounds(void **state)
{
    static const enum method BOUNDED[] = {METHOD_DIRECT, METHOD_LR, METHOD_MLE};
    struct compare_request request = {.span = {1000, 1e9}};

    (void)state;
    open_run(simulated_traffic(4, 1000));
    struct comparison comparison = compare_with(request);
    for (size_t i = 0; i < COUNT_OF(BOUNDED); i++) {
        const struct method_score *score = &comparison.methods[BOUNDED[i]];

        assert_share(score->skew_rms_ppb, score->cramer_rao_ppb, 0.12);
    }
    assert_share(comparison.methods[METHOD_MLE].cramer_rao_ppb, 2.2498, 0.001);
    assert_share(comparison.methods[METHOD_MLE].convergence_s, 20.0, 0.001);
    assert_true(comparison.methods[METHOD_LR].convergence_s > 39);
    /* The first stamp's noise, and that of the two before it, weighted 2 and 1. */
    assert_share(comparison.methods[METHOD_DIRECT].prediction_error_us.mean,
                 0.07 * sqrt(6 * 2 / M_PI), 0.06);

    request.choices[METHOD_MLE] = (struct compare_choice){.period_s = 60, .burst = 2, .window = 3};
    comparison = compare_with(request);
    const struct method_score *thinned = &comparison.methods[METHOD_MLE];
    assert_int_equal(thinned->rounds, 3 * 150);
    assert_share(thinned->frames_per_hour, 120.0, 0);
    assert_share(thinned->cramer_rao_ppb, 0.5929, 0.001);
    assert_share(thinned->skew_rms_ppb, thinned->cramer_rao_ppb, 0.12);
    assert_int_equal(comparison.verdicts[VERDICT_SAME], 3 * 451);
}

static void any_changed_bit_of_an_estimate_is_a_mismatch(void **state)
{
    static const char *const COLUMNS[] = {
        "flags", "used", "anchor_sender_ns", "anchor_receiver_ns", "skew", "skew_bound"};

    (void)state;
    open_run(simulated_traffic(2, 20));
    for (size_t i = 0; i < COUNT_OF(COLUMNS); i++) {
        char *sql = must_format("UPDATE round SET %s = %s + 1 WHERE round = %zu", COLUMNS[i],
                                COLUMNS[i], i);

        database_text(path, sql);
        free(sql);
        assert_int_equal(compare_with((struct compare_request){0}).verdicts[VERDICT_MISMATCH],
                         i + 1);
    }
}

static void rounds_after_a_gap_are_unverified_until_a_reset(void **state)
{
    struct traffic *traffic = simulated_traffic(3, 20);

    (void)state;
    for (struct toy_node *node = traffic->nodes + 1; node->id <= 3; node++) {
        method_destroy(node->estimator);
        node->estimator = NULL;
    }
    traffic_advance(traffic, 10);
    open_run(traffic);
    database_text(path, "DELETE FROM pair WHERE stream = 2 AND round = 6 AND frame = 4;"
                        "DELETE FROM round WHERE stream = 3 AND round = 7");

    const struct comparison comparison = compare_with((struct compare_request){0});
    assert_int_equal(comparison.verdicts[VERDICT_UNVERIFIED], 4 + 2);
    assert_int_equal(comparison.verdicts[VERDICT_MISMATCH], 0);
    assert_int_equal(comparison.verdicts[VERDICT_SAME], 29 - 6);
}

static void the_audit_reaches_back_before_the_run(void **state)
{
    struct traffic *traffic = simulated_traffic(2, 20);

    (void)state;
    traffic_restart_sink(traffic, 1);
    traffic_advance(traffic, 10);
    open_run(traffic);

    const struct comparison comparison = compare_with((struct compare_request){0});
    assert_int_equal(run.id, 2);
    assert_int_equal(comparison.verdicts[VERDICT_SAME], 5);
    assert_int_equal(comparison.methods[METHOD_MLE].prediction_error_us.count, 3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(errors_of_a_line),
        cmocka_unit_test(only_the_dominant_timeline_counts),
        cmocka_unit_test(neighbours_replace_the_parent_from_when_they_are_set),
        cmocka_unit_test(efficient_methods_meet_their_bounds),
        cmocka_unit_test(any_changed_bit_of_an_estimate_is_a_mismatch),
        cmocka_unit_test(rounds_after_a_gap_are_unverified_until_a_reset),
        cmocka_unit_test(the_audit_reaches_back_before_the_run),
    };

    return cmocka_run_group_tests(tests, NULL, close_run);
}

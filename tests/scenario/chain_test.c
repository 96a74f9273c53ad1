/* Errors and routes of nodes that the sink does not hear, mostly on a toy line. */
#include "daemon/analysis/errors.h"
#include "daemon/analysis/nodes.h"
#include "tests/support/database.h"
#include "tests/support/network.h"
#include "tests/support/test.h"
#include "tests/support/toy_mesh.h"

#include <math.h>
#include <stdlib.h>

#define ROUNDING_US 0.03 /* a stamp is a whole number of 31.25 ns */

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

/* Stores the traffic, frees it, and scores the latest run. */
static const struct errors *measure(const struct toy_mesh *mesh)
{
    static struct errors errors;
    struct fault fault;

    close_run(NULL);
    path = database_ingest(NULL, mesh->traffic->bytes, mesh->traffic->size);
    traffic_destroy(mesh->traffic);
    database_assert_sound(path);
    store = store_open_reader(path, &fault);
    assert_true(store_load_run(store, 0, &run, &fault));
    errors_measure(store, &run, SPAN_WHOLE, NULL, NULL, &errors);
    return &errors;
}

static void the_chain_finds_each_nodes_error_with_either_stamp_or_both(void **state)
{
    (void)state;
    for (int deaf = 0; deaf < 3; deaf++) {
        struct toy_mesh mesh = toy_mesh_begin(6);

        mesh.nodes[3].deaf_to_child = deaf == 1;
        mesh.nodes[4].deaf_to_next_hop = deaf == 2;
        toy_mesh_advance(&mesh, 10);

        const struct errors *errors = measure(&mesh);
        assert_int_equal(errors->counted, 60);
        assert_int_equal(errors->chained, 50);
        assert_near(errors->global_us.mean, 0.5, ROUNDING_US);
        assert_near(errors->local_us.mean, 0.1, ROUNDING_US);
        assert_near(errors->by_hop_us[3].mean, 0.3, ROUNDING_US);
        assert_int_equal(errors->chain_bound_us.count, 10);
    }
}

static void beacons_are_no_samples_but_count_as_answers(void **state)
{
    struct toy_mesh mesh = toy_mesh_begin(3);
    size_t count;

    (void)state;
    toy_mesh_advance(&mesh, 3);
    mesh.nodes[1].hears_probe = false;
    toy_mesh_advance(&mesh, 1);
    mesh.nodes[2].hears_probe = true;
    mesh.nodes[3].silent = true;
    toy_mesh_advance(&mesh, 1);
    assert_int_equal(measure(&mesh)->probes, 5);
    assert_string_equal(database_text(path, "SELECT node, samples, answered FROM nodes"),
                        "1|3|5\n2|1|5\n3|0|4\n");
    assert_int_equal(database_integer(path, "SELECT count(*) FROM samples"), 4);
    assert_string_equal(database_text(path,
                                      "SELECT sender, round(after_ns / 1e6) FROM beacon_stamps"
                                      " WHERE node = 2 AND time_s = 10 ORDER BY sender"),
                        "1|-40.0\n3|40.0\n");
    assert_string_equal(database_text(path, "SELECT heard, chained, round(global_us, 1)"
                                            " FROM errors WHERE time_s >= 30"),
                        "3|2|0.2\n3|3|0.2\n2|1|0.1\n");

    struct node_summary *nodes = nodes_summarise(store, &run, &count);
    assert_near(nodes[0].loss, 0, 0);
    assert_near(nodes[2].loss, 0.2, 1e-9);
    assert_near(nodes[2].error_ns, 200, 1000 * ROUNDING_US);
    assert_true(nodes[2].chained && nodes[2].route.sink_hops == 3 && nodes[2].route.next_hop == 2);
    free(nodes);
}

static void a_broken_chain_keeps_its_larger_part(void **state)
{
    (void)state;
    for (uint16_t broken = 3; broken <= 6; broken += 3) {
        struct toy_mesh mesh = toy_mesh_begin(8);

        mesh.nodes[broken].silent = broken == 3;
        mesh.nodes[broken].unsynchronised = true;
        toy_mesh_advance(&mesh, 1);

        const struct errors *errors = measure(&mesh);
        assert_int_equal(errors->counted, 5);
        assert_int_equal(errors->unlinked, 2);
        assert_near(errors->global_us.mean, 0.4, ROUNDING_US);
    }
}

/* With perfect clocks, all that is measured is the chain's own noise. */
static void the_bound_holds_whatever_the_jitter(void **state)
{
    (void)state;
    for (int jitter_ns = 70; jitter_ns <= 280; jitter_ns *= 4) {
        struct toy_mesh mesh = toy_mesh_begin(25);

        mesh.step_ns = 0;
        mesh.jitter_ns = jitter_ns;
        toy_mesh_advance(&mesh, 200);

        /* A random walk's range is 1.6 deviations, less a little for so few steps. */
        const double unsmoothed_us = 1.4 * sqrt(24 / 2.0) * jitter_ns / 1000;
        const struct errors *errors = measure(&mesh);
        assert_between(errors->global_us.mean / unsmoothed_us, 0.5, 0.7);
        assert_between(errors->chain_bound_us.mean / errors->global_us.mean, 1.5, 2.5);
        assert_between(database_integer(path, "SELECT sum(global_us > chain_bound_us) FROM errors"),
                       0, 10);
    }
}

static void a_crystal_that_moves_is_not_smoothed(void **state)
{
    struct toy_mesh mesh = toy_mesh_begin(5);

    (void)state;
    mesh.step_ns = 0;
    mesh.drift = 20e-9; /* sun and cloud; a microsecond off the line within a probe interval */
    toy_mesh_advance(&mesh, 10);
    assert_between(measure(&mesh)->global_us.max, 0, 2 * ROUNDING_US);
}

static void a_stamp_of_the_wrong_frame_is_not_believed(void **state)
{
    struct toy_mesh mesh = toy_mesh_begin(5);

    (void)state;
    mesh.nodes[4].deaf_to_child = true;
    for (int probe = 0; probe < 9; probe++) {
        mesh.nodes[5].late_s = probe == 4 ? 0.012 : 0;
        toy_mesh_advance(&mesh, 1);
    }

    const struct errors *errors = measure(&mesh);
    assert_near(errors->global_us.max, 0.4, 2 * ROUNDING_US);
    assert_int_equal(errors->unlinked, 3);
}

static void neighbours_are_learnt_from_routes(void **state)
{
    struct toy_mesh mesh = toy_mesh_begin(5);

    (void)state;
    toy_mesh_advance(&mesh, 2);
    toy_mesh_add_route(&mesh, 5,
                       (struct record_route){.next_hop = 4,
                                             .sink_hops = 5,
                                             .links = {{2, 255, 255, -60}, {1, 51, 255, -90}}},
                       2);
    toy_mesh_advance(&mesh, 2);
    toy_mesh_add_route(&mesh, 5, (struct record_route){.next_hop = NO_ROUTE}, 0);
    measure(&mesh);
    assert_string_equal(database_text(path, "SELECT round(local_us, 1) FROM errors"),
                        "0.1\n0.3\n0.3\n0.1\n");
    assert_string_equal(database_text(path, "SELECT time_s, next_hop FROM routes"), "20|4\n40|\n");
    assert_string_equal(database_text(path, "SELECT neighbour, heard FROM links"),
                        "1|0.2\n2|1.0\n");
}

/* Each upload comes in a batch of its own, as from a port, and the last comes first. */
static void the_order_of_arrival_does_not_matter(void **state)
{
    struct toy_mesh mesh = toy_mesh_begin(3);
    const char *backward = NULL;

    (void)state;
    mesh.jitter_ns = 70;
    toy_mesh_advance(&mesh, 4);
    for (size_t i = mesh.traffic->count; i--;) {
        const struct traffic_frame *frame = &mesh.traffic->frames[i];

        backward = database_ingest(backward, mesh.traffic->bytes + frame->start,
                                   frame->end - frame->start);
    }
    measure(&mesh);
    database_assert_same(path, backward);
}

static void counters_and_latencies_are_those_of_the_run(void **state)
{
    struct toy_mesh mesh = toy_mesh_begin(2);
    size_t count;

    (void)state;
    toy_mesh_advance(&mesh, 1);
    toy_mesh_add_route(&mesh, 2, (struct record_route){.dropped = 5, .deferred = 1}, 0);
    traffic_restart_sink(mesh.traffic, 77);
    toy_mesh_advance(&mesh, 33);
    toy_mesh_add_route(&mesh, 2, (struct record_route){.dropped = 9, .deferred = 1}, 0);

    struct record_sample late = traffic_sample(mesh.traffic, &mesh.nodes[2].node);
    late.header.probe.time_s -= 300;
    traffic_add_upload(mesh.traffic, &mesh.nodes[2].node, &late, sizeof late, 1);
    measure(&mesh);

    struct upload_counts *counts = store_upload_counts(store, run.id, &count);
    assert_true(count == 1 && counts->node == 2 && counts->dropped == 4 && counts->deferred == 0);
    free(counts);
    assert_near(store_latency_s(store, run.id, 0.99), 0, 0);
    assert_near(store_latency_s(store, run.id, 1), 304, 0);
}

static void a_node_is_not_silent_because_the_sink_probes_seldom(void **state)
{
    struct toy_mesh mesh = toy_mesh_begin(1);

    (void)state;
    for (int probe = 0; probe < 6; probe++) {
        mesh.traffic->now.time_s += 2 * TOY_PROBE_S;
        toy_mesh_advance(&mesh, 1);
    }
    measure(&mesh);
    assert_int_equal(nodes_probe_interval_s(store, &run), 3 * TOY_PROBE_S);
}

static void simulated_nodes_are_measured_nearly_as_they_are(void **state)
{
    struct testbed_plan plan = plan_of(TOPOLOGY_LINE, 10, 1200, NULL);

    (void)state;
    PLAN_SINK_HEARS(plan, 10);

    const struct score score = network_score(&plan, 300);
    assert_between(score.errors.global_us.mean / score.truth.global_us.mean, 0.7, 2);
    assert_between(score.errors.local_us.mean / score.truth.local_us.mean, 0.7, 2);
    assert_between((double)score.errors.chained / (double)score.errors.probes, 8.5, 9.1);
    assert_int_equal(score.totals.missing, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_chain_finds_each_nodes_error_with_either_stamp_or_both),
        cmocka_unit_test(beacons_are_no_samples_but_count_as_answers),
        cmocka_unit_test(a_broken_chain_keeps_its_larger_part),
        cmocka_unit_test(the_bound_holds_whatever_the_jitter),
        cmocka_unit_test(a_crystal_that_moves_is_not_smoothed),
        cmocka_unit_test(a_stamp_of_the_wrong_frame_is_not_believed),
        cmocka_unit_test(neighbours_are_learnt_from_routes),
        cmocka_unit_test(the_order_of_arrival_does_not_matter),
        cmocka_unit_test(counters_and_latencies_are_those_of_the_run),
        cmocka_unit_test(a_node_is_not_silent_because_the_sink_probes_seldom),
        cmocka_unit_test(simulated_nodes_are_measured_nearly_as_they_are),
    };

    return cmocka_run_group_tests(tests, NULL, close_run);
}

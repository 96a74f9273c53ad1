/* Links of their own quality: the table that gives them, and what they do to frames. */
#include <stdlib.h>

#include "cli/sim/link_table.h"
#include "tests/support/plan.h"
#include "tests/support/scratch.h"
#include "tests/support/test.h"

#define CHANNEL 15
#define FRAME_PS PS_PER_MS

static struct air *air_of(const char *links)
{
    static struct air air;

    air.oldest = air.next = 0;
    air.topology = plan_of_links(links, 1, NULL).setup.topology;
    return &air;
}

static const struct transmission *send_at(struct air *air, uint16_t sender, int64_t start_ps)
{
    struct transmission *frame = air_begin(air, sender, CHANNEL, start_ps);

    frame->sfd_ps = start_ps + AIR_HEADER_BYTES * AIR_BYTE_PS;
    frame->end_ps = start_ps + FRAME_PS;
    frame->over = frame->whole = true;
    return frame;
}

static bool carries_at(const struct air *air, uint16_t from, uint16_t to, int64_t time_ps)
{
    return air_carries(air, &(struct transmission){.sender = from, .start_ps = time_ps}, to);
}

/* The next time at which the link is up, or down. */
static int64_t await_link(const struct air *air, uint16_t from, uint16_t to, bool up,
                          int64_t time_ps)
{
    while (carries_at(air, from, to, time_ps) != up)
        time_ps += PS_PER_MS;
    return time_ps;
}

static void losses_come_at_the_links_rate_in_runs_of_50_ms(void **state)
{
    static const double DELIVERY[] = {0, 0.3, 0.6, 0.9};
    const struct air *air = air_of("0-1:0.3 0-2:0.6 0-3:0.9");
    const int span_ms = 200000;

    (void)state;
    for (uint16_t node = 1; node <= 3; node++) {
        double lost = 0, runs = 0, lost_both_ways = 0;
        bool was_up = true;

        for (int ms = 0; ms < span_ms; ms++) {
            const bool up = carries_at(air, node, 0, ms * PS_PER_MS);

            lost += !up;
            runs += was_up && !up;
            lost_both_ways += !up && !carries_at(air, 0, node, ms * PS_PER_MS);
            was_up = up;
        }
        assert_near(1 - lost / span_ms, DELIVERY[node], 0.02);
        assert_near(lost / runs, 50, 6);
        assert_near(lost_both_ways / lost, 1 - DELIVERY[node], 0.05);
    }
}

static void a_weak_frame_is_sensed_only_while_it_is_decoded(void **state)
{
    struct air *air = air_of("1>0:0.5:-88 2>0:0.5:-70");
    int64_t time_ps = await_link(air, 1, 0, true, 0);
    const struct transmission *frame = send_at(air, 1, time_ps);

    (void)state;
    assert_null(air_heard(air, 0, CHANNEL, time_ps, frame->sfd_ps - 1));
    assert_ptr_equal(air_heard(air, 0, CHANNEL, time_ps, frame->sfd_ps), frame);

    time_ps = await_link(air, 1, 0, false, frame->end_ps);
    frame = send_at(air, 1, time_ps);
    assert_null(air_heard(air, 0, CHANNEL, time_ps, frame->end_ps));

    time_ps = await_link(air, 2, 0, false, frame->end_ps);
    send_at(air, 1, time_ps);
    frame = send_at(air, 2, time_ps);
    assert_ptr_equal(air_heard(air, 0, CHANNEL, time_ps, frame->end_ps), frame);
}

static void only_a_lost_and_much_weaker_frame_does_no_harm(void **state)
{
    static const struct {
        const char *links;
        bool decoded, survives;
    } CASES[] = {
        {"1>0:1:-70 2>0:0.5:-80", false, true},  {"1>0:1:-70 2>0:0.5:-80", true, false},
        {"1>0:1:-70 2>0:0.5:-79", false, false}, {"1>0:1 2>0:0.5:-90", false, false},
        {"1>0:1:-70 2>0:0.5", false, false},
    };

    (void)state;
    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        struct air *air = air_of(CASES[i].links);
        const int64_t time_ps = await_link(air, 2, 0, CASES[i].decoded, 0);

        send_at(air, 2, time_ps);
        assert_int_equal(air_is_intact(air, send_at(air, 1, time_ps), 0), CASES[i].survives);
    }
}

static void a_join_restores_a_cut_link_as_it_was(void **state)
{
    struct topology *topology = &air_of("0>1:0.5:-85 1-2")->topology;

    (void)state;
    topology_link(topology, 1, 0, false);
    assert_false(topology_hears(topology, 0, 1));
    topology_link(topology, 1, 0, true);
    assert_true(topology_hears(topology, 0, 1) && !topology_hears(topology, 1, 0));
    assert_int_equal(topology_quality(topology, 0, 1).signal_dbm, -85);
    topology_limit_sink(topology, (uint16_t[]){2}, 1);
    assert_false(topology_hears(topology, 0, 1));
    assert_true(topology_hears(topology, 2, 0) && topology_quality(topology, 0, 2).delivery == 1);
}

static bool load(const char *text, struct topology *topology, struct fault *fault)
{
    return link_table_load(scratch_file("links.csv", text, strlen(text)), topology, fault);
}

static void a_table_may_be_written_in_several_ways(void **state)
{
    static const char *const FORMS[] = {
        "from,to,delivery,signal_dbm\n0,1,0.25,-88\n1,0,1,\n1,3,0,0\n",
        "0 1 .25 -88\n# a comment\n1 0 1\n1 3 0",
        "\xEF\xBB\xBFLinks, floor 2\r\n\r\nTo;From;Signal (dBm);Delivery;Room\r\n"
        "1;0;−88;0,25;A\r\n;;;;\r\n\"0\";1.0;;100 %;B\r\n3;1;n/a;0;C\r\n",
        "sink\t1\t25%\t-87.6\n1\tsink\t1\n1\t3\t0\n",
    };
    struct topology topology;
    struct fault fault;

    (void)state;
    for (size_t i = 0; i < COUNT_OF(FORMS); i++) {
        if (!load(FORMS[i], &topology, &fault))
            fail_msg("form %zu: %s", i, fault.text);
        assert_int_equal(topology.nodes, 3);
        assert_near(topology_quality(&topology, 0, 1).delivery, 0.25, 0);
        assert_int_equal(topology_quality(&topology, 0, 1).signal_dbm, -88);
        assert_int_equal(topology_quality(&topology, 1, 0).signal_dbm, SIGNAL_UNSTATED);
        assert_true(topology_hears(&topology, 1, 0));
        assert_false(topology_hears(&topology, 1, 3) || topology_hears(&topology, 0, 2));
        topology_destroy(&topology);
    }
}

static void a_bad_table_gets_the_line_and_the_cause(void **state)
{
    static const char *const CASES[][2] = {
        {"from,to,delivery\n0,1,1\n1,0,95\n", "line 3: delivery: 95 is out of range; give 0 to 1"},
        {"0,1,1\n1,0\n", "line 2: delivery: it is missing"},
        {"0,1,1,60\n", "line 1: signal_dbm: 60 is out of range"},
        {"0,1,0,9,-70\n", "line 1: 5 cells"},
        {"0,1,nan\n", "line 1: delivery: 'nan' is not a number"},
        {"0,251,1\n", "line 1: to: 251 is out of range"},
        {"0,1.5,1\n", "line 1: to: 1.5 is not a node's number"},
        {"#N/A,1,1\n0,1,1\n", "line 1: from: '#N/A'"},
        {"0,1,1\n2,2,1\n", "line 2: node 2 is linked to itself"},
        {"0,1,1\n1,0,1\n0,1,0.5\n", "line 3: the link from 0 to 1 is also on line 1"},
        {"from,to,loss\n0,1,0\n", "line 1: the header has no column 'delivery'"},
        {"from,to,delivery,rssi\n0,1,1,-70\n", "line 1: is 'rssi' the signal?"},
        {"0,1,\"1\n", "line 1: a quote"},
        {"from,to,delivery\n", "no links"},
    };
    struct topology topology;
    struct fault fault;

    (void)state;
    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        assert_false(load(CASES[i][0], &topology, &fault));
        assert_contains(fault.text, CASES[i][1]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(losses_come_at_the_links_rate_in_runs_of_50_ms),
        cmocka_unit_test(a_weak_frame_is_sensed_only_while_it_is_decoded),
        cmocka_unit_test(only_a_lost_and_much_weaker_frame_does_no_harm),
        cmocka_unit_test(a_join_restores_a_cut_link_as_it_was),
        cmocka_unit_test(a_table_may_be_written_in_several_ways),
        cmocka_unit_test(a_bad_table_gets_the_line_and_the_cause),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

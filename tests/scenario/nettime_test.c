/* The time API, on native nodes. */
#include <stdlib.h>

#include "tests/support/network.h"
#include "tests/support/test.h"

#define NS_PER_S ((int64_t)1000000000)
#define CALLS_MAX 1000

static struct {
    int count;
    int64_t asked_ns[CALLS_MAX];
    int64_t late_ns[CALLS_MAX];
} calls;

static void note_call(const int64_t *network_ns)
{
    struct nettime now;

    nettime_now(&now);
    assert_int_not_equal(now.state, STATE_UNSYNCHRONISED);
    assert_true(calls.count < CALLS_MAX);
    calls.asked_ns[calls.count] = *network_ns;
    calls.late_ns[calls.count++] = now.network_ns - *network_ns;
}

static void call_again(const int64_t *network_ns)
{
    note_call(network_ns);
    if (calls.count < 3)
        assert_true(nettime_call_at(&(int64_t){*network_ns + 7 * NS_PER_S + 1}, call_again));
}

/* Node 2 is selected, at 15 s, when it is not yet synchronised. */
static int begin(void **state)
{
    static struct testbed_plan plan;

    plan = plan_of(TOPOLOGY_LINE, 2, 400, NULL);
    calls.count = 0;
    *state = network_begin(&plan);
    network_skip(*state, 15);
    network_select(*state, 2);
    return 0;
}

static int end(void **state)
{
    network_end(*state, 0);
    return 0;
}

static void conversions_undo_each_other(void **state)
{
    struct nettime time;
    int64_t now_ns;
    int64_t back_ns;

    network_skip(*state, 200);
    network_select(*state, 2);
    nettime_local_now(&now_ns);
    for (int64_t from_now_s = -100; from_now_s <= 100; from_now_s += 10) {
        const int64_t local_ns = now_ns + from_now_s * NS_PER_S;

        nettime_from_local(&time, &local_ns);
        nettime_to_local(&back_ns, &time.network_ns);
        assert_between(back_ns - local_ns, -2, 2);
    }
}

static void a_count_converts_only_while_it_is_recent(void **state)
{
    const uint32_t count = hal_count();
    int64_t then_ns;
    int64_t local_ns;

    nettime_local_now(&then_ns);
    network_skip(*state, 15.25);
    network_select(*state, 2);
    assert_true(nettime_local_of_count(&local_ns, count));
    assert_int_equal(local_ns, then_ns);
    network_skip(*state, 17);
    network_select(*state, 2);
    assert_false(nettime_local_of_count(&local_ns, count));
}

static void periodic_calls_fall_on_each_multiple_once_synchronised(void **state)
{
    assert_true(nettime_call_every(750, note_call));
    network_skip(*state, 400);
    assert_between(calls.count, 430, 470);
    for (int i = 0; i < calls.count; i++) {
        assert_int_equal(calls.asked_ns[i], calls.asked_ns[0] + i * NS_PER_S * 3 / 4);
        assert_int_equal(calls.asked_ns[i] % (NS_PER_S * 3 / 4), 0);
        assert_between(calls.late_ns[i], -32, 32);
    }
}

static void a_single_call_comes_on_time_or_else_late(void **state)
{
    assert_true(nettime_call_at(&(int64_t){20 * NS_PER_S}, note_call));
    assert_true(nettime_call_at(&(int64_t){200 * NS_PER_S}, call_again));
    network_skip(*state, 400);
    assert_int_equal(calls.count, 3);
    assert_between(calls.late_ns[0], 10 * NS_PER_S, 60 * NS_PER_S);
    assert_int_equal(calls.asked_ns[2], 207 * NS_PER_S + 1);
    assert_between(calls.late_ns[1], -32, 32);
    assert_between(calls.late_ns[2], -32, 32);
}

static void calls_are_limited_and_can_be_cancelled(void **state)
{
    assert_false(nettime_call_every(NETTIME_PERIOD_MIN_MS - 1, note_call));
    for (int i = 0; i < NETTIME_CALLS_MAX; i++)
        assert_true(nettime_call_every(1000, note_call));
    assert_false(nettime_call_every(1000, call_again));
    nettime_cancel(note_call);
    assert_true(nettime_call_at(&(int64_t){100 * NS_PER_S}, call_again));
    network_skip(*state, 400);
    assert_int_equal(calls.count, 3);
}

static void the_shortest_period_leaves_the_node_time_for_its_rounds(void **state)
{
    network_skip(*state, 100);
    network_select(*state, 2);
    const uint32_t rounds = servo_rounds();
    assert_true(nettime_call_every(NETTIME_PERIOD_MIN_MS, note_call));
    for (int second = 101; second <= 162; second++) {
        calls.count = 0;
        network_skip(*state, second);
        assert_between(calls.count, 99, 101);
    }
    network_select(*state, 2);
    assert_int_equal(servo_rounds(), rounds + 2);
    nettime_cancel(note_call);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, begin, end)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(conversions_undo_each_other),
        TEST(a_count_converts_only_while_it_is_recent),
        TEST(periodic_calls_fall_on_each_multiple_once_synchronised),
        TEST(a_single_call_comes_on_time_or_else_late),
        TEST(calls_are_limited_and_can_be_cancelled),
        TEST(the_shortest_period_leaves_the_node_time_for_its_rounds),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

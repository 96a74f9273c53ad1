#include "common/host/rng.h"
#include "daemon/serial/acks.h"
#include "tests/support/test.h"

static void add(struct acks *acks, uint32_t session, uint32_t ticket)
{
    acks_add(acks, &(struct serial_header){.sequence = ticket, .now.session = session});
}

static void expect_ack(struct acks *acks, uint32_t session, uint32_t first, uint32_t count)
{
    struct serial_frame frame;

    assert_true(acks_take(acks, &frame));
    assert_int_equal(frame.header.type, SERIAL_ACK);
    assert_int_equal(frame.header.now.session, session);
    assert_int_equal(frame.header.sequence, first);
    assert_int_equal(frame.body.ack.count, count);
}

static void one_range_grows_across_acks_and_over_a_filled_gap(void **state)
{
    struct acks acks = {0};

    (void)state;
    add(&acks, 9, 5);
    expect_ack(&acks, 9, 5, 1);
    add(&acks, 9, 8);
    add(&acks, 9, 6);
    expect_ack(&acks, 9, 5, 2);
    expect_ack(&acks, 9, 8, 1);
    assert_false(acks_take(&acks, &(struct serial_frame){0}));
    add(&acks, 9, 7);
    expect_ack(&acks, 9, 5, 4);
    add(&acks, 9, 6);
    expect_ack(&acks, 9, 5, 4);
    add(&acks, 10, 0);
    expect_ack(&acks, 10, 0, 1);
}

static void tickets_may_wrap(void **state)
{
    struct acks acks = {0};

    (void)state;
    add(&acks, 1, 0);
    add(&acks, 1, UINT32_MAX - 1);
    add(&acks, 1, UINT32_MAX);
    expect_ack(&acks, 1, UINT32_MAX - 1, 3);
}

static void no_ack_covers_a_ticket_that_did_not_come(void **state)
{
    struct rng rng = rng_seeded(1, 0);
    struct acks acks = {0};
    struct serial_frame frame;
    bool came[400] = {0};

    (void)state;
    for (int i = 0; i < 1000; i++) {
        const uint32_t ticket = (uint32_t)(rng_next(&rng) % sizeof came);

        came[ticket] = true;
        add(&acks, 1, ticket);
        assert_true(acks_take(&acks, &frame));
        assert_true(ticket - frame.header.sequence < frame.body.ack.count);
        for (uint32_t k = 0; k < frame.body.ack.count; k++)
            assert_true(came[frame.header.sequence + k]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_range_grows_across_acks_and_over_a_filled_gap),
        cmocka_unit_test(tickets_may_wrap),
        cmocka_unit_test(no_ack_covers_a_ticket_that_did_not_come),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* From serial bytes to the database: repeats, disorder, damage, gaps and restarts. */
#include "daemon/ingest/ingest.h"
#include "tests/support/database.h"
#include "tests/support/scratch.h"
#include "tests/support/test.h"
#include "tests/support/traffic.h"

#include <stdlib.h>

static struct traffic *traffic_of(size_t nodes, int probes)
{
    struct traffic *traffic = traffic_create(nodes);

    traffic->simulated = true;
    traffic_advance(traffic, probes);
    return traffic;
}

static const char *store_all(const struct traffic *traffic)
{
    return database_ingest(NULL, traffic->bytes, traffic->size);
}

/* Ingests the listed frames, and commits after every `batch` of them. */
static const char *store_frames(const struct traffic *traffic, const size_t *order, size_t count,
                                size_t batch)
{
    const char *path = scratch_path("frames.db");
    struct fault fault;
    struct store *store = store_open_writer(path, &fault);
    struct ingest *ingest = ingest_create_live(store);

    for (size_t i = 0; i < count; i++) {
        const struct serial_decoder decoder = traffic_decode(traffic, order[i]);

        ingest_event(ingest, SERIAL_GOOD, &decoder);
        assert_true(i % batch || ingest_commit(ingest, &fault));
    }
    assert_true(ingest_finish(ingest, &fault));
    ingest_destroy(ingest);
    store_close(store);
    return path;
}

static void each_record_is_stored_once_and_whole(void **state)
{
    struct traffic *traffic = traffic_of(3, 10);
    const char *path = store_all(traffic);

    (void)state;
    assert_int_equal(database_integer(path, "SELECT records FROM runs"), traffic->records);
    assert_string_equal(database_text(path, "SELECT * FROM samples WHERE node = 3 AND time_s = 10"),
                        "1|10|3|3000|9007209254740996|9007209254741193|200|synchronised|7|1|2|2|1|"
                        "21.37|-60\n");
    assert_string_equal(database_text(path, "SELECT * FROM settings WHERE node = 2"),
                        "1|10|2|2000|mle|20|5|2|31.25|capture||1|1|10||0|off|0.0|0|20\n");
    assert_string_equal(
        database_text(path, "SELECT DISTINCT heard, local_us, global_us FROM errors"),
        "3|0.1|0.2\n");
    assert_int_equal(database_integer(path, "SELECT count(*) FROM pairs"), 2 * 5 * TOY_BURST);
    /* The daemon's `mle` is the toy nodes' own, and every method finds the true skew. */
    assert_int_equal(
        database_integer(path,
                         "SELECT count(*) FROM estimates JOIN rounds USING (node, round)"
                         " WHERE abs(mle_ppb - skew_ppb) < 1e-9 AND max(abs(lr_ppb - node * 1e3),"
                         " abs(kf_ppb - true_skew_ppb), abs(direct_ppb - true_skew_ppb)) < 20"),
        2 * 4);
    database_assert_same(database_ingest(path, traffic->bytes, traffic->size), store_all(traffic));
    traffic_destroy(traffic);
}

static void order_and_repeats_do_not_matter(void **state)
{
    struct traffic *traffic = traffic_of(3, 12);

    (void)state;
    traffic->nodes[2].settings.value[SETTING_NEIGHBOUR] = 1;
    traffic_restart_sink(traffic, 0);
    traffic_advance(traffic, 12);

    /* Only the sessions' first frames keep their order, which is all that tells their own. */
    const size_t count = 2 * traffic->count;
    size_t *order = must_allocate(count, sizeof *order);
    for (size_t i = 1; i < count; i++) {
        const size_t other = 1 + rng_next(&traffic->rng) % i;

        order[i] = order[other];
        order[other] = i % traffic->count;
    }
    database_assert_same(store_frames(traffic, order, count, 7), store_all(traffic));
    free(order);
    traffic_destroy(traffic);
}

static void estimates_over_many_blocks_survive_restarts_and_late_pairs(void **state)
{
    struct traffic *traffic = traffic_of(2, 2200);
    const char *path = NULL;
    size_t late = traffic->count * 9 / 10;

    (void)state;
    while (traffic_decode(traffic, late).as.frame.body.upload.upload.records[1] != RECORD_PAIRS)
        late++;
    const struct traffic_frame *frame = &traffic->frames[late];
    const size_t pause = traffic->frames[traffic->count * 97 / 100].start;

    path = database_ingest(path, traffic->bytes, frame->start);
    database_ingest(path, traffic->bytes + frame->end, pause - frame->end);
    database_ingest(path, traffic->bytes + pause, traffic->size - pause);
    assert_int_equal(database_integer(path, "SELECT missing FROM runs"), 1);
    database_ingest(path, traffic->bytes + frame->start, frame->end - frame->start);
    assert_int_equal(database_integer(path, "SELECT count(kf_ppb) FROM estimates"), 1099);
    database_assert_same(path, store_all(traffic));
    traffic_destroy(traffic);
}

static void every_split_into_reads_gives_the_same(void **state)
{
    struct traffic *traffic = traffic_of(2, 2);
    const char *path = scratch_path("split.db");
    struct fault fault;
    struct store *store = store_open_writer(path, &fault);
    struct ingest *ingest = ingest_create(store);

    (void)state;
    for (size_t i = 0; i < traffic->size; i++)
        assert_true(ingest_bytes(ingest, traffic->bytes + i, 1, &fault));
    assert_true(ingest_finish(ingest, &fault));
    ingest_destroy(ingest);
    store_close(store);
    database_assert_same(path, store_all(traffic));
    traffic_destroy(traffic);
}

static void damage_costs_only_the_frames_that_it_touches(void **state)
{
    static const char NOISE[] = "\xff\x00\x7d AT+GCAP\r\n";
    struct traffic *traffic = traffic_of(3, 160);
    size_t *spared = must_allocate(traffic->count, sizeof *spared), count = 0, size = 0;
    uint8_t *line = must_allocate(traffic->count, SERIAL_LINE_MAX + sizeof NOISE);
    int64_t harms = 0;

    (void)state;
    for (size_t i = 0; i < traffic->count; i++) {
        const size_t length = traffic->frames[i].end - traffic->frames[i].start;
        const size_t inside = 1 + i / 4 % (length - 3);

        memcpy(line + size, traffic->bytes + traffic->frames[i].start, length);
        if (i % 4 == 1)
            line[size + inside] ^= (uint8_t)(1 << i / 4 % 8);
        size += i % 4 == 2 ? inside + 1 : length;
        if (i % 4 == 3)
            size = (size_t)((uint8_t *)mempcpy(line + size, NOISE, sizeof NOISE) - line);
        if (i % 4 == 0 || i % 4 == 3)
            spared[count++] = i;
        harms += i % 4 != 0;
    }
    const char *path = database_ingest(NULL, line, size);
    const int64_t bad = database_integer(path, "SELECT sum(bad_frames) FROM damage");
    assert_in_range(bad, harms, harms + harms / 50); /* a flip can make a flag, and so two halves */
    database_ingest(path, line, size);
    assert_int_equal(database_integer(path, "SELECT sum(bad_frames) FROM damage"), bad);
    database_assert_same(path, store_frames(traffic, spared, count, count));
    free(line);
    free(spared);
    traffic_destroy(traffic);
}

static void gaps_count_from_the_first_seen_and_then_from_each_boot(void **state)
{
    struct traffic *traffic = traffic_create(1);
    struct toy_node *node = traffic->nodes;

    (void)state;
    node->sequence = 500;
    traffic_advance(traffic, 1);
    node->sequence += 3;
    traffic_advance(traffic, 1);
    traffic_reboot(node);
    node->sequence = 4;
    traffic_restart_sink(traffic, 1);
    traffic_advance(traffic, 1);
    assert_string_equal(database_text(store_all(traffic), "SELECT * FROM gaps ORDER BY run"),
                        "1|1|1000|502|3\n2|1|1001|0|4\n");
    traffic_destroy(traffic);
}

static void sessions_join_the_latest_run_by_its_token(void **state)
{
    struct traffic *traffic = traffic_of(1, 3);
    struct record_sample late = traffic_sample(traffic, traffic->nodes), stray = late;

    (void)state;
    traffic_restart_sink(traffic, 0);
    traffic_advance(traffic, 2);
    late.header.probe.time_s = 40; /* the first session lasted longer than its frames showed */
    traffic_add_upload(traffic, traffic->nodes, &late, sizeof late, 1);
    stray.header.probe.session = 12345;
    traffic_add_upload(traffic, traffic->nodes, &stray, sizeof stray, 1);
    traffic_restart_sink(traffic, 5);
    traffic_advance(traffic, 1);
    traffic_restart_sink(traffic, 0);
    traffic_advance(traffic, 1);
    assert_string_equal(
        database_text(store_all(traffic), "SELECT run, time_s FROM samples ORDER BY 1, 2"),
        "|\n1|10\n1|20\n1|30\n1|40\n1|51\n1|61\n2|10\n3|10\n");
    traffic_destroy(traffic);
}

static void records_of_a_later_release_are_kept_and_a_cut_one_is_counted(void **state)
{
    struct traffic *traffic = traffic_create(1);
    struct PACKED {
        struct record_header unknown;
        struct record_sample longer;
        uint8_t extra[3];
        struct record_header cut;
    } records = {{sizeof records.unknown, 99, {0, 0}}, .cut = {50, RECORD_SAMPLE, {0, 0}}};

    (void)state;
    traffic->now.time_s = 33;
    records.longer = traffic_sample(traffic, traffic->nodes);
    records.longer.header =
        (struct record_header){sizeof records.longer + 3, RECORD_SAMPLE, {0, 0}};
    traffic_add_upload(traffic, traffic->nodes, &records, sizeof records, 3);
    traffic_add_frame(traffic, SERIAL_HELLO - 1, "new", 3);
    assert_string_equal(database_text(store_all(traffic),
                                      "SELECT records, hex(bytes), bad_frames, samples.time_s"
                                      " FROM runs, unread, damage, samples"),
                        "2|0A630000000000000000|1|33\n");
    traffic_destroy(traffic);
}

static void two_boards_under_one_id_clash_but_a_reboot_does_not(void **state)
{
    struct traffic *traffic = traffic_create(3);

    (void)state;
    traffic->nodes[2].id = 2;
    traffic_advance(traffic, 4);
    traffic_reboot(traffic->nodes);
    traffic_advance(traffic, 1);
    assert_string_equal(
        database_text(store_all(traffic),
                      "SELECT node, boots, clash, missing FROM nodes JOIN runs USING (run)"),
        "1|2|0|0\n2|2|1|0\n");
    traffic_destroy(traffic);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_record_is_stored_once_and_whole),
        cmocka_unit_test(order_and_repeats_do_not_matter),
        cmocka_unit_test(estimates_over_many_blocks_survive_restarts_and_late_pairs),
        cmocka_unit_test(every_split_into_reads_gives_the_same),
        cmocka_unit_test(damage_costs_only_the_frames_that_it_touches),
        cmocka_unit_test(gaps_count_from_the_first_seen_and_then_from_each_boot),
        cmocka_unit_test(sessions_join_the_latest_run_by_its_token),
        cmocka_unit_test(records_of_a_later_release_are_kept_and_a_cut_one_is_counted),
        cmocka_unit_test(two_boards_under_one_id_clash_but_a_reboot_does_not),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

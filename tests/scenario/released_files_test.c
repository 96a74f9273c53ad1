/* Every release must open what earlier ones wrote. The files in tests/released/ are never remade.
 */
#include "daemon/analysis/compare.h"
#include "daemon/analysis/errors.h"
#include "tests/support/database.h"
#include "tests/support/scratch.h"
#include "tests/support/test.h"

#include <stdlib.h>

static void assert_whole(const char *path)
{
    static struct errors errors;
    struct comparison comparison;
    struct fault fault;
    struct run run;
    struct store *store = store_open_reader(path, &fault);

    assert_true(store && store_load_run(store, 0, &run, &fault));
    errors_measure(store, &run, SPAN_WHOLE, NULL, NULL, &errors);
    compare_run(store, &run, &(struct compare_request){.span = SPAN_WHOLE}, &comparison);
    assert_int_equal(errors.probes, 23);
    assert_near(errors.global_us.mean, 0.2102, 0.0001);
    assert_near(comparison.methods[METHOD_DIRECT].skew_error_ppb.mean, 5.131, 0.002);
    /* Its nodes ran the first version of the estimators. */
    assert_int_equal(comparison.verdicts[VERDICT_MISMATCH] + comparison.verdicts[VERDICT_SAME], 0);
    assert_true(comparison.verdicts[VERDICT_UNVERIFIED] > 0);
    store_free_run(&run);
    store_close(store);

    database_assert_sound(database_ingest(path, NULL, 0));
    assert_string_equal(
        database_text(path, "SELECT name, simulated, duration_s, sink_sessions, nodes, records,"
                            " missing FROM runs;"
                            "SELECT count(*), sum(network_ns) FROM samples;"
                            "SELECT count(*), sum(receiver_ns - sender_ns) FROM pairs;"
                            "SELECT count(*) FROM rounds JOIN estimates USING (node, boot, round);"
                            "SELECT count(*), min(method), min(period_s) FROM settings;"
                            "SELECT count(*) FROM notes;"
                            "SELECT count(global_us) FROM errors"),
        "kept|1|299|2|3|125|0\n78|10968451050921\n53|764630792561\n20\n7|auto|31\n15\n23\n");
}

static void the_first_release_s_database_opens_whole(void **state)
{
    size_t size;
    char *bytes = scratch_read("tests/released/0.1.0.db", &size);

    (void)state;
    assert_whole(scratch_file("kept.db", bytes, size));
    free(bytes);
}

static void the_first_release_s_capture_replays_whole(void **state)
{
    size_t size;
    char *bytes = scratch_read("tests/released/0.1.0.cap", &size);

    (void)state;
    assert_whole(database_ingest(NULL, (const uint8_t *)bytes, size));
    free(bytes);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_first_release_s_database_opens_whole),
        cmocka_unit_test(the_first_release_s_capture_replays_whole),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

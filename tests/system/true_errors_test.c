/* True errors and recorded weather, as a user meets them. */
#include <stdlib.h>

#include "tests/support/program.h"
#include "tests/support/scratch.h"
#include "tests/support/test.h"

#define LINE "--topology", "line", "--nodes", "4", "--duration", "6m"
/* Leaves nothing but the gap between the true delay and the fixed one that nodes allow for. */
#define NO_NOISE "--world", "quiet", "--set", "jitter_us=0", "--set", "delay=3us"

static const char DAY[] = "time_s,a_c,b_c\n0,10,50\n400,10,50\n";

static cJSON *errors_of(const char *const *sim, const char *db)
{
    assert_int_equal(program_run(sim).status, 0);
    return program_json(MOTESYNC("errors", "--db", db, "--from", "175s", "--format", "json"));
}

static void check_three_hops(cJSON *errors, double hop_us, double within_bound)
{
    assert_near(json_number(errors, "true_instants"), 18.5, 0.5);
    assert_near(json_number(errors, "true_global_us.mean"), 3 * hop_us, 0.08);
    assert_near(json_number(errors, "true_local_us.mean"), hop_us, 0.05);
    assert_near(json_number(errors, "true_within_bound"), within_bound, 0);
    assert_near(json_number(errors, "true_least_within_bound"), within_bound, 0);
    cJSON_Delete(errors);
}

static void a_wrong_delay_shows_as_itself_natively_and_as_images(void **state)
{
    const char *db = scratch_path("known.db");

    (void)state;
    check_three_hops(errors_of(MOTESYNC("sim", "--db", db, LINE, NO_NOISE), db), 0.3, 1);
    check_three_hops(errors_of(MOTESYNC("sim", "--db", db, LINE, NO_NOISE, "--firmware"), db), 0.3,
                     1);
    /* No node can know that it is 2 us a hop off. */
    check_three_hops(
        errors_of(MOTESYNC("sim", "--db", db, LINE, NO_NOISE, "--set", "delay_us=5"), db), 2, 0);
}

static void export_the_view_and_the_report_show_them(void **state)
{
    const char *db = scratch_path("shown.db");

    (void)state;
    cJSON_Delete(
        errors_of(MOTESYNC("sim", "--db", db, LINE, NO_NOISE, "--event", "295s:kill:4"), db));

    cJSON *export = program_json(MOTESYNC("export", "--db", db, "--from", "290s"));
    assert_near(json_number(export, "true_series.0.time_s"), 290, 0);
    assert_near(json_number(export, "true_series.0.counted"), 4, 0);
    assert_near(json_number(export, "true_series.1.counted"), 3, 0);
    assert_near(json_number(export, "true_series.1.global_us"), 0.6, 0.1);
    assert_near(json_number(export, "true_global_us.max"), 0.9, 0.1);
    cJSON_Delete(export);

    const char *sql = "SELECT counted, round(global_us) FROM true_errors WHERE time_s = 290";
    assert_contains(program_run(MOTESYNC("query", "--db", db, "--format", "csv", sql)).out, "4,1");

    const char *page = scratch_path("report.html");
    assert_int_equal(program_run(MOTESYNC("report", "--db", db, "--output", page)).status, 0);
    char *html = scratch_read(page, NULL);
    assert_contains(html, "true global error, mean");
    free(html);
}

static void nodes_sense_their_own_column_and_a_sensor_can_stick(void **state)
{
    const char *day = scratch_file("day.csv", DAY, strlen(DAY));
    const char *db = scratch_path("day.db");
    const char *sql = "SELECT node, avg(temperature_c) > 30 AS warm,"
                      " CASE WHEN max(temperature_c) = min(temperature_c) THEN 'stuck'"
                      " WHEN max(temperature_c) > min(temperature_c) + 50 THEN 'broken'"
                      " ELSE 'sound' END FROM samples WHERE time_s > 70 GROUP BY node";

    (void)state;
    cJSON_Delete(errors_of(MOTESYNC("sim", "--db", db, LINE, "--temperature", day, "--event",
                                    "1m:stick:3", "--event", "1m:break:4"),
                           db));
    const char *out = program_run(MOTESYNC("query", "--db", db, "--format", "csv", sql)).out;
    assert_contains(out, "1,0,sound");
    assert_contains(out, "2,1,sound");
    assert_contains(out, "3,0,stuck");
    assert_contains(out, ",broken");

    program_refuses(MOTESYNC("sim", "--db", db, "--temperature", day), 2, "ends after 400 s");
    program_refuses(MOTESYNC("sim", "--db", db, "--temperature", "no.csv"), 1, "no.csv: No such");
    program_refuses(MOTESYNC("sim", "--db", db, "--event", "1m:stick:sink"), 2, "'sink'");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_wrong_delay_shows_as_itself_natively_and_as_images),
        cmocka_unit_test(export_the_view_and_the_report_show_them),
        cmocka_unit_test(nodes_sense_their_own_column_and_a_sensor_can_stick),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

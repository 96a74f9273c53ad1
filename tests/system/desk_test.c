/*
 * The main job as on a desk: the files that `motesync flash --output` writes run untouched on
 * emulated chips, and reach motesyncd through a pty and libserialport. $CHIPS counts the nodes;
 * `make bench-desk` gives it 26.
 */
#include "sim/cc2530/state.h"
#include "sim/motes/emulated.h"
#include "sim/output/pty_feeder.h"
#include "tests/support/chips.h"
#include "tests/support/database.h"
#include "tests/support/plan.h"
#include "tests/support/program.h"
#include "tests/support/scratch.h"
#include "tests/support/test.h"

#include <signal.h>
#include <stdlib.h>

#define DURATION_S 150
#define SPEED 1000 /* a set speed, at which the daemon's own acknowledgements reach the sink */

/* Returns the file. */
static const char *flash(struct hex_image *image, uint16_t id, const char *profile)
{
    const char *path = scratch_path("board.hex");
    char *flag = id ? must_format("--id=%u", id) : NULL;
    struct fault fault;

    const struct outcome outcome =
        program_run((const char *const[]){"motesync", "flash", id ? "node" : "sink", "--profile",
                                          profile, "--output", path, flag, NULL});
    if (outcome.status)
        fail_msg("%s", outcome.err);
    assert_true(hex_load(path, image, &fault));
    free(flag);
    return path;
}

/* The boards are the same each time, so that only the images can tell one run from another. */
static void run_boards(const char *link, uint16_t nodes, const char *profile)
{
    struct hex_image *images = must_allocate(nodes + 1U, sizeof *images);
    struct testbed_plan plan = plan_of(TOPOLOGY_STAR, nodes, DURATION_S, NULL);
    struct fault fault;

    plan.setup.as_built = true;
    plan.setup.sink_image = plan.setup.node_image = images;
    struct testbed *testbed = testbed_create(&plan, 0);
    for (uint16_t id = 0; id <= nodes; id++) {
        flash(&images[id], id, profile);
        testbed_sim(testbed)->motes[id].image = &images[id];
    }
    struct pty *pty = pty_open(link, &fault);
    struct pty_feeder *feeder = pty_feeder_create(testbed, pty, SPEED);
    while (!pty_feeder_is_done(feeder))
        if (!pty_feeder_step(feeder, &fault))
            fail_msg("%s", fault.text);
    pty_feeder_destroy(feeder);
    pty_close(pty);
    testbed_destroy(testbed);
    free(images);
}

static void assert_run(const char *database, const char *run, uint16_t nodes, const char *profile)
{
    const char *path = scratch_path("report.html");
    cJSON *status =
        program_json(MOTESYNC("status", "--db", database, "--run", run, "--format=json"));
    cJSON *errors =
        program_json(MOTESYNC("errors", "--db", database, "--run", run, "--format=json"));

    assert_string_equal(json_at(status, "run.profile")->valuestring, profile);
    assert_int_equal(json_number(status, "run.nodes"), nodes);
    assert_int_equal(json_number(status, "missing"), 0);
    assert_between(json_number(errors, "all_synchronised_s"), 1, DURATION_S);
    assert_int_equal(
        program_run(MOTESYNC("report", "--db", database, "--run", run, "--output", path)).status,
        0);

    char *page = scratch_read(path, NULL);
    assert_contains(page, profile);
    assert_contains(page, "<svg");
    print_message(
        "run %s: %s, %u nodes, %.0f records, none missing, all synchronised after %.0f s\n", run,
        profile, nodes, json_number(status, "run.records"),
        json_number(errors, "all_synchronised_s"));
    free(page);
    cJSON_Delete(status);
    cJSON_Delete(errors);
}

static void flashed_images_give_a_run_and_reflashed_another(void **state)
{
    const char *chips = getenv("CHIPS");
    const uint16_t nodes = chips ? (uint16_t)strtol(chips, NULL, 10) : 2;
    const char *link = scratch_path("port"), *database = scratch_path("desk.db");
    struct program daemon =
        program_start((const char *const[]){"motesyncd", "--port", link, "--db", database, NULL},
                      program_preload_shim);

    (void)state;
    run_boards(link, nodes, "precise");
    run_boards(link, nodes, "pulsesync");
    assert_contains(program_finish(&daemon, SIGTERM).err, "shim: DTR off");
    assert_int_equal(daemon.status, 0);
    assert_int_equal(database_integer(database, "SELECT count(*) FROM runs"), 2);
    assert_run(database, "1", nodes, "precise");
    assert_run(database, "2", nodes, "pulsesync");
    database_assert_sound(database);
}

static void the_simulator_flashes_its_chips_with_the_same_bytes(void **state)
{
    static struct hex_image image;
    struct testbed_plan plan = plan_of(TOPOLOGY_STAR, 2, 60, "profile=battery");
    struct fault fault;

    (void)state;
    chips_load(&plan.setup, "node");
    struct testbed *testbed = testbed_create(&plan, 7);
    struct sim *sim = testbed_sim(testbed);
    assert_true(sim_run_until(sim, 10 * PS_PER_S, &fault));
    for (uint16_t id = 0; id <= 2; id++) {
        flash(&image, id, "battery");
        assert_memory_equal(emulated_chip(&sim->motes[id])->flash, image.bytes, image.size);
    }
    testbed_destroy(testbed);
}

static void sim_keeps_the_settings_of_images_that_were_flashed(void **state)
{
    static struct hex_image image;
    const char *database = scratch_path("flashed.db");
    const char *node = flash(&image, 1, "pulsesync"), *sink = flash(&image, 0, "pulsesync");

    (void)state;
    assert_int_equal(
        program_run((const char *const[]){"motesync", "sim", "--db", database, "--nodes=2",
                                          "--duration=25s", "--firmware", node, "--sink-firmware",
                                          sink, "--set=window=4", NULL})
            .status,
        0);
    assert_string_equal(
        database_text(database, "SELECT DISTINCT method, period_s, window FROM settings"),
        "lr|30|4\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(flashed_images_give_a_run_and_reflashed_another),
        cmocka_unit_test(the_simulator_flashes_its_chips_with_the_same_bytes),
        cmocka_unit_test(sim_keeps_the_settings_of_images_that_were_flashed),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* `motesync config` through the real daemon, to simulated nodes and to a fake sink. */
#include "common/host/fault.h"
#include "daemon/control/address.h"
#include "daemon/control/config_job.h"
#include "tests/support/database.h"
#include "tests/support/fake_sink.h"
#include "tests/support/scratch.h"
#include "tests/support/test.h"

#include <signal.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#define CONFIG(database, ...) \
    MOTESYNC("config", "--db", (database), "--format", "json", __VA_ARGS__)
#define PATIENT "--timeout", "100s"

static bool has_heard(const char *database, int nodes)
{
    const struct outcome outcome = program_run(
        MOTESYNC("query", "--db", database, "--format", "csv", "SELECT count(*) FROM nodes"));
    const char *count = strchr(outcome.out, '\n');

    return count && strtol(count, NULL, 10) >= nodes;
}

static void simulated_nodes_take_changes_and_each_begins_a_run(void **state)
{
    const char *link = scratch_path("sink"), *database = scratch_path("config.db");
    struct program sim = program_start(
        MOTESYNC("sim", "--pty", link, "--nodes", "4", "--duration", "10d", "--speed", "100"),
        NULL);
    struct program daemon = program_start(MOTESYNCD("--port", link, "--db", database), NULL);

    (void)state;
    AWAIT(has_heard(database, 4), usleep(50000));
    cJSON *read = program_json(CONFIG(database, PATIENT));
    assert_string_equal(json_at(read, "nodes.3.method")->valuestring, "auto");
    assert_true(cJSON_IsFalse(json_at(read, "new_run")) &&
                cJSON_IsTrue(json_at(read, "simulated")));

    cJSON *all = program_json(CONFIG(database, PATIENT, "profile=mle", "period=20s"));
    assert_int_equal(cJSON_GetArraySize(json_at(all, "confirmed")), 4);
    assert_int_equal(json_number(all, "run"), 2);

    cJSON *one = program_json(
        CONFIG(database, PATIENT, "--node", "3", "neighbours=1,2", "window=16", "burst=6"));
    assert_string_equal(json_at(one, "nodes.2.neighbours")->valuestring, "1,2");
    assert_string_equal(json_at(one, "nodes.1.neighbours")->valuestring, "any");
    assert_int_equal(json_number(one, "run"), 3);
    assert_string_equal(
        database_text(database, "SELECT DISTINCT method, period_s FROM settings WHERE run = 3"),
        "mle|20\n");

    const char *table = program_run(MOTESYNC("config", "--db", database, PATIENT)).out;
    assert_contains(table, "\n  period          20s\n");
    assert_contains(table, "  node  answer     burst  window  neighbours\n");
    assert_contains(program_run(MOTESYNC("config", "--db", database, PATIENT, "--format=csv")).out,
                    "\nconfirmed.3,4\n");

    table = program_run(MOTESYNC("config", "--db", database, "--node=9", "--timeout=0.2")).out;
    assert_contains(table, "     9  silent\n");
    assert_null(strstr(table, "every node"));

    /* Node 3 has no room for that many pairs under this method. */
    const struct outcome refusal =
        program_run(CONFIG(database, PATIENT, "--node", "3", "method=mle-paper"));
    assert_int_equal(refusal.status, 1);
    assert_contains(refusal.err, "1 of the nodes refused");
    program_refuses(CONFIG(database, "method=mle-paper", "window=16", "burst=20"), 1,
                    "has room for");
    program_refuses(CONFIG(database, "perod=30s"), 2, "did you mean 'period'");
    assert_int_equal(database_integer(database, "SELECT count(*) FROM runs"), 3);

    assert_int_equal(program_finish(&daemon, SIGTERM).status, 0);
    program_finish(&sim, SIGTERM);
    program_refuses(CONFIG(database, PATIENT), 1, "start motesyncd");
    cJSON_Delete(read);
    cJSON_Delete(all);
    cJSON_Delete(one);
}

static void answer(struct fake_sink *sink, size_t index)
{
    struct toy_node *node = &sink->traffic->nodes[index];
    struct record_settings record = traffic_settings(sink->traffic, node);

    record.request = sink->config.request;
    traffic_add_status(sink->traffic);
    traffic_add_upload(sink->traffic, node, &record, sizeof record, 1);
}

static void a_request_is_repeated_and_names_who_stayed_silent(void **state)
{
    struct fake_sink sink = fake_sink_begin(2);
    struct program daemon =
        program_start(MOTESYNCD("--port", sink.link, "--db", sink.database), NULL);

    (void)state;
    fake_sink_deliver(&sink);
    struct program config = program_start(CONFIG(sink.database, PATIENT), NULL);
    AWAIT(sink.configs, fake_sink_step(&sink));
    program_refuses(CONFIG(sink.database, PATIENT), 1, "under way");
    for (size_t i = 0; i < 3; i++)
        answer(&sink, i);
    fake_sink_deliver(&sink);
    assert_true(sink.configs > 3);

    /* Stopping ends the wait, as the timeout does. */
    assert_int_equal(program_finish(&daemon, SIGTERM).status, 0);
    cJSON *result = cJSON_Parse(program_finish(&config, 0).out);
    assert_int_equal(config.status, 1);
    assert_int_equal(cJSON_GetArraySize(json_at(result, "confirmed")), 3);
    assert_int_equal(json_number(result, "silent.0"), 4);
    cJSON_Delete(result);
    fake_sink_end(&sink);
}

static void missing_settings_are_asked_for_and_limits_are_logged(void **state)
{
    struct fake_sink sink = fake_sink_begin(1);
    struct program daemon =
        program_start(MOTESYNCD("--port", sink.link, "--db", sink.database), NULL);
    const struct serial_status full = {.turned_away = 1, .probe_s = TOY_PROBE_S};

    (void)state;
    /* Two boards join after the first probe, which is when the toys send their settings. */
    sink.traffic->node_count = 6;
    sink.traffic->nodes[5].id = 2;
    traffic_add_frame(sink.traffic, SERIAL_STATUS, &full, sizeof full);
    while (!sink.configs) {
        traffic_advance(sink.traffic, 1);
        fake_sink_deliver(&sink);
        assert_true(sink.traffic->now.time_s < 100000);
    }
    assert_int_equal(sink.config.target, 5);
    fake_sink_await_log(&sink, &daemon, "serves 250 nodes");
    fake_sink_await_log(&sink, &daemon, "two boards use the id 2");
    assert_contains(program_run(CONFIG(sink.database, "--timeout", "0.1s")).err,
                    "5 of the nodes did not answer");
    fake_sink_conclude(&sink, &daemon);
}

static void a_change_on_a_new_database_reaches_all_nodes_that_are_booting(void **state)
{
    const char *link = scratch_path("sink"), *database = scratch_path("new.db");
    const char *capture = scratch_path("new.cap"), *replayed = scratch_path("replayed.db");
    struct program daemon =
        program_start(MOTESYNCD("--port", link, "--db", database, "--capture", capture), NULL);
    char *socket = must_format("%s.sock", database);

    (void)state;
    AWAIT(access(socket, F_OK) == 0, usleep(1000));
    struct program sim =
        program_start(MOTESYNC("sim", "--pty", link, "--duration", "10d", "--speed", "15"), NULL);
    struct outcome outcome;
    AWAIT(!strstr(
              (outcome = program_run(CONFIG(database, PATIENT, "period=60s", "--name", "'; roof")))
                  .err,
              "plug the sink in"),
          usleep(1000));
    assert_int_equal(outcome.status, 0);
    cJSON *result = cJSON_Parse(outcome.out);
    assert_int_equal(cJSON_GetArraySize(json_at(result, "confirmed")), 26);
    cJSON_Delete(result);
    program_finish(&daemon, SIGTERM);
    program_finish(&sim, SIGTERM);

    assert_int_equal(program_run(MOTESYNCD("--replay", capture, "--db", replayed)).status, 0);
    assert_string_equal(
        database_text(database, "SELECT name, nodes FROM runs ORDER BY run DESC LIMIT 1"),
        "'; roof|26\n");
    assert_string_equal(database_text(replayed, "SELECT max(name) FROM runs"), "'; roof\n");
    free(socket);
}

static void nodes_that_only_the_sink_knows_must_answer_too(void **state)
{
    struct fake_sink sink = fake_sink_begin(2);
    struct program daemon =
        program_start(MOTESYNCD("--port", sink.link, "--db", sink.database), NULL);

    (void)state;
    fake_sink_deliver(&sink);
    sink.traffic->node_count = 6;
    struct program config = program_start(CONFIG(sink.database, PATIENT), NULL);
    AWAIT(sink.configs, fake_sink_step(&sink));
    for (size_t i = 0; i < 4; i++)
        answer(&sink, i);
    fake_sink_deliver(&sink);
    program_finish(&daemon, SIGTERM);
    assert_contains(program_finish(&config, 0).err, "the sink knows 2 more nodes");
    assert_int_equal(config.status, 1);
    fake_sink_end(&sink);
}

static void control_c_ends_the_repeats_and_frees_the_daemon(void **state)
{
    struct fake_sink sink = fake_sink_begin(2);
    struct program daemon =
        program_start(MOTESYNCD("--port", sink.link, "--db", sink.database), NULL);

    (void)state;
    fake_sink_deliver(&sink);
    struct program config = program_start(CONFIG(sink.database, PATIENT, "period=60s"), NULL);
    AWAIT(sink.configs, fake_sink_step(&sink));
    assert_contains(program_finish(&config, SIGINT).err, "cancelled");
    assert_int_equal(config.status, 128 + SIGINT);
    traffic_advance(sink.traffic, 3);
    fake_sink_deliver(&sink);
    assert_int_equal(sink.configs, 1);
    assert_contains(program_run(CONFIG(sink.database, "--timeout", "0.1s")).err, "did not answer");
    fake_sink_conclude(&sink, &daemon);
}

static void a_node_that_is_reflashed_under_a_running_sink_begins_a_run(void **state)
{
    struct fake_sink sink = fake_sink_begin(2);
    struct program daemon =
        program_start(MOTESYNCD("--port", sink.link, "--db", sink.database), NULL);
    struct toy_node *node = &sink.traffic->nodes[2];

    (void)state;
    traffic_reboot(node);
    answer(&sink, 2);
    traffic_advance(sink.traffic, 2);
    fake_sink_deliver(&sink);
    assert_int_equal(sink.configs, 0);
    traffic_reboot(node);
    node->settings.value[SETTING_BURST] = 2;
    answer(&sink, 2);
    AWAIT(sink.configs, (traffic_advance(sink.traffic, 1), fake_sink_deliver(&sink)));
    assert_int_equal(sink.config.target, ADDRESS_ALL);
    assert_int_equal(sink.config.changes[0].key, SETTING_RUN_LOW);
    fake_sink_conclude(&sink, &daemon);
}

static void expect_reply(const struct control_address *address, const char *line, const char *words)
{
    const int fd = socket(AF_UNIX, SOCK_STREAM, 0);
    char reply[1024] = "";

    assert_int_equal(connect(fd, (const struct sockaddr *)&address->socket, sizeof address->socket),
                     0);
    assert_true(send(fd, line, strlen(line), MSG_NOSIGNAL) > 0);
    assert_true(read(fd, reply, sizeof reply - 1) > 0);
    assert_contains(reply, words);
    close(fd);
}

static void the_socket_is_private_and_refuses_bad_requests_under_a_long_path(void **state)
{
    struct fake_sink sink = fake_sink_begin(1);
    char *name = must_format("%0100d", 0), *endless = must_format("%*d", 2 * REQUEST_MAX, 0);
    const char *folder = scratch_path(name);
    char *database = must_format("%s/live.db", folder);
    struct control_address address;
    struct fault fault;
    struct stat status;

    (void)state;
    assert_int_equal(mkdir(folder, 0755), 0);
    sink.database = database;
    struct program daemon = program_start(MOTESYNCD("--port", sink.link, "--db", database), NULL);
    fake_sink_deliver(&sink);
    struct store *store = store_open_reader(database, &fault);
    assert_true(control_address_of(store, &address, &fault));
    assert_int_equal(stat(address.path, &status), 0);
    assert_int_equal(status.st_mode & 0777, 0660);
    expect_reply(&address, endless, "at most 4096 bytes");
    expect_reply(&address, "state\n", "a JSON object");
    expect_reply(&address, "{\"command\":\"config\",\"nod\":3}\n", "is unknown");
    expect_reply(&address, "{\"command\":\"config\",\"node\":65535}\n", "from 1 to 65533");
    expect_reply(&address, "{\"command\":\"prune\"}\n", "takes one of");
    expect_reply(&address, "{\"command\":\"state\"}\n", "\"storage_state\":\"storing\"");
    assert_int_equal(sink.configs, 0);
    control_address_free(&address);
    store_close(store);
    fake_sink_conclude(&sink, &daemon);
    free(name);
    free(endless);
    free(database);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(simulated_nodes_take_changes_and_each_begins_a_run),
        cmocka_unit_test(a_request_is_repeated_and_names_who_stayed_silent),
        cmocka_unit_test(missing_settings_are_asked_for_and_limits_are_logged),
        cmocka_unit_test(a_change_on_a_new_database_reaches_all_nodes_that_are_booting),
        cmocka_unit_test(nodes_that_only_the_sink_knows_must_answer_too),
        cmocka_unit_test(control_c_ends_the_repeats_and_frees_the_daemon),
        cmocka_unit_test(a_node_that_is_reflashed_under_a_running_sink_begins_a_run),
        cmocka_unit_test(the_socket_is_private_and_refuses_bad_requests_under_a_long_path),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

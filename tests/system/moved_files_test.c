/* The real motesyncd while someone removes, moves and replaces its files. */
#include "common/host/fault.h"
#include "tests/support/database.h"
#include "tests/support/fake_sink.h"
#include "tests/support/rescued.h"
#include "tests/support/scratch.h"
#include "tests/support/test.h"

#include <signal.h>
#include <sqlite3.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#define ON(sink) "--port", (sink).link, "--db", (sink).database
#define OTHER_SAMPLES "SELECT count(*) FROM samples WHERE boot = 77"

/* A sink whose database is live.db in a folder of its own. */
struct desk {
    struct fake_sink sink;
    const char *folder;
    char database[512];
    struct program daemon;
};

static void shell(const struct desk *desk, const char *commands)
{
    char *line = must_format("cd '%s' && %s", desk->folder, commands);

    assert_int_equal(system(line), 0); /* NOLINT(cert-env33-c): these are an operator's commands */
    free(line);
}

/* Valid until the next call. */
static const char *in_folder(const struct desk *desk, const char *name)
{
    static char path[512];

    snprintf(path, sizeof path, "%s/%s", desk->folder, name);
    return path;
}

static void collect_more(struct desk *desk)
{
    traffic_advance(desk->sink.traffic, 5);
    fake_sink_deliver(&desk->sink);
}

/* Beside it lies other.db, a backup with 20 samples from another network. */
static void begin(struct desk *desk, const char *flag, const char *value)
{
    struct traffic *other = traffic_create(1);

    *desk = (struct desk){.sink = fake_sink_begin(0), .folder = scratch_path("desk")};
    assert_int_equal(mkdir(desk->folder, 0755), 0);
    snprintf(desk->database, sizeof desk->database, "%s/live.db", desk->folder);
    desk->sink.database = desk->database;
    other->now.session = other->run = other->nodes[0].boot = 77;
    traffic_advance(other, 20);
    assert_int_equal(
        program_run(MOTESYNC("backup", "--db", database_ingest(NULL, other->bytes, other->size),
                             in_folder(desk, "other.db")))
            .status,
        0);
    traffic_destroy(other);
    desk->daemon = program_start(MOTESYNCD(ON(desk->sink), flag, value), NULL);
    collect_more(desk);
}

/* Requires every record in a file that the log names, or at the path, which has the latest. */
static void conclude(struct desk *desk, int named)
{
    const char *found = rescued_begin();

    collect_more(desk);
    const struct outcome outcome = program_finish(&desk->daemon, SIGTERM);
    assert_int_equal(outcome.status, 0);
    assert_int_equal(rescued_add_named(found, outcome.err), named);
    rescued_add(found, desk->database);
    assert_int_equal(rescued_count_lost(found, desk->sink.traffic), 0);
    assert_true(database_integer(desk->database, "SELECT count(*) FROM samples") >= 20);
    assert_int_not_equal(access(in_folder(desk, "live.db-pin"), F_OK), 0);
    fake_sink_end(&desk->sink);
}

static const struct {
    const char *commands;
    bool replaces;
} MISHAPS[] = {
    {"rm live.db", false},
    {"mv live.db moved.db", false},
    {"mv other.db live.db", true},
    {"rm live.db live.db-wal live.db-shm", false},
    {"mv live.db moved.db && cp other.db live.db", true},
    {"rm live.db-wal", false},
    /* These leave no pin, so they need a daemon that is alive. */
    {"rm live.db*", false},
    {"mv $PWD $PWD.moved", false},
    {"cp other.db live.db", true},
};
#define MISHAPS_AFTER_A_CRASH 6

static void a_live_database_is_rescued_and_collecting_goes_on_at_the_path(void **state)
{
    struct desk desk;

    (void)state;
    for (size_t i = 0; i < COUNT_OF(MISHAPS); i++) {
        print_message("%s\n", MISHAPS[i].commands);
        begin(&desk, NULL, NULL);
        shell(&desk, MISHAPS[i].commands);
        collect_more(&desk);
        if (i == 0) {
            fake_sink_await_log(&desk.sink, &desk.daemon, "live.db again");
            AWAIT(strstr(program_run(MOTESYNC("status", "--db", desk.database)).out, "storing"),
                  fake_sink_step(&desk.sink));
        }
        conclude(&desk, 1);
        assert_int_equal(database_integer(desk.database, OTHER_SAMPLES),
                         MISHAPS[i].replaces ? 20 : 0);
    }
}

static void a_dead_daemon_s_log_finds_its_own_database(void **state)
{
    struct desk desk;

    (void)state;
    for (size_t i = 0; i < MISHAPS_AFTER_A_CRASH; i++) {
        print_message("%s\n", MISHAPS[i].commands);
        begin(&desk, NULL, NULL);
        program_finish(&desk.daemon, SIGKILL);
        shell(&desk, MISHAPS[i].commands);
        if (MISHAPS[i].replaces)
            database_assert_sound(desk.database);
        desk.daemon = program_start(MOTESYNCD(ON(desk.sink)), NULL);
        conclude(&desk, i + 1 < MISHAPS_AFTER_A_CRASH);
        assert_int_equal(database_integer(desk.database, OTHER_SAMPLES),
                         MISHAPS[i].replaces ? 20 : 0);
    }
}

static sqlite3 *stall(const char *database)
{
    sqlite3 *reader;

    assert_int_equal(sqlite3_open_v2(database, &reader, SQLITE_OPEN_READONLY, NULL), SQLITE_OK);
    assert_int_equal(sqlite3_exec(reader, "BEGIN; SELECT * FROM runs", NULL, NULL, NULL),
                     SQLITE_OK);
    return reader;
}

static void the_log_follows_a_database_that_a_reader_holds(void **state)
{
    struct desk desk;

    (void)state;
    begin(&desk, NULL, NULL);
    sqlite3 *reader = stall(desk.database);
    collect_more(&desk);
    shell(&desk, "mv live.db moved.db");
    fake_sink_await_log(&desk.sink, &desk.daemon, "/moved.db\n");
    sqlite3_close(reader);
    conclude(&desk, 1);
}

static void a_stranger_s_file_is_left_alone_and_the_spool_keeps_the_uploads(void **state)
{
    struct desk desk;

    (void)state;
    begin(&desk, NULL, NULL);
    database_text(in_folder(&desk, "theirs.db"), "CREATE TABLE t (a); INSERT INTO t VALUES (1)");
    shell(&desk, "cp theirs.db before && mv theirs.db live.db");
    fake_sink_await_log(&desk.sink, &desk.daemon, "is not a motesync database");
    collect_more(&desk);
    shell(&desk, "rm live.db-spool");
    fake_sink_await_log(&desk.sink, &desk.daemon, "the spool was removed");
    collect_more(&desk);
    shell(&desk, "mv live.db-spool away && cmp before live.db && rm live.db");
    conclude(&desk, 1);
}

static void a_backup_takes_the_spool_along_and_a_dead_daemon_s_is_reported(void **state)
{
    const char *copy = scratch_path("copy.db");
    struct desk desk;

    (void)state;
    begin(&desk, "--wal-limit", "1");
    sqlite3 *reader = stall(desk.database);
    AWAIT(access(in_folder(&desk, "live.db-spool"), F_OK) == 0, collect_more(&desk));
    program_finish(&desk.daemon, SIGKILL);
    sqlite3_close(reader);

    assert_contains(program_run(MOTESYNC("status", "--db", desk.database)).err,
                    "uploads wait in the spool");
    assert_contains(program_run(MOTESYNC("check", "--db", desk.database)).err,
                    "uploads wait in the spool");
    cJSON *result = program_json(MOTESYNC("backup", "--db", desk.database, copy, "--format=json"));
    assert_int_equal(json_number(result, "records"), desk.sink.traffic->records);
    cJSON_Delete(result);
    database_assert_same(copy,
                         database_ingest(NULL, desk.sink.traffic->bytes, desk.sink.traffic->size));
    fake_sink_end(&desk.sink);
}

static void the_capture_rotates_and_the_socket_comes_back(void **state)
{
    const char *capture = scratch_path("raw.cap"), *old = scratch_path("raw.cap.1");
    const char *replayed = scratch_path("replayed.db"), *other = scratch_path("other.db");
    struct desk desk;

    (void)state;
    begin(&desk, "--capture", capture);
    assert_int_equal(rename(capture, old), 0);
    kill(desk.daemon.pid, SIGHUP);
    shell(&desk, "rm live.db.sock");
    fake_sink_await_log(&desk.sink, &desk.daemon, "it goes on in");
    fake_sink_await_log(&desk.sink, &desk.daemon, "live.db.sock anew");
    collect_more(&desk);
    assert_contains(program_run(MOTESYNC("status", "--db", desk.database)).out, "storing");
    assert_int_equal(program_run(MOTESYNCD("--replay", old, "--db", replayed)).status, 0);
    assert_int_equal(program_run(MOTESYNCD("--replay", capture, "--db", replayed)).status, 0);
    assert_int_equal(database_integer(replayed, "SELECT records FROM runs"),
                     desk.sink.traffic->records);

    assert_true(link(in_folder(&desk, "other.db"), other) == 0 && rename(other, capture) == 0);
    shell(&desk, "cp other.db before");
    fake_sink_await_log(&desk.sink, &desk.daemon, "is a database");
    conclude(&desk, 0);
    shell(&desk, "cmp other.db before");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_live_database_is_rescued_and_collecting_goes_on_at_the_path),
        cmocka_unit_test(a_dead_daemon_s_log_finds_its_own_database),
        cmocka_unit_test(the_log_follows_a_database_that_a_reader_holds),
        cmocka_unit_test(a_stranger_s_file_is_left_alone_and_the_spool_keeps_the_uploads),
        cmocka_unit_test(a_backup_takes_the_spool_along_and_a_dead_daemon_s_is_reported),
        cmocka_unit_test(the_capture_rotates_and_the_socket_comes_back),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

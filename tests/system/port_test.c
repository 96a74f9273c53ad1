/* The real motesyncd against a port that comes, goes and misbehaves. */
#include "common/host/fault.h"
#include "tests/support/database.h"
#include "tests/support/fake_sink.h"
#include "tests/support/scratch.h"
#include "tests/support/test.h"

#include <fcntl.h>
#include <grp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <termios.h>
#include <unistd.h>

#define ON(sink) "--port", (sink).link, "--db", (sink).database

static bool port_is(const char *database, const char *state)
{
    cJSON *status = program_json(MOTESYNC("status", "--db", database, "--format", "json"));
    const bool same = strcmp(json_at(status, "daemon.port_state")->valuestring, state) == 0;

    cJSON_Delete(status);
    return same;
}

/* How often a process has given up the processor; a loop that spins never does. */
static long sleeps_of(pid_t pid)
{
    char *path = must_format("/proc/%d/status", pid), line[256];
    FILE *file = fopen(path, "r");
    long sleeps = 0;

    while (file && fgets(line, sizeof line, file))
        if (strstr(line, "voluntary_ctxt_switches:") == line)
            sleeps = strtol(strchr(line, ':') + 1, NULL, 10);
    assert_true(file && fclose(file) == 0);
    free(path);
    return sleeps;
}

static void it_waits_idly_for_a_port_and_follows_its_link(void **state)
{
    struct fake_sink sink = fake_sink_begin(20);

    (void)state;
    fake_sink_unplug(&sink);
    struct program daemon = program_start(MOTESYNCD(ON(sink)), NULL);
    fake_sink_await_log(&sink, &daemon, "No such file or directory; plug the sink in (waiting");
    fake_sink_plug(&sink);
    AWAIT(sink.acks > 1, fake_sink_step(&sink));

    fake_sink_unplug(&sink);
    const int old_name = posix_openpt(O_RDWR | O_NOCTTY | O_CLOEXEC); /* is taken meanwhile */
    fake_sink_await_log(&sink, &daemon, "has hung up");
    const long sleeps = sleeps_of(daemon.pid);
    AWAIT(sleeps_of(daemon.pid) > sleeps + 3, usleep(10000));
    assert_true(port_is(sink.database, "waiting"));
    program_refuses(MOTESYNC("config", "--db", sink.database), 1, "plug the sink in");

    fake_sink_plug(&sink);
    fake_sink_deliver(&sink);
    close(old_name);
    fake_sink_conclude(&sink, &daemon);
}

static void a_bad_port_is_refused_and_leaves_no_database(void **state)
{
    const char *database = scratch_path("never.db");

    (void)state;
    program_refuses(MOTESYNCD("--port", scratch_path("absent"), "--db", database, "--no-wait"), 1,
                    "plug the sink in");
    program_refuses(MOTESYNCD("--port", scratch_file("plain", "", 0), "--db", database), 1,
                    "not a serial port");
    program_refuses(MOTESYNCD("--port", "x", "--db", database, "--baud", "0"), 2, "--baud");

    const struct outcome outcome = program_run(MOTESYNCD("--db", database));
    assert_int_equal(outcome.status, 2);
    assert_contains(outcome.err, "no port was named");
    assert_int_not_equal(access(database, F_OK), 0);
}

static void denied_permission_names_the_group(void **state)
{
    struct fake_sink sink = fake_sink_begin(1);
    struct stat device = {0};

    (void)state;
    assert_true(fchmod(sink.slave, 0) == 0 && fstat(sink.slave, &device) == 0);
    const struct group *group = getgrgid(device.st_gid);
    char *words = must_format("belongs to the group %s", group ? group->gr_name : "");
    struct program daemon = program_start(MOTESYNCD(ON(sink)), program_become_nobody);
    assert_contains(program_finish(&daemon, 0).err, words);
    assert_int_equal(daemon.status, 1);
    free(words);
    fake_sink_end(&sink);
}

static void a_second_daemon_is_refused_the_port_and_the_database(void **state)
{
    struct fake_sink sink = fake_sink_begin(4);
    struct program daemon = program_start(MOTESYNCD(ON(sink)), NULL);
    const char *const *rival = MOTESYNCD("--port", sink.link, "--db", scratch_path("other.db"));

    (void)state;
    AWAIT(sink.acks, fake_sink_step(&sink));
    program_refuses(rival, 1, "in use by another program");
    program_refuses(MOTESYNCD("--port", scratch_path("port"), "--db", sink.database), 1,
                    "in use by another collector");
    AWAIT(port_is(sink.database, "receiving"),
          (traffic_advance(sink.traffic, 1), fake_sink_step(&sink)));

    /* As on a real port, where an ordinary user cannot even open it. */
    assert_true(ioctl(sink.slave, TIOCEXCL) == 0 && fchmod(sink.slave, 0666) == 0);
    struct program second = program_start(rival, program_become_nobody);
    assert_contains(program_finish(&second, 0).err, "in use by another program");
    fake_sink_conclude(&sink, &daemon);
}

static void put(const struct fake_sink *sink, const void *bytes, size_t size)
{
    assert_int_equal(write(sink->master, bytes, size), size);
}

static void it_outlasts_silence_noise_and_another_version(void **state)
{
    struct fake_sink sink = fake_sink_begin(0);
    struct program daemon = program_start(MOTESYNCD(ON(sink), "--reopen-after", "0.3s"), NULL);
    uint8_t line[SERIAL_LINE_MAX];
    const uint16_t size = serial_encode(line, &(struct serial_frame){.header.version = 9}, 0);

    (void)state;
    fake_sink_await_log(&sink, &daemon, "is silent; check its power");
    AWAIT(sink.hellos > 1, fake_sink_step(&sink));
    put(&sink, "AT\r\n~\0\xff~", 8);
    fake_sink_await_log(&sink, &daemon, "only noise comes from");
    put(&sink, line, size);
    fake_sink_await_log(&sink, &daemon, "speaks protocol version 9");
    traffic_advance(sink.traffic, 4);
    fake_sink_deliver(&sink);
    assert_string_equal(
        database_text(sink.database, "SELECT sum(bad_frames) > 1, sum(foreign_frames) FROM damage"),
        "1|1\n");
    fake_sink_conclude(&sink, &daemon);
}

/* The plain build, since the sanitizers wrap the same functions as the shim. */
#define SHIMMED(...) \
    program_start((const char *const[]){"motesyncd", __VA_ARGS__, NULL}, program_preload_shim)

static void libserialport_passes_all_256_byte_values(void **state)
{
    struct fake_sink sink = fake_sink_begin(1);
    struct termios mode;

    (void)state;
    assert_int_equal(tcgetattr(sink.slave, &mode), 0);
    mode.c_cflag |= CRTSCTS;
    assert_int_equal(tcsetattr(sink.slave, TCSANOW, &mode), 0);
    struct program daemon = SHIMMED(ON(sink), "--baud", "230400", "--rts", "on");
    /* Each value goes up in a sample, and comes back in the session that an ack repeats. */
    for (uint32_t value = 0; value < 256; value += 4) {
        traffic_restart_sink(sink.traffic, 0);
        sink.traffic->now.session = 0x03020100 + value * 0x01010101;
        traffic_advance(sink.traffic, 1);
    }
    fake_sink_await_log(&sink, &daemon, "shim: RTS on\nshim: DTR off\n");
    fake_sink_deliver(&sink);
    assert_int_equal(tcgetattr(sink.slave, &mode), 0);
    assert_int_equal(cfgetospeed(&mode), B230400);
    assert_false(mode.c_cflag & CRTSCTS);
    fake_sink_conclude(&sink, &daemon);
}

static void a_library_that_locks_the_port_itself_works_too(void **state)
{
    struct fake_sink sink = fake_sink_begin(2);

    (void)state;
    setenv("SHIM_LOCKS", "1", true);
    struct program daemon = SHIMMED(ON(sink));
    fake_sink_await_log(&sink, &daemon, "receiving from the sink");
    struct program second = SHIMMED("--port", sink.link, "--db", scratch_path("other.db"));
    unsetenv("SHIM_LOCKS");
    assert_contains(program_finish(&second, 0).err, "in use by another program");
    fake_sink_conclude(&sink, &daemon);
}

static void dashes_that_systemd_made_slashes_still_lead_to_the_port(void **state)
{
    struct fake_sink sink = fake_sink_begin(1);
    const char *folder = scratch_path("serial");
    char *by_id = must_format("%s/by-id", folder), *link = must_format("%s/usb-1a86-port0", by_id);
    char *unescaped = must_format("%s/by/id/usb/1a86/port0", folder);

    (void)state;
    assert_true(mkdir(folder, 0755) == 0 && mkdir(by_id, 0755) == 0 &&
                symlink(sink.link, link) == 0);
    struct program daemon =
        program_start(MOTESYNCD("--port", unescaped, "--db", sink.database, "--no-wait"), NULL);
    fake_sink_await_log(&sink, &daemon, "receiving from the sink");
    fake_sink_conclude(&sink, &daemon);
    free(by_id);
    free(link);
    free(unescaped);
}

static void a_step_of_the_clock_moves_only_the_date(void **state)
{
    static const char AGE_DAYS[] = "SELECT round(julianday() - julianday(started)) FROM runs";
    struct fake_sink sink = fake_sink_begin(4);
    const char *step = scratch_path("step");

    (void)state;
    setenv("SHIM_STEP", step, true);
    struct program daemon = SHIMMED(ON(sink));
    fake_sink_deliver(&sink);
    AWAIT(strcmp(database_text(sink.database, AGE_DAYS), "0.0\n") == 0, fake_sink_step(&sink));
    assert_int_equal(mkdir(step, 0700), 0);
    traffic_advance(sink.traffic, 4);
    fake_sink_await_log(&sink, &daemon, "clock stepped by -3153");
    AWAIT(database_integer(sink.database, AGE_DAYS) == 3650, fake_sink_step(&sink));
    fake_sink_conclude(&sink, &daemon);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_waits_idly_for_a_port_and_follows_its_link),
        cmocka_unit_test(a_bad_port_is_refused_and_leaves_no_database),
        cmocka_unit_test(denied_permission_names_the_group),
        cmocka_unit_test(a_second_daemon_is_refused_the_port_and_the_database),
        cmocka_unit_test(it_outlasts_silence_noise_and_another_version),
        cmocka_unit_test(libserialport_passes_all_256_byte_values),
        cmocka_unit_test(a_library_that_locks_the_port_itself_works_too),
        cmocka_unit_test(dashes_that_systemd_made_slashes_still_lead_to_the_port),
        cmocka_unit_test(a_step_of_the_clock_moves_only_the_date),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

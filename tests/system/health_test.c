/* `status --check`, the metrics and systemd's watchdog, against the real daemon. */
#include "common/host/fault.h"
#include "tests/support/database.h"
#include "tests/support/fake_sink.h"
#include "tests/support/scratch.h"
#include "tests/support/test.h"

#include <signal.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#define ON(sink) "--port", (sink).link, "--db", (sink).database
#define CHECK(sink) MOTESYNC("status", "--check", "--db", (sink).database)

/* A slow machine may let the port fall silent, so the sink speaks before each look. */
static bool says(struct fake_sink *sink, int status, const char *words)
{
    traffic_add_status(sink->traffic);
    fake_sink_step(sink);

    const struct outcome outcome = program_run(CHECK(*sink));
    return outcome.status == status && strstr(status ? outcome.err : outcome.out, words);
}

static void await_verdict(struct fake_sink *sink, int status, const char *words)
{
    for (const double since_s = machine_now_s(); !says(sink, status, words);)
        fake_sink_check_wait(since_s, words);
}

static void the_check_names_each_trouble(void **state)
{
    struct fake_sink sink = fake_sink_begin(3);
    struct traffic *traffic = sink.traffic;
    struct program daemon = program_start(MOTESYNCD(ON(sink)), NULL);

    (void)state;
    fake_sink_deliver(&sink);
    await_verdict(&sink, 0, "collecting from 4 synchronised nodes");

    traffic->node_count = 2;
    traffic_advance(traffic, 6);
    fake_sink_deliver(&sink);
    await_verdict(&sink, 0, "all is well");
    traffic->node_count = 1;
    traffic_advance(traffic, 1);
    struct record_sample sample = traffic_sample(traffic, &traffic->nodes[1]);
    sample.state = STATE_UNSYNCHRONISED;
    traffic_add_upload(traffic, &traffic->nodes[1], &sample, sizeof sample, 1);
    fake_sink_deliver(&sink);
    await_verdict(&sink, 1, "nodes 3, 4 are silent\nmotesync: node 2 is unsynchronised");

    assert_int_equal(prlimit(daemon.pid, RLIMIT_FSIZE, &(struct rlimit){4000, RLIM_INFINITY}, NULL),
                     0);
    traffic_advance(traffic, 1);
    await_verdict(&sink, 1, "failing to store");
    fake_sink_unplug(&sink);
    await_verdict(&sink, 1, "the port is waiting");
    kill(daemon.pid, SIGSTOP);
    program_refuses(CHECK(sink), 1, "frozen");
    program_finish(&daemon, SIGKILL);
    program_refuses(CHECK(sink), 1, "no daemon is collecting");
    fake_sink_end(&sink);
}

static void a_silent_port_fails_the_check(void **state)
{
    struct fake_sink sink = fake_sink_begin(0);
    struct program daemon = program_start(MOTESYNCD(ON(sink), "--reopen-after", "0.2s"), NULL);

    (void)state;
    fake_sink_await_log(&sink, &daemon, "is silent");
    program_refuses(CHECK(sink), 1, "the port is silent: the sink on");
    program_finish(&daemon, SIGTERM);
    fake_sink_end(&sink);
}

static void promtool_accepts_the_metrics(void **state)
{
    struct fake_sink sink = fake_sink_begin(2);
    struct program daemon = program_start(MOTESYNCD(ON(sink)), NULL);

    (void)state;
    sink.traffic->node_count = 3;
    traffic_advance(sink.traffic, 8);
    fake_sink_deliver(&sink);
    for (int alive = 1; alive >= 0; alive--) {
        struct program status =
            program_start(MOTESYNC("status", "--db", sink.database, "--format=prometheus"), NULL);
        const char *out = program_finish(&status, 0).out;
        /* Debian 12 has promtool only in the server's package, which no test should install. */
        char *command = must_format(
            "! command -v promtool >/dev/null || promtool check metrics <'%s'", status.out_path);

        assert_int_equal(status.status, 0);
        assert_contains(out, alive ? "\nmotesync_collecting 1\n" : "\nmotesync_collecting 0\n");
        assert_contains(out, "\nmotesync_healthy 0\n");
        assert_contains(out, "\nmotesync_node_state{node=\"3\",state=\"synchronised\"} 1\n");
        assert_contains(out, "\nmotesync_node_state{node=\"4\",state=\"silent\"} 1\n");
        assert_contains(out, "\nmotesync_node_error_seconds{node=\"3\"} 2e-07\n");
        assert_contains(out, "\nmotesync_node_loss_ratio{node=\"4\"} 0.8\n");
        assert_true(alive || strstr(out, "\nmotesync_node_age_seconds{node=\"4\"} 80\n"));
        assert_int_equal(system(command), 0); /* NOLINT(cert-env33-c) */
        free(command);
        program_finish(&daemon, SIGTERM);
    }
    fake_sink_end(&sink);
}

static struct sockaddr_un systemd = {.sun_family = AF_UNIX};

static void run_as_service(void)
{
    setenv("NOTIFY_SOCKET", systemd.sun_path, true);
    setenv("WATCHDOG_USEC", "400000", true);
}

static bool has_said(int fd, const char *message)
{
    char text[64] = "";

    return recv(fd, text, sizeof text - 1, MSG_DONTWAIT) > 0 && strcmp(text, message) == 0;
}

static void the_daemon_feeds_systemd_s_watchdog(void **state)
{
    struct fake_sink sink = fake_sink_begin(0);
    const int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);

    (void)state;
    snprintf(systemd.sun_path, sizeof systemd.sun_path, "%s", scratch_path("notify"));
    assert_int_equal(bind(fd, (const struct sockaddr *)&systemd, sizeof systemd), 0);
    struct program daemon = program_start(MOTESYNCD(ON(sink)), run_as_service);
    AWAIT(has_said(fd, "READY=1"), usleep(1000));
    for (int pings = 0; pings < 3; pings++)
        AWAIT(has_said(fd, "WATCHDOG=1"), usleep(1000));
    kill(daemon.pid, SIGTERM);
    AWAIT(has_said(fd, "STOPPING=1"), usleep(1000));
    assert_int_equal(program_finish(&daemon, 0).status, 0);
    close(fd);
    fake_sink_end(&sink);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_check_names_each_trouble),
        cmocka_unit_test(a_silent_port_fails_the_check),
        cmocka_unit_test(promtool_accepts_the_metrics),
        cmocka_unit_test(the_daemon_feeds_systemd_s_watchdog),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

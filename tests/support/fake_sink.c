#include "tests/support/fake_sink.h"

#include "tests/support/database.h"
#include "tests/support/scratch.h"
#include "tests/support/test.h"

#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <termios.h>
#include <unistd.h>

#define WINDOW 24
#define RESEND_S 0.2
#define WAIT_LIMIT_S 120

void fake_sink_check_wait(double since_s, const char *what)
{
    if (machine_now_s() - since_s > WAIT_LIMIT_S)
        fail_msg("waited in vain for %s", what);
}

struct fake_sink fake_sink_begin(int probes)
{
    struct fake_sink sink = {traffic_create(4), scratch_path("port"),
                             .database = scratch_path("live.db")};

    traffic_advance(sink.traffic, probes);
    fake_sink_plug(&sink);
    return sink;
}

void fake_sink_end(struct fake_sink *sink)
{
    fake_sink_unplug(sink);
    traffic_destroy(sink->traffic);
}

void fake_sink_plug(struct fake_sink *sink)
{
    struct termios mode;

    sink->master = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    assert_true(sink->master >= 0 && grantpt(sink->master) == 0 && unlockpt(sink->master) == 0);
    sink->slave = open(ptsname(sink->master), O_RDWR | O_NOCTTY | O_CLOEXEC);
    /* Only the echo is turned off: making the line raw is the daemon's job. */
    assert_int_equal(tcgetattr(sink->slave, &mode), 0);
    mode.c_lflag &= ~(tcflag_t)ECHO;
    assert_int_equal(tcsetattr(sink->slave, TCSANOW, &mode), 0);
    assert_int_equal(symlink(ptsname(sink->master), sink->link), 0);
    sink->hellos = 0;
}

void fake_sink_unplug(struct fake_sink *sink)
{
    unlink(sink->link);
    close(sink->slave);
    close(sink->master);
    sink->master = sink->slave = -1;
}

static size_t start_of(const struct traffic *traffic, size_t frame)
{
    return frame < traffic->count ? traffic->frames[frame].start : traffic->size;
}

/* Other frames are kept with the next upload, so that a test's database is always the same. */
static void take_ack(struct fake_sink *sink, const struct serial_frame *ack)
{
    const struct traffic *traffic = sink->traffic;

    sink->acks++;
    for (size_t i = sink->oldest; i < traffic->count; i++) {
        const struct serial_header *header = &traffic->frames[i].header;

        if (header->type != SERIAL_UPLOAD)
            continue;
        if (header->now.session != ack->header.now.session ||
            header->sequence - ack->header.sequence >= ack->body.ack.count)
            break;
        sink->oldest = i + 1;
        sink->resend_at_s = machine_now_s() + RESEND_S;
    }
}

static void rewind_to_oldest(struct fake_sink *sink)
{
    sink->written = start_of(sink->traffic, sink->oldest);
    sink->resend_at_s = machine_now_s() + RESEND_S;
}

static void listen_to_daemon(struct fake_sink *sink)
{
    const struct serial_frame *frame = &sink->decoder.as.frame;
    uint8_t bytes[1024];
    const ssize_t size = read(sink->master, bytes, sizeof bytes);

    for (ssize_t i = 0; i < size; i++) {
        if (serial_decode(&sink->decoder, bytes[i]) != SERIAL_GOOD)
            continue;
        if (frame->header.type == SERIAL_ACK) {
            take_ack(sink, frame);
        } else if (frame->header.type == SERIAL_CONFIG) {
            sink->config = frame->body.config;
            sink->configs++;
        } else {
            sink->hellos++;
            rewind_to_oldest(sink);
        }
    }
}

/* A real sink holds one session's uploads at a time. */
static size_t window_end(const struct fake_sink *sink)
{
    const struct traffic_frame *frames = sink->traffic->frames;
    size_t end = sink->oldest;

    while (end < sink->traffic->count && end < sink->oldest + WINDOW &&
           frames[end].header.now.session == frames[sink->oldest].header.now.session)
        end++;
    return start_of(sink->traffic, end);
}

void fake_sink_step(struct fake_sink *sink)
{
    poll(&(struct pollfd){sink->master, POLLIN, 0}, 1, 1);
    listen_to_daemon(sink);
    if (sink->written < start_of(sink->traffic, sink->oldest) ||
        machine_now_s() > sink->resend_at_s)
        rewind_to_oldest(sink);

    const size_t end = window_end(sink);
    const ssize_t put =
        sink->hellos && end > sink->written
            ? write(sink->master, sink->traffic->bytes + sink->written, end - sink->written)
            : 0;
    sink->written += put > 0 ? (size_t)put : 0;
}

void fake_sink_deliver(struct fake_sink *sink)
{
    AWAIT(sink->oldest == sink->traffic->count, fake_sink_step(sink));
}

static bool has_logged(struct program *program, const char *words)
{
    const bool ended = program_has_ended(program);
    char *log = scratch_read(program->err_path, NULL);
    const bool found = strstr(log, words);

    if (ended)
        assert_contains(log, words);
    free(log);
    return found;
}

void fake_sink_await_log(struct fake_sink *sink, struct program *program, const char *words)
{
    for (const double since_s = machine_now_s(); !has_logged(program, words); fake_sink_step(sink))
        fake_sink_check_wait(since_s, words);
}

void fake_sink_conclude(struct fake_sink *sink, struct program *daemon)
{
    fake_sink_deliver(sink);

    const struct outcome outcome = program_finish(daemon, SIGTERM);
    if (outcome.status)
        fail_msg("the daemon ended with %d:\n%s", outcome.status, outcome.err);
    database_assert_same(sink->database,
                         database_ingest(NULL, sink->traffic->bytes, sink->traffic->size));
    fake_sink_end(sink);
}

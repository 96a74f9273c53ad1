#include "sim/output/pty_feeder.h"

#include <math.h>
#include <stdlib.h>

#include "common/host/machine.h"
#include "sim/output/backlog.h"

#define WAIT_S 0.02
#define RESEND_S 1.0
#define MUTE_S 2.0 /* a reader that has said nothing by then, such as cat, never will */
#define FULL_SPEED_STEP_PS PS_PER_S
#define PACED_STEP_S 0.1
/* At a high speed a commit takes simulated minutes, so time waits for a reader that is alive. */
#define HOLD_AFTER_PS (300 * PS_PER_MS)
#define HOLD_S 0.5

struct pty_feeder {
    struct testbed *testbed;
    struct pty *pty;
    double speed;

    const uint8_t *bytes; /* from the testbed's last step, not yet passed on */
    size_t size;
    double started_s;  /* 0 until a reader has come */
    double heard_s;    /* when it last spoke; 0 if never */
    double progress_s; /* when the backlog last moved */
    double due_s;      /* when the next paced step may start */
    int64_t answered_ps;
    struct serial_decoder decoder;
    struct backlog backlog;
};

struct pty_feeder *pty_feeder_create(struct testbed *testbed, struct pty *pty, double speed)
{
    struct pty_feeder *pty_feeder = must_allocate(1, sizeof *pty_feeder);

    pty_feeder->testbed = testbed;
    pty_feeder->pty = pty;
    pty_feeder->speed = speed;
    if (speed == 1)
        testbed_use_real_clock(testbed);
    return pty_feeder;
}

void pty_feeder_destroy(struct pty_feeder *pty_feeder)
{
    free(pty_feeder);
}

static bool is_mute(const struct pty_feeder *pty_feeder)
{
    return pty_feeder->heard_s == 0 && machine_now_s() - pty_feeder->started_s > MUTE_S;
}

static void listen(struct pty_feeder *pty_feeder)
{
    const struct serial_frame *frame = &pty_feeder->decoder.as.frame;
    uint8_t bytes[4096];
    const size_t size = pty_read(pty_feeder->pty, bytes, sizeof bytes);

    testbed_hear(pty_feeder->testbed, bytes, size);
    for (size_t i = 0; i < size; i++) {
        if (serial_decode(&pty_feeder->decoder, bytes[i]) != SERIAL_GOOD)
            continue;
        pty_feeder->heard_s = machine_now_s();
        pty_feeder->answered_ps = testbed_sim(pty_feeder->testbed)->now_ps;
        if (frame->header.type == SERIAL_HELLO)
            pty_feeder->backlog.written = 0;
        if (frame->header.type == SERIAL_ACK && backlog_acknowledge(&pty_feeder->backlog, frame))
            pty_feeder->progress_s = machine_now_s();
    }
}

static void pass_on(struct pty_feeder *pty_feeder, size_t size)
{
    pty_feeder->bytes += size;
    pty_feeder->size -= size;
}

static bool step_at_full_speed(struct pty_feeder *pty_feeder, struct fault *fault)
{
    struct backlog *backlog = &pty_feeder->backlog;

    if (!pty_feeder->size && !testbed_is_over(pty_feeder->testbed) &&
        !testbed_step(pty_feeder->testbed, FULL_SPEED_STEP_PS, &pty_feeder->bytes,
                      &pty_feeder->size, fault))
        return false;
    if (pty_feeder->size)
        pass_on(pty_feeder, backlog_add(backlog, pty_feeder->bytes, pty_feeder->size));

    const size_t put = pty_write(pty_feeder->pty, backlog->bytes + backlog->written,
                                 backlog->size - backlog->written);
    backlog->written += put;
    if (put || !pty_is_drained(pty_feeder->pty))
        pty_feeder->progress_s = machine_now_s();
    /* With no upload to acknowledge, as while every node is dead, written is as good as it gets. */
    if (is_mute(pty_feeder) || (pty_feeder->size && !backlog->upload_count))
        backlog_drop_written(backlog);
    else if (backlog->upload_count && pty_feeder->heard_s > 0 &&
             machine_now_s() - pty_feeder->progress_s > RESEND_S)
        backlog->written = 0;

    if (!put && (pty_feeder->size || testbed_is_over(pty_feeder->testbed)))
        pty_wait(pty_feeder->pty, backlog->written < backlog->size, WAIT_S);
    return true;
}

static bool is_held(struct pty_feeder *pty_feeder)
{
    const int64_t now_ps = testbed_sim(pty_feeder->testbed)->now_ps;

    if (!testbed_is_waiting(pty_feeder->testbed))
        pty_feeder->answered_ps = now_ps;
    if (pty_feeder->heard_s == 0)
        return !is_mute(pty_feeder);
    return pty_feeder->speed > 1 && now_ps - pty_feeder->answered_ps > HOLD_AFTER_PS &&
           machine_now_s() - fmax(pty_feeder->heard_s, pty_feeder->progress_s) < HOLD_S;
}

static bool step_paced(struct pty_feeder *pty_feeder, struct fault *fault)
{
    const double step_s = fmin(PACED_STEP_S, WAIT_S * pty_feeder->speed);
    const double time_s = machine_now_s();

    if (is_held(pty_feeder) || time_s < pty_feeder->due_s) {
        pty_wait(pty_feeder->pty, false,
                 time_s < pty_feeder->due_s ? pty_feeder->due_s - time_s : WAIT_S);
        return true;
    }
    if (!testbed_is_waiting(pty_feeder->testbed))
        pty_feeder->progress_s = time_s;
    pty_feeder->due_s = fmax(pty_feeder->due_s, time_s - WAIT_S) + step_s / pty_feeder->speed;
    testbed_acknowledge(pty_feeder->testbed, is_mute(pty_feeder));
    if (!testbed_step(pty_feeder->testbed, llround(step_s * PS_PER_S), &pty_feeder->bytes,
                      &pty_feeder->size, fault))
        return false;
    /* What does not fit is lost, as on a real port. */
    pty_write(pty_feeder->pty, pty_feeder->bytes, pty_feeder->size);
    pty_feeder->size = 0;
    return true;
}

bool pty_feeder_step(struct pty_feeder *pty_feeder, struct fault *fault)
{
    if (!pty_has_reader(pty_feeder->pty)) {
        pty_wait(pty_feeder->pty, false, WAIT_S);
        return true;
    }
    if (pty_feeder->started_s == 0) {
        pty_feeder->started_s = machine_now_s();
        testbed_acknowledge(pty_feeder->testbed, pty_feeder->speed == 0);
    }
    listen(pty_feeder);
    if (pty_feeder->speed == 0)
        return step_at_full_speed(pty_feeder, fault);
    if (!testbed_is_over(pty_feeder->testbed))
        return step_paced(pty_feeder, fault);
    pty_wait(pty_feeder->pty, false, WAIT_S);
    return true;
}

bool pty_feeder_is_done(const struct pty_feeder *pty_feeder)
{
    const struct backlog *backlog = &pty_feeder->backlog;

    return testbed_is_over(pty_feeder->testbed) && !pty_feeder->size && !backlog->upload_count &&
           backlog->written == backlog->size && pty_is_drained(pty_feeder->pty);
}

#include "sim/player.h"

#include <math.h>
#include <stdlib.h>

#include "common/host/machine.h"
#include "sim/backlog.h"

#define WAIT_S 0.02
#define RESEND_S 1.0
#define MUTE_S 2.0 /* a reader that has said nothing by then, such as cat, never will */
#define FULL_SPEED_STEP_PS PS_PER_S
#define PACED_STEP_S 0.1
/* At a high speed a commit takes simulated minutes, so time waits for a reader that is alive. */
#define HOLD_AFTER_PS (300 * PS_PER_MS)
#define HOLD_S 0.5

struct player {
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

struct player *player_create(struct testbed *testbed, struct pty *pty, double speed)
{
    struct player *player = must_allocate(1, sizeof *player);

    player->testbed = testbed;
    player->pty = pty;
    player->speed = speed;
    return player;
}

void player_destroy(struct player *player)
{
    free(player);
}

static bool is_mute(const struct player *player)
{
    return player->heard_s == 0 && machine_now_s() - player->started_s > MUTE_S;
}

static void listen(struct player *player)
{
    const struct serial_frame *frame = &player->decoder.as.frame;
    uint8_t bytes[4096];
    const size_t size = pty_read(player->pty, bytes, sizeof bytes);

    testbed_hear(player->testbed, bytes, size);
    for (size_t i = 0; i < size; i++) {
        if (serial_decode(&player->decoder, bytes[i]) != SERIAL_GOOD)
            continue;
        player->heard_s = machine_now_s();
        player->answered_ps = testbed_sim(player->testbed)->now_ps;
        if (frame->header.type == SERIAL_HELLO)
            player->backlog.written = 0;
        if (frame->header.type == SERIAL_ACK && backlog_acknowledge(&player->backlog, frame))
            player->progress_s = machine_now_s();
    }
}

static void pass_on(struct player *player, size_t size)
{
    player->bytes += size;
    player->size -= size;
}

static bool step_at_full_speed(struct player *player, struct fault *fault)
{
    struct backlog *backlog = &player->backlog;

    if (!player->size && !testbed_is_over(player->testbed) &&
        !testbed_step(player->testbed, FULL_SPEED_STEP_PS, &player->bytes, &player->size, fault))
        return false;
    if (player->size)
        pass_on(player, backlog_add(backlog, player->bytes, player->size));

    const size_t put =
        pty_write(player->pty, backlog->bytes + backlog->written, backlog->size - backlog->written);
    backlog->written += put;
    if (put || !pty_is_drained(player->pty))
        player->progress_s = machine_now_s();
    /* With no upload to acknowledge, as while every node is dead, written is as good as it gets. */
    if (is_mute(player) || (player->size && !backlog->upload_count))
        backlog_drop_written(backlog);
    else if (backlog->upload_count && player->heard_s > 0 &&
             machine_now_s() - player->progress_s > RESEND_S)
        backlog->written = 0;

    if (!put && (player->size || testbed_is_over(player->testbed)))
        pty_wait(player->pty, backlog->written < backlog->size, WAIT_S);
    return true;
}

static bool is_held(struct player *player)
{
    const int64_t now_ps = testbed_sim(player->testbed)->now_ps;

    if (!testbed_is_waiting(player->testbed))
        player->answered_ps = now_ps;
    if (player->heard_s == 0)
        return !is_mute(player);
    return now_ps - player->answered_ps > HOLD_AFTER_PS &&
           machine_now_s() - fmax(player->heard_s, player->progress_s) < HOLD_S;
}

static bool step_paced(struct player *player, struct fault *fault)
{
    const double step_s = fmin(PACED_STEP_S, WAIT_S * player->speed);
    const double time_s = machine_now_s();

    if (is_held(player) || time_s < player->due_s) {
        pty_wait(player->pty, false, time_s < player->due_s ? player->due_s - time_s : WAIT_S);
        return true;
    }
    if (!testbed_is_waiting(player->testbed))
        player->progress_s = time_s;
    player->due_s = fmax(player->due_s, time_s - WAIT_S) + step_s / player->speed;
    testbed_acknowledge(player->testbed, is_mute(player));
    if (!testbed_step(player->testbed, llround(step_s * PS_PER_S), &player->bytes, &player->size,
                      fault))
        return false;
    /* What does not fit is lost, as on a real port. */
    pty_write(player->pty, player->bytes, player->size);
    player->size = 0;
    return true;
}

bool player_step(struct player *player, struct fault *fault)
{
    if (!pty_has_reader(player->pty)) {
        pty_wait(player->pty, false, WAIT_S);
        return true;
    }
    if (player->started_s == 0) {
        player->started_s = machine_now_s();
        testbed_acknowledge(player->testbed, player->speed == 0);
    }
    listen(player);
    if (player->speed == 0)
        return step_at_full_speed(player, fault);
    if (!testbed_is_over(player->testbed))
        return step_paced(player, fault);
    pty_wait(player->pty, false, WAIT_S);
    return true;
}

bool player_is_done(const struct player *player)
{
    const struct backlog *backlog = &player->backlog;

    return testbed_is_over(player->testbed) && !player->size && !backlog->upload_count &&
           backlog->written == backlog->size && pty_is_drained(player->pty);
}

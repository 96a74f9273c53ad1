#include "common/security/handshake.h"

#include "common/random.h"
#include "common/security/link_clock.h"
#include "common/security/replay_cache.h"
#include "common/security/secured_frame.h"
#include "common/sync/timebase.h"

#define BACKOFF_LEAST \
    (8 * JIFFIES_PER_MS) /* neighbours that answer one call may not hear each other */
#define CALL_GAP_LEAST ((uint32_t)62 * JIFFIES_PER_MS)
/* Then calls are 64 s apart, and a backoff of 256 ms leaves the frame that it names recent. */
#define EFFORT_MAX 10
#define RETRY_SPREAD (2 * JIFFIES_PER_MS)
#define SEND_TRIES 16
#define ANNOUNCEMENTS 3 /* of a clock that has changed, since one may be lost */
#define ANNOUNCEMENT_GAP (100 * JIFFIES_PER_MS)
#define ANSWER_WITHIN (14 * JIFFIES_PER_MS)

enum step {
    IDLE,
    CALLING_LATER,
    SENDING,
    LISTENING
};

static MODULE_STATE struct {
    uint8_t step;
    uint8_t tries;         /* left, for a clear channel */
    uint8_t effort;        /* frames sent since a neighbour last agreed, up to a limit */
    uint8_t announcements; /* left */
    uint32_t due;
    uint16_t to;
    uint32_t boot;
    uint32_t counter;
} handshake;

static void plan_frame(uint16_t wait)
{
    handshake.step = SENDING;
    handshake.tries = SEND_TRIES;
    handshake.due = timebase_now() + wait;
}

static uint16_t backoff(void)
{
    const uint8_t doublings = handshake.effort / 2;

    return random_below((uint16_t)(BACKOFF_LEAST << doublings));
}

/* Any neighbour whose clock differs will answer. */
static void call_all(void)
{
    handshake.to = ADDRESS_ALL;
    handshake.boot = 0;
    handshake.counter = 0;
    plan_frame(backoff());
}

void handshake_start(void)
{
    call_all();
}

void handshake_reply(const struct secured_header XDATA *heard, bool at_once)
{
    /* A frame that is for one neighbour already keeps its turn, unless this one is more pressing.
     */
    if (handshake.step == SENDING && handshake.to != ADDRESS_ALL && !at_once)
        return;
    handshake.to = heard->from;
    handshake.boot = heard->boot;
    handshake.counter = heard->counter;
    plan_frame(at_once ? 0 : backoff());
}

void handshake_reply_at(const struct secured_header XDATA *heard, uint32_t at)
{
    handshake_reply(heard, true);
    handshake.due = at;
}

/*
 * A verified clock outranks an unverified one, which after a boot is ahead by design. Between
 * equals the later wins, so that no frame ever becomes fresh a second time.
 */
bool handshake_take(const struct secured_header XDATA *heard, const struct radio_clock XDATA *frame)
{
    const int32_t lead = link_clock_lead_of(heard);
    const bool ours_verified = link_clock_is_verified();
    const bool theirs_verified = !(heard->boot & BOOT_UNVERIFIED);

    if (!link_clock_stamped_lately(frame->boot, frame->counter) || heard->to == ADDRESS_ALL)
        return false;

    const bool theirs_wins = ours_verified == theirs_verified ? lead > 0 : theirs_verified;
    if (theirs_wins)
        link_clock_set(heard);
    handshake.effort = 0;
    if (!ours_verified || (theirs_wins && lead > LINK_CLOCK_WINDOW)) {
        link_clock_verify();
        replay_cache_restart(theirs_wins ? heard->counter : heard->counter - (uint32_t)lead);
        handshake.announcements = ANNOUNCEMENTS;
        call_all();
    }
    if (!theirs_verified || (!theirs_wins && lead < -LINK_CLOCK_WINDOW))
        handshake_reply(heard, true);
    return true;
}

static void send(void)
{
    SCRATCH struct radio_clock frame;

    frame.header.to = handshake.to;
    frame.header.version = RADIO_VERSION;
    frame.header.type = RADIO_CLOCK;
    frame.boot = handshake.boot;
    frame.counter = handshake.counter;
    if (!secured_frame_send(&frame.header, sizeof frame, HAL_NO_STAMP) && --handshake.tries) {
        handshake.due = timebase_now() + random_below(RETRY_SPREAD);
        return;
    }
    if (handshake.to == ADDRESS_ALL && handshake.announcements)
        handshake.announcements--;
    if (handshake.effort < EFFORT_MAX)
        handshake.effort++;
    handshake.step = LISTENING;
    handshake.due = timebase_now() + ANSWER_WITHIN;
}

static void stop_listening(void)
{
    handshake.step = CALLING_LATER;
    if (!link_clock_is_verified())
        handshake.due = timebase_now() + (CALL_GAP_LEAST << handshake.effort);
    else if (handshake.announcements)
        handshake.due = timebase_now() + ANNOUNCEMENT_GAP + random_below(ANNOUNCEMENT_GAP);
    else
        handshake.step = IDLE;
}

bool handshake_serve(void)
{
    if (handshake.step == IDLE || !timebase_due(handshake.due))
        return false;
    if (handshake.step == SENDING)
        send();
    else if (handshake.step == LISTENING)
        stop_listening();
    else
        call_all();
    return true;
}

bool handshake_needs_radio(void)
{
    return handshake.step >= SENDING;
}

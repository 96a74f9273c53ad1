#include "common/security/security.h"

#include "common/security/handshake.h"
#include "common/security/link_clock.h"
#include "common/security/replay_cache.h"
#include "common/security/secured_frame.h"
#include "common/station.h"
#include "common/wire/sleep.h"

#define COUNTS_PER_TICK 32768U
/* Ticks by which a neighbour's link clock may lag, and one more for each 8 s of the period. */
#define LAG_ALLOWED 10

bool security_is_keyed(void)
{
    return hal_aes_has_key();
}

void security_start(void)
{
    link_clock_start();
    handshake_start();
}

bool security_serve(void)
{
    return handshake_serve() || link_clock_serve();
}

bool security_needs_radio(void)
{
    return handshake_needs_radio();
}

bool security_send(const struct radio_header XDATA *frame, uint8_t size, uint8_t stamps)
{
    return secured_frame_send(frame, size, stamps);
}

/* During a handshake a neighbour's frame may be refused that is only from before it. */
static void count_replay(void)
{
    if (!handshake_needs_radio())
        hal_anomaly_note(ANOMALY_REPLAYED);
}

/*
 * Returns an enum novelty. Of two boards whose clocks differ, the one that is behind or unverified
 * asks; so a recording is answered with silence.
 */
static uint8_t judge(const struct secured_header XDATA *header, uint32_t arrival,
                     bool is_clock_frame)
{
    const uint8_t waited =
        (uint8_t)narrow_min((timebase_count() - arrival) / COUNTS_PER_TICK, UINT8_MAX);
    const int32_t lead = link_clock_lead_of(header) + (waited == UINT8_MAX ? 0 : waited);
    const bool theirs_verified = !(header->boot & BOOT_UNVERIFIED);
    const bool ours_in_doubt =
        !link_clock_is_verified() || (theirs_verified && lead > LINK_CLOCK_WINDOW);

    if (ours_in_doubt || !theirs_verified || lead < -LINK_CLOCK_WINDOW) {
        if (ours_in_doubt || is_clock_frame)
            handshake_reply(header, is_clock_frame && header->to != ADDRESS_ALL);
        else if (theirs_verified)
            count_replay();
        /* A sender that has never been in step with us may be asleep, and not know that it lags. */
        return ours_in_doubt || !theirs_verified || !replay_cache_knows(header->from)
                   ? FRAME_UNPROVEN
                   : FRAME_SEEN;
    }

    const uint8_t novelty =
        replay_cache_add(header->from, header->counter, secured_phase(arrival) - header->phase);
    if (novelty == FRAME_SEEN)
        count_replay();
    else if (lead > 0)
        link_clock_catch_up(lead);
    return novelty == FRAME_PROMPT && -lead > LAG_ALLOWED + (int32_t)(SETTING(PERIOD_S) / 8)
               ? FRAME_LATE
               : novelty;
}

/* A node that sleeps can agree on the clock only just after its beacon. */
static uint8_t drop(const struct hal_frame XDATA *frame, const struct secured_header XDATA *header)
{
    const struct radio_sleep_beacon XDATA *heard = (const void XDATA *)frame->bytes;
    const uint8_t type = heard->beacon.header.type;

    if (type == RADIO_BEACON && frame->size >= sizeof *heard && frame->stamped &&
        !(heard->advert.flags & ADVERT_AWAKE))
        handshake_reply_at(
            header,
            timebase_jiffy_of(frame->stamp[STAMPS_CAPTURE]) +
                (REPLY_AFTER_MS + (heard->advert.flags & ADVERT_CONFIG ? CONFIG_TIME_MS : 0U)) *
                    JIFFIES_PER_MS);
    return type == RADIO_ADVERT ? SECURITY_STALE_ADVERT : SECURITY_DROPPED;
}

uint8_t security_take(struct hal_frame XDATA *frame)
{
    SCRATCH struct secured_header header;
    const struct radio_clock XDATA *open = (const void XDATA *)frame->bytes;

    if (!secured_frame_open(frame, &header))
        return SECURITY_BAD_TAG;

    const uint32_t arrival = frame->stamped ? frame->stamp[STAMPS_CAPTURE] : timebase_count();
    if (open->header.type == RADIO_CLOCK) {
        if (frame->size >= sizeof *open && !handshake_take(&header, open))
            judge(&header, arrival, true);
        return SECURITY_DROPPED;
    }

    /* A flood carries the time of its own sending, and is judged far more finely by that. */
    const uint8_t novelty = judge(&header, arrival, false);
    if (novelty == FRAME_LATE && header.level == LEVEL_ENCRYPTED && header.to == ADDRESS_ALL &&
        frame->stamped) {
        frame->stamped = false;
        hal_anomaly_note(ANOMALY_WILD_STAMPS);
    }
    if (novelty == FRAME_UNPROVEN)
        return drop(frame, &header);
    return novelty == FRAME_SEEN ? SECURITY_DROPPED : SECURITY_FRESH;
}

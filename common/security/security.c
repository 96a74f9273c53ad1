#include "common/security/security.h"

#include "common/security/handshake.h"
#include "common/security/link_clock.h"
#include "common/security/replay_cache.h"
#include "common/security/secured_frame.h"
#include "common/sync/timebase.h"
#include "common/wire/sleep.h"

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

/* The board whose clock is behind or unverified asks. So a recording is answered with silence. */
static bool is_fresh(const struct secured_header XDATA *header, bool is_clock_frame)
{
    const int32_t lead = link_clock_lead_of(header);
    const bool theirs_verified = !(header->boot & BOOT_UNVERIFIED);
    const bool ours_in_doubt =
        !link_clock_is_verified() || (theirs_verified && lead > LINK_CLOCK_WINDOW);

    if (ours_in_doubt || !theirs_verified || lead < -LINK_CLOCK_WINDOW) {
        if (ours_in_doubt || is_clock_frame)
            handshake_reply(header, is_clock_frame && header->to != ADDRESS_ALL);
        else if (theirs_verified)
            hal_anomaly_note(ANOMALY_REPLAYED);
        return false;
    }
    if (!replay_cache_add(header->from, header->counter)) {
        hal_anomaly_note(ANOMALY_REPLAYED);
        return false;
    }
    if (lead > 0)
        link_clock_set(header);
    return true;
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
    if (open->header.type != RADIO_CLOCK)
        return is_fresh(&header, false) ? SECURITY_FRESH : drop(frame, &header);
    if (frame->size >= sizeof *open && !handshake_take(&header, open))
        is_fresh(&header, true);
    return SECURITY_DROPPED;
}

#include "common/security/security.h"

#include "common/security/handshake.h"
#include "common/security/link_clock.h"
#include "common/security/replay_cache.h"
#include "common/security/secured_frame.h"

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

uint8_t security_take(struct hal_frame XDATA *frame)
{
    SCRATCH struct secured_header header;
    const struct radio_clock XDATA *open = (const void XDATA *)frame->bytes;

    if (!secured_frame_open(frame, &header))
        return SECURITY_BAD_TAG;
    if (open->header.type != RADIO_CLOCK)
        return is_fresh(&header, false) ? SECURITY_FRESH : SECURITY_DROPPED;
    if (frame->size >= sizeof *open && !handshake_take(&header, open))
        is_fresh(&header, true);
    return SECURITY_DROPPED;
}

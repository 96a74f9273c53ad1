#include "common/mac.h"

#include "common/security/security.h"
#include "common/station.h"
#include "common/wire/secured.h"

#define JIFFIES_PER_BYTE 4U
#define FRAME_OVERHEAD 56U /* the turnaround, the preamble, the length and the FCS */
#define STAMP_AGE_MAX (500 * COUNTS_PER_MS)

static MODULE_STATE struct {
    uint32_t airtime;
    uint8_t sequence;
    bool started;
    bool keyed;
    bool stale_advert;
    bool holding; /* the oldest frame has been accepted, and is open by now */
    uint8_t mismatch;
    uint16_t mismatched_node;
} mac;

bool mac_is_keyed(void)
{
    if (!mac.started) {
        mac.started = true;
        mac.keyed = security_is_keyed();
        if (mac.keyed)
            security_start();
    }
    return mac.keyed;
}

bool mac_needs_radio(void)
{
    return mac.keyed && security_needs_radio();
}

bool mac_send(struct radio_header XDATA *frame, uint8_t size, uint8_t stamps)
{
    frame->control = RADIO_CONTROL;
    frame->sequence = mac.sequence++;
    frame->pan = BOARD.pan;
    frame->from = BOARD.id;
    frame->version = RADIO_VERSION;

    const bool sent =
        mac_is_keyed() ? security_send(frame, size, stamps) : hal_radio_send(frame, size, stamps);
    hal_anomaly_note(ANOMALY_SENDS);
    if (sent)
        mac.airtime += FRAME_OVERHEAD +
                       (uint16_t)(mac.keyed ? size + SECURED_OVERHEAD : size) * JIFFIES_PER_BYTE;
    else
        hal_anomaly_note(ANOMALY_REFUSED_SENDS);
    return sent;
}

/* Keeps one sender at a time, but not always the loudest: chance decides against a second. */
static bool refuse_mismatch(uint8_t mismatch, uint16_t from)
{
    if (mac.keyed)
        hal_anomaly_note(ANOMALY_BAD_MIC);
    if (from != ADDRESS_SINK && (!mac.mismatch || hal_random() & 0x100)) {
        mac.mismatch = mismatch;
        mac.mismatched_node = from;
    }
    return false;
}

static bool accept_secured(struct hal_frame XDATA *frame)
{
    const uint16_t from = ((const struct secured_header XDATA *)frame->bytes)->from;

    if (!mac.keyed)
        return refuse_mismatch(MISMATCH_HAS_KEY, from);

    const uint8_t verdict = security_take(frame);
    if (verdict == SECURITY_BAD_TAG)
        return refuse_mismatch(MISMATCH_WRONG_KEY, from);
    mac.stale_advert |= verdict == SECURITY_STALE_ADVERT;
    return verdict == SECURITY_FRESH && radio_type_of(frame->bytes, frame->size);
}

static bool accept(struct hal_frame XDATA *frame)
{
    if (secured_is_whole(frame->bytes, frame->size))
        return accept_secured(frame);
    return radio_type_of(frame->bytes, frame->size) &&
           (!mac.keyed || refuse_mismatch(MISMATCH_NO_KEY, MAC_HEADER(frame)->from));
}

/* No frame comes from the future, or waits that long to be read. */
static void drop_wild_stamp(struct hal_frame XDATA *frame)
{
    if (frame->stamped && hal_count() - frame->stamp[STAMPS_CAPTURE] > STAMP_AGE_MAX) {
        frame->stamped = false;
        hal_anomaly_note(ANOMALY_WILD_STAMPS);
    }
}

const struct hal_frame XDATA *mac_receive(void)
{
    const bool keyed = mac_is_keyed();
    struct hal_frame XDATA *frame;

    while ((frame = hal_radio_peek()) && !mac.holding) {
        mac.holding = accept(frame);
        if (mac.holding)
            drop_wild_stamp(frame);
        else
            hal_radio_release();
    }
    while (keyed && !frame && security_serve())
        ;
    return frame;
}

void mac_release(void)
{
    mac.holding = false;
    hal_radio_release();
}

bool mac_take_report(struct anomaly_report XDATA *report)
{
    bool news = mac.mismatch;

    report->mismatch = mac.mismatch;
    report->mismatched_node = mac.mismatched_node;
    mac.mismatch = MISMATCH_NONE;
    for (uint8_t kind = ANOMALY_SENDS + 1; kind < (uint8_t)ANOMALY_COUNT; kind++) {
        report->counts[kind] = hal_anomaly_take(kind);
        if (report->counts[kind])
            news = true;
    }
    report->counts[ANOMALY_SENDS] = news ? hal_anomaly_take(ANOMALY_SENDS) : 0;
    return news;
}

uint32_t mac_take_airtime(void)
{
    const uint32_t taken = mac.airtime;

    mac.airtime = 0;
    return taken;
}

bool mac_take_stale_advert(void)
{
    const bool heard = mac.stale_advert;

    mac.stale_advert = false;
    return heard;
}

#include "node-firmware/collect/slot_uploader.h"

#include "common/mac.h"
#include "common/random.h"
#include "common/station.h"
#include "common/wire/crc.h"
#include "node-firmware/collect/queue.h"

#define JIFFIES_PER_BYTE 4U
#define RECEIPT_WAIT (5 * JIFFIES_PER_MS)  /* after the upload's last byte */
#define EXCHANGE_TIME (8 * JIFFIES_PER_MS) /* the longest upload and its receipt */
#define CLEAR_WAIT 20                      /* the channel counts as busy for 128 us after a frame */
#define RETRY_SPREAD (2 * JIFFIES_PER_MS)
#define JOIN_RETRY_SPREAD (400 * JIFFIES_PER_MS)
#define UNANSWERED_MAX 4 /* by then, the slot has been given to another */

static MODULE_STATE struct {
    uint32_t session; /* the sink's */
    uint32_t ticket;  /* of the last upload that it took */
    uint32_t due;
    uint32_t turn_end;
    uint8_t slot;
    uint8_t unanswered; /* turns in a row */
    uint8_t in_flight;  /* records in `frame` */
    uint8_t size;       /* of `frame` */
    bool has_turn;
    bool joining;
    struct radio_upload frame;
} uploader;

void slot_uploader_start(void)
{
    SCRATCH uint8_t ieee[8];
    struct radio_upload XDATA *frame = &uploader.frame;

    hal_ieee(ieee);
    frame->header.to = ADDRESS_SINK;
    frame->header.type = RADIO_UPLOAD;
    frame->upload.node = BOARD.id;
    frame->upload.tag = (uint16_t)crc_32(ieee, sizeof ieee);
    frame->upload.boot = station_nonce();
    uploader.slot = SLOT_NONE;
}

/* How many slots come before this node's. */
static uint8_t place_of(const struct radio_probe XDATA *probe)
{
    const uint8_t slot = uploader.slot;

    if (uploader.joining)
        return probe->slots;
    return (uint8_t)(slot < probe->first ? slot + probe->slots - probe->first
                                         : slot - probe->first);
}

static void plan_turn(const struct radio_probe XDATA *probe, uint32_t probed_at)
{
    uploader.joining = uploader.slot >= probe->slots;

    const uint16_t start_ms =
        (uint16_t)(SLOTS_START_MS + (uint16_t)place_of(probe) * probe->slot_ms);
    const uint16_t length_ms = uploader.joining ? probe->join_ms : probe->slot_ms;

    uploader.due = probed_at + (uint32_t)start_ms * JIFFIES_PER_MS;
    uploader.turn_end = uploader.due + (uint32_t)length_ms * JIFFIES_PER_MS - EXCHANGE_TIME;
    if (uploader.joining)
        uploader.due += (uint32_t)random_below(length_ms) * (JIFFIES_PER_MS * 3 / 4);
    uploader.has_turn = true;
}

void slot_uploader_take_probe(const struct hal_frame XDATA *frame)
{
    const struct radio_probe XDATA *probe = (const void XDATA *)frame->bytes;
    uint32_t probed_at = timebase_now();

    if (probe->probe.session != uploader.session) {
        uploader.session = probe->probe.session;
        uploader.slot = SLOT_NONE;
        queue_rewind();
    } else if ((int32_t)(probe->durable - uploader.ticket) > 0) {
        queue_release();
    }
    if (uploader.unanswered < UNANSWERED_MAX)
        uploader.unanswered++;
    else
        uploader.slot = SLOT_NONE;
    uploader.in_flight = 0;

    if (frame->stamped)
        probed_at = timebase_jiffy_of(frame->stamp[STAMPS_CAPTURE]);
    plan_turn(probe, probed_at);
}

void slot_uploader_take_receipt(const struct radio_receipt XDATA *receipt)
{
    const struct upload XDATA *upload = &uploader.frame.upload;

    if (!uploader.in_flight || receipt->boot != upload->boot ||
        receipt->sequence != upload->sequence)
        return;
    if (receipt->taken) {
        queue_mark_taken(upload->sequence + uploader.in_flight);
        uploader.ticket = receipt->ticket;
    } else {
        uploader.has_turn = false;
    }
    uploader.slot = receipt->slot;
    uploader.unanswered = 0;
    uploader.in_flight = 0;
    uploader.due = timebase_now() + CLEAR_WAIT;
}

bool slot_uploader_serve(void)
{
    if (!uploader.has_turn || !timebase_due(uploader.due))
        return false;
    if (!queue_has_waiting() || timebase_until(uploader.turn_end) < 0) {
        uploader.has_turn = false;
        return true;
    }

    /* A retry is the same frame, so a late receipt cannot vouch for more than was taken. */
    if (!uploader.in_flight)
        uploader.size = (uint8_t)(sizeof(struct radio_header) + UPLOAD_HEADER_SIZE +
                                  queue_fill(&uploader.frame.upload, &uploader.in_flight));
    uploader.due =
        timebase_now() + 1 + random_below(uploader.joining ? JOIN_RETRY_SPREAD : RETRY_SPREAD);
    if (mac_send(&uploader.frame.header, uploader.size, HAL_NO_STAMP))
        uploader.due += (uint16_t)uploader.size * JIFFIES_PER_BYTE + RECEIPT_WAIT;
    return true;
}

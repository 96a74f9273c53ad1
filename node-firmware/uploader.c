#include "common/chance.h"
#include "common/wire/crc.h"
#include "node-firmware/node.h"

#define JIFFIES_PER_BYTE 4U
#define RECEIPT_WAIT (5 * JIFFIES_PER_MS)  /* after the upload's last byte */
#define EXCHANGE_TIME (8 * JIFFIES_PER_MS) /* the longest upload, its receipt, and crystal error */
#define RETRY_SPREAD (2 * JIFFIES_PER_MS)
#define JOIN_RETRY_SPREAD (400 * JIFFIES_PER_MS)
#define UNANSWERED_MAX 4 /* by then, the slot has been given to another */

void uploader_start(struct node XDATA *node)
{
    SCRATCH uint8_t ieee[8];
    struct radio_upload XDATA *frame = &node->uploader.frame;

    hal_ieee(ieee);
    frame->header.to = ADDRESS_SINK;
    frame->header.type = RADIO_UPLOAD;
    frame->upload.node = node->station.board.id;
    frame->upload.tag = (uint16_t)crc_32(ieee, sizeof ieee);
    frame->upload.boot = chance_nonce(settings_run(&node->station.settings));
    node->uploader.slot = SLOT_NONE;
}

static void plan_turn(struct uploader XDATA *uploader, const struct radio_probe XDATA *probe,
                      uint32_t probed_at)
{
    uploader->joining = uploader->slot >= probe->slots;

    const uint8_t slot = uploader->joining ? probe->slots : uploader->slot;
    const uint16_t start_ms = (uint16_t)(SLOTS_START_MS + (uint16_t)slot * probe->slot_ms);
    const uint16_t length_ms = uploader->joining ? probe->join_ms : probe->slot_ms;

    uploader->due = probed_at + (uint32_t)start_ms * JIFFIES_PER_MS;
    uploader->turn_end = uploader->due + (uint32_t)length_ms * JIFFIES_PER_MS - EXCHANGE_TIME;
    if (uploader->joining)
        uploader->due += (uint32_t)chance_below(length_ms) * (JIFFIES_PER_MS * 3 / 4);
    uploader->has_turn = true;
}

void uploader_hear_probe(struct node XDATA *node, const struct hal_frame XDATA *frame)
{
    const struct radio_probe XDATA *probe = (const void XDATA *)frame->bytes;
    const struct timebase XDATA *timebase = &node->station.timebase;
    struct uploader XDATA *uploader = &node->uploader;
    uint32_t probed_at = timebase->now;

    if (probe->probe.session != uploader->session) {
        uploader->session = probe->probe.session;
        uploader->slot = SLOT_NONE;
        queue_rewind(&uploader->queue);
    } else if ((int32_t)(probe->durable - uploader->ticket) > 0) {
        queue_release(&uploader->queue);
    }
    if (uploader->unanswered < UNANSWERED_MAX)
        uploader->unanswered++;
    else
        uploader->slot = SLOT_NONE;
    uploader->in_flight = 0;

    if (frame->stamped)
        probed_at -=
            (uint32_t)((int32_t)(timebase->count - frame->stamp[STAMPS_CAPTURE]) / COUNTS_PER_JIFFY);
    plan_turn(uploader, probe, probed_at);
}

void uploader_hear_receipt(struct node XDATA *node, const struct radio_receipt XDATA *receipt)
{
    struct uploader XDATA *uploader = &node->uploader;
    const struct upload XDATA *upload = &uploader->frame.upload;

    if (!uploader->in_flight || receipt->boot != upload->boot ||
        receipt->sequence != upload->sequence)
        return;
    if (receipt->taken) {
        queue_mark_taken(&uploader->queue, upload->sequence + uploader->in_flight);
        uploader->ticket = receipt->ticket;
    } else {
        uploader->has_turn = false;
    }
    uploader->slot = receipt->slot;
    uploader->unanswered = 0;
    uploader->in_flight = 0;
    uploader->due = NODE_NOW(node);
}

bool uploader_serve(struct node XDATA *node)
{
    struct uploader XDATA *uploader = &node->uploader;
    struct timebase XDATA *timebase = &node->station.timebase;

    if (!uploader->has_turn || !timebase_due(timebase, uploader->due))
        return false;
    if (uploader->queue.size == uploader->queue.taken_size ||
        timebase_until(timebase, uploader->turn_end) < 0) {
        uploader->has_turn = false;
        return true;
    }

    /* A retry is the same frame, so a late receipt cannot vouch for more than was taken. */
    if (!uploader->in_flight)
        uploader->size =
            (uint8_t)(sizeof(struct radio_header) + UPLOAD_HEADER_SIZE +
                      queue_fill(&uploader->queue, &uploader->frame.upload, &uploader->in_flight));
    uploader->due =
        timebase->now + 1 + chance_below(uploader->joining ? JOIN_RETRY_SPREAD : RETRY_SPREAD);
    if (station_send(&node->station, &uploader->frame.header, uploader->size, HAL_NO_STAMP))
        uploader->due += (uint16_t)uploader->size * JIFFIES_PER_BYTE + RECEIPT_WAIT;
    return true;
}

#include "common/random.h"
#include "common/wire/crc.h"
#include "node-firmware/node.h"

#define JIFFIES_PER_BYTE 4U
#define RECEIPT_WAIT (5 * JIFFIES_PER_MS)  /* after the upload's last byte */
#define EXCHANGE_TIME (8 * JIFFIES_PER_MS) /* the longest upload and its receipt */
#define CLEAR_WAIT 20                      /* the channel counts as busy for 128 us after a frame */
#define RETRY_SPREAD (2 * JIFFIES_PER_MS)
#define JOIN_RETRY_SPREAD (400 * JIFFIES_PER_MS)
#define UNANSWERED_MAX 4 /* by then, the slot has been given to another */

void uploader_start(void)
{
    SCRATCH uint8_t ieee[8];
    struct radio_upload XDATA *frame = &self->uploader.frame;

    hal_ieee(ieee);
    frame->header.to = ADDRESS_SINK;
    frame->header.type = RADIO_UPLOAD;
    frame->upload.node = self->station.board.id;
    frame->upload.tag = (uint16_t)crc_32(ieee, sizeof ieee);
    frame->upload.boot = random_nonce(settings_run(&self->station.settings));
    self->uploader.slot = SLOT_NONE;
}

/* How many slots come before this node's. */
static uint8_t place_of(const struct radio_probe XDATA *probe)
{
    const uint8_t slot = self->uploader.slot;

    if (self->uploader.joining)
        return probe->slots;
    return (uint8_t)(slot < probe->first ? slot + probe->slots - probe->first
                                         : slot - probe->first);
}

static void plan_turn(const struct radio_probe XDATA *probe, uint32_t probed_at)
{
    self->uploader.joining = self->uploader.slot >= probe->slots;

    const uint16_t start_ms =
        (uint16_t)(SLOTS_START_MS + (uint16_t)place_of(probe) * probe->slot_ms);
    const uint16_t length_ms = self->uploader.joining ? probe->join_ms : probe->slot_ms;

    self->uploader.due = probed_at + (uint32_t)start_ms * JIFFIES_PER_MS;
    self->uploader.turn_end =
        self->uploader.due + (uint32_t)length_ms * JIFFIES_PER_MS - EXCHANGE_TIME;
    if (self->uploader.joining)
        self->uploader.due += (uint32_t)random_below(length_ms) * (JIFFIES_PER_MS * 3 / 4);
    self->uploader.has_turn = true;
}

void uploader_hear_probe(const struct hal_frame XDATA *frame)
{
    const struct radio_probe XDATA *probe = (const void XDATA *)frame->bytes;
    uint32_t probed_at = NODE_NOW;

    if (probe->probe.session != self->uploader.session) {
        self->uploader.session = probe->probe.session;
        self->uploader.slot = SLOT_NONE;
        queue_rewind(&self->uploader.queue);
    } else if ((int32_t)(probe->durable - self->uploader.ticket) > 0) {
        queue_release(&self->uploader.queue);
    }
    if (self->uploader.unanswered < UNANSWERED_MAX)
        self->uploader.unanswered++;
    else
        self->uploader.slot = SLOT_NONE;
    self->uploader.in_flight = 0;

    if (frame->stamped)
        probed_at -= (uint32_t)((int32_t)(NODE_TIMEBASE->count - frame->stamp[STAMPS_CAPTURE]) /
                                COUNTS_PER_JIFFY);
    plan_turn(probe, probed_at);
}

void uploader_hear_receipt(const struct radio_receipt XDATA *receipt)
{
    const struct upload XDATA *upload = &self->uploader.frame.upload;

    if (!self->uploader.in_flight || receipt->boot != upload->boot ||
        receipt->sequence != upload->sequence)
        return;
    if (receipt->taken) {
        queue_mark_taken(&self->uploader.queue, upload->sequence + self->uploader.in_flight);
        self->uploader.ticket = receipt->ticket;
    } else {
        self->uploader.has_turn = false;
    }
    self->uploader.slot = receipt->slot;
    self->uploader.unanswered = 0;
    self->uploader.in_flight = 0;
    self->uploader.due = NODE_NOW + CLEAR_WAIT;
}

bool uploader_serve(void)
{
    if (!self->uploader.has_turn || !timebase_due(NODE_TIMEBASE, self->uploader.due))
        return false;
    if (self->uploader.queue.size == self->uploader.queue.taken_size ||
        timebase_until(NODE_TIMEBASE, self->uploader.turn_end) < 0) {
        self->uploader.has_turn = false;
        return true;
    }

    /* A retry is the same frame, so a late receipt cannot vouch for more than was taken. */
    if (!self->uploader.in_flight)
        self->uploader.size =
            (uint8_t)(sizeof(struct radio_header) + UPLOAD_HEADER_SIZE +
                      queue_fill(&self->uploader.queue, &self->uploader.frame.upload,
                                 &self->uploader.in_flight));
    self->uploader.due =
        NODE_NOW + 1 + random_below(self->uploader.joining ? JOIN_RETRY_SPREAD : RETRY_SPREAD);
    if (station_send(&self->station, &self->uploader.frame.header, self->uploader.size,
                     HAL_NO_STAMP))
        self->uploader.due += (uint16_t)self->uploader.size * JIFFIES_PER_BYTE + RECEIPT_WAIT;
    return true;
}

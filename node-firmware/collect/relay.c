#include "node-firmware/collect/relay.h"

#include "common/bytes.h"
#include "common/mac.h"
#include "common/station.h"
#include "node-firmware/link/duty.h"

#define RECALLED 4      /* a power of two */
#define SPARE_LEAST 800 /* with less, the longest round needs it all */
#define RETRY_WAIT (JIFFIES_PER_MS / 4)
#define RECEIPT_TRIES 8 /* the sender waits only so long */

/* An upload, by all that tells it from another. */
struct recent_upload {
    uint32_t boot;
    uint32_t sequence;
    uint16_t node;
    uint8_t size; /* of its frame; 0 if the entry is free */
};

static MODULE_STATE struct {
    uint8_t XDATA *bytes; /* each upload after a byte with its size */
    uint16_t capacity;
    uint16_t size;
    uint32_t epoch;                        /* 0 until one is needed */
    uint16_t durable;                      /* tickets: the first that is not safe, */
    uint16_t forwarded;                    /* the oldest one held, */
    uint16_t end;                          /* and the next to be given out */
    struct recent_upload recent[RECALLED]; /* by ticket, so that a lost receipt makes no copy */

    /* The receipt that waits for a clear channel. */
    struct recent_upload answered;
    uint32_t due;
    uint16_t to;
    uint16_t ticket;
    uint8_t tries;
    bool taken;
} relay;

static void begin_epoch(void)
{
    relay.epoch = 0;
    relay.size = 0;
    relay.durable = relay.forwarded = relay.end = 0;
    relay.tries = 0;
    bytes_clear(relay.recent, sizeof relay.recent);
}

uint16_t relay_storage_size(uint16_t spare)
{
    if (spare < SPARE_LEAST)
        return 0;
    /* Asleep, it must hold all that comes until the next hop's beacon. */
    return duty_is_cycling() ? spare / 5 * 2 : spare / 4;
}

bool relay_use_storage(uint8_t XDATA *bytes, uint16_t capacity)
{
    if (bytes == relay.bytes && capacity == relay.capacity)
        return false;
    relay.bytes = bytes;
    relay.capacity = capacity;
    begin_epoch();
    return true;
}

static bool find_recent(void)
{
    for (uint8_t age = 1; age <= RECALLED; age++) {
        relay.ticket = relay.end - age;
        const struct recent_upload XDATA *recent = &relay.recent[(uint8_t)relay.ticket % RECALLED];

        if (recent->size == relay.answered.size && recent->node == relay.answered.node &&
            recent->sequence == relay.answered.sequence && recent->boot == relay.answered.boot)
            return true;
    }
    return false;
}

static bool hold(const struct upload XDATA *upload, uint8_t size)
{
    uint8_t XDATA *entry = relay.bytes + relay.size;
    struct upload XDATA *copy = (void XDATA *)(entry + 1);

    if (relay.size + 1U + size > relay.capacity)
        return false;
    *entry = size;
    bytes_copy(copy, upload, size);
    if (copy->relays < UINT8_MAX)
        copy->relays++;
    relay.size += (uint8_t)(1 + size);
    relay.ticket = relay.end++;
    bytes_copy(&relay.recent[(uint8_t)relay.ticket % RECALLED], &relay.answered,
               sizeof relay.answered);
    return true;
}

bool relay_take_upload(const struct hal_frame XDATA *frame, bool can_forward)
{
    const struct radio_upload XDATA *heard = (const void XDATA *)frame->bytes;

    if (frame->size > sizeof *heard)
        return false;
    relay.answered.boot = heard->upload.boot;
    relay.answered.sequence = heard->upload.sequence;
    relay.answered.node = heard->upload.node;
    relay.answered.size = frame->size;
    relay.taken =
        can_forward &&
        (find_recent() || hold(&heard->upload, (uint8_t)(frame->size - sizeof heard->header)));
    relay.to = heard->header.from;
    relay.due = timebase_now();
    relay.tries = RECEIPT_TRIES;
    return relay.taken;
}

bool relay_serve(void)
{
    SCRATCH struct radio_full_receipt frame;

    if (!relay.tries || !timebase_due(relay.due))
        return false;
    frame.receipt.header.to = relay.to;
    frame.receipt.header.type = RADIO_RECEIPT;
    frame.receipt.boot = relay.answered.boot;
    frame.receipt.sequence = relay.answered.sequence;
    frame.receipt.ticket = relay.ticket;
    frame.receipt.slot = SLOT_NONE;
    frame.receipt.taken = relay.taken;
    frame.size = relay.answered.size;
    relay_fill_custody(&frame.custody);
    relay.due = timebase_now() + RETRY_WAIT;
    relay.tries--;
    if (mac_send(&frame.receipt.header, sizeof frame, HAL_NO_STAMP))
        relay.tries = 0;
    return true;
}

bool relay_has_waiting(void)
{
    return relay.size;
}

uint8_t relay_peek(struct upload XDATA *upload)
{
    bytes_copy(upload, relay.bytes + 1, *relay.bytes);
    return *relay.bytes;
}

void relay_pop(void)
{
    const uint8_t size = 1 + *relay.bytes;

    relay.size -= size;
    bytes_copy(relay.bytes, relay.bytes + size, relay.size);
    relay.forwarded++;
}

void relay_note_durable(void)
{
    relay.durable++;
}

void relay_rewind(void)
{
    if (relay.durable != relay.forwarded)
        begin_epoch();
}

void relay_fill_custody(struct custody XDATA *custody)
{
    if (!relay.epoch)
        relay.epoch = station_nonce();
    custody->epoch = relay.epoch;
    custody->durable = relay.durable;
}

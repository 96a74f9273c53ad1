#include "sink-firmware/sink.h"

#include "common/bytes.h"
#include "common/mac.h"
#include "common/wire/mesh.h"
#include "sink-firmware/answers.h"
#include "sink-firmware/dating.h"
#include "sink-firmware/outbox.h"
#include "sink-firmware/pc_link.h"
#include "sink-firmware/slots.h"

#define RETRY_WAIT (JIFFIES_PER_MS / 4)
#define RECEIPT_TRIES 8      /* the node waits only so long */
#define CONFIG_LASTS_S 5     /* for nodes that ask; the PC repeats it more often than that */
#define BROADCAST_TRIES 2000 /* outlasts a flood */

/* A frame that waits for a clear channel. */
struct pending_frame {
    uint32_t due;
    uint16_t tries; /* left; 0 if there is nothing to send */
    uint8_t size;
};

static SINK_STATE struct {
    struct probe_id now; /* the session, and the whole seconds since it began */
    uint32_t next_second;
    uint32_t next_probe_s;
    struct serial_status status; /* the counts of uploads and nodes */
    struct pending_frame pending_receipt;
    struct pending_frame pending_probe;
    struct pending_frame pending_config;
    struct pending_frame pending_answer;
    uint16_t asking_node;
    uint8_t config_left_s;
    struct radio_full_receipt receipt;
    struct radio_probe probe;
    struct radio_config config;
} sink;

static void set_pending(struct pending_frame XDATA *pending, uint8_t size, uint16_t tries)
{
    pending->due = timebase_now();
    pending->size = size;
    pending->tries = tries;
}

static bool send_pending(struct pending_frame XDATA *pending, struct radio_header XDATA *frame)
{
    if (!pending->tries || !timebase_due(pending->due))
        return false;
    pending->due = timebase_now() + RETRY_WAIT;
    pending->tries--;
    if (mac_send(frame, pending->size, HAL_NO_STAMP))
        pending->tries = 0;
    return true;
}

/* Tickets start again, so the outbox is emptied; nodes see the new session and send it all anew. */
static void begin_session(void)
{
    sink.now.session = station_nonce();
    sink.now.time_s = 0;
    sink.next_second = timebase_now() + JIFFIES_PER_S;
    sink.next_probe_s = 1;
    sink.pending_receipt.tries = 0;
    sink.pending_probe.tries = 0;
    outbox_clear();
    pc_link_ask_status();
}

void sink_start(void)
{
    station_start(ADDRESS_SINK);
    pc_link_start();
    sink.receipt.receipt.header.type = RADIO_RECEIPT;
    sink.probe.header.type = RADIO_PROBE;
    sink.probe.header.to = ADDRESS_ALL;
    sink.config.header.type = RADIO_CONFIG;
    sink.config.header.to = ADDRESS_ALL; /* whoever it is for, relays must hear it */
    begin_session();
}

/* Broadcasts a config from the PC, and obeys it if it is for all. */
static void configure(const struct config XDATA *config, uint8_t size)
{
    if (size < CONFIG_HEADER_SIZE || size > sizeof *config)
        return;
    if (config->target == ADDRESS_ALL && station_configure(config, size) & CONFIG_NEW_RUN)
        begin_session();
    bytes_copy(&sink.config.config, config, size);
    sink.config_left_s = CONFIG_LASTS_S;
    set_pending(&sink.pending_config, (uint8_t)(sizeof(struct radio_header) + size),
                BROADCAST_TRIES);
}

static void take_upload(const struct hal_frame XDATA *frame)
{
    const struct radio_upload XDATA *heard = (const void XDATA *)frame->bytes;
    struct radio_receipt XDATA *receipt = &sink.receipt.receipt;

    receipt->header.to = heard->header.from;
    receipt->boot = heard->upload.boot;
    receipt->sequence = heard->upload.sequence;
    receipt->ticket = outbox_end();
    receipt->slot = slots_claim(heard->upload.node, (uint8_t)heard->upload.tag);
    receipt->taken = false;
    if (receipt->slot == SLOT_NONE)
        sink.status.turned_away++;
    else if (outbox_add(&heard->upload, (uint8_t)(frame->size - sizeof heard->header),
                        frame->signal_dbm))
        receipt->taken = true;
    else
        sink.status.deferred++;
    sink.receipt.size = frame->size;
    sink.receipt.custody.epoch = sink.now.session;
    sink.receipt.custody.durable = (uint16_t)outbox_first();
    set_pending(&sink.pending_receipt, sizeof sink.receipt, RECEIPT_TRIES);
}

static void take_advert(const struct radio_advert XDATA *heard)
{
    if (!(heard->advert.flags & ADVERT_ASKS) || sink.probe.probe.session != sink.now.session)
        return;
    sink.asking_node = heard->header.from;
    set_pending(&sink.pending_answer, 0, RECEIPT_TRIES);
}

static bool send_answer(void)
{
    struct pending_frame XDATA *pending = &sink.pending_answer;

    if (!pending->tries || !timebase_due(pending->due))
        return false;
    pending->due = timebase_now() + RETRY_WAIT;
    pending->tries--;

    const int32_t probe_in = timebase_until(
        sink.next_second + (sink.next_probe_s - sink.now.time_s - 1) * JIFFIES_PER_S);
    if (answer_advert(sink.asking_node, &sink.probe, probe_in > 0 ? (uint32_t)probe_in : 0,
                      sink.config_left_s)) {
        pending->tries = 0;
        if (sink.config_left_s)
            set_pending(&sink.pending_config, sink.pending_config.size, BROADCAST_TRIES);
    }
    return true;
}

static bool receive(void)
{
    const struct hal_frame XDATA *frame = mac_receive();

    if (!frame)
        return false;
    if (MAC_HEADER(frame)->type == RADIO_UPLOAD && frame->size <= sizeof(struct radio_upload))
        take_upload(frame);
    else if (MAC_HEADER(frame)->type == RADIO_ADVERT)
        take_advert((const void XDATA *)frame->bytes);
    mac_release();
    return true;
}

static void begin_probe(void)
{
    struct radio_probe XDATA *probe = &sink.probe;

    bytes_copy(&probe->probe, &sink.now, sizeof sink.now);
    probe->durable = outbox_first();
    sink.next_probe_s += slots_plan(probe, (uint8_t)SETTING(PROBE_S));
    set_pending(&sink.pending_probe, sizeof *probe, BROADCAST_TRIES);
    station_toggle_activity_led();
}

static bool send_probe(void)
{
    const bool last_try = sink.pending_probe.tries == 1; /* which ends the tries even if it fails */

    if (!send_pending(&sink.pending_probe, &sink.probe.header))
        return false;
    if (!sink.pending_probe.tries && !last_try)
        dating_begin(&sink.probe.probe);
    return true;
}

static bool count_seconds(void)
{
    if (!timebase_due(sink.next_second))
        return false;
    sink.next_second += JIFFIES_PER_S;
    if (sink.config_left_s)
        sink.config_left_s--;
    if (++sink.now.time_s == sink.next_probe_s)
        begin_probe();
    if ((uint8_t)sink.now.time_s % SERIAL_STATUS_S == 0) {
        sink.status.nodes = slots_in_use();
        pc_link_ask_status();
    }
    return true;
}

static bool serve_pc(void)
{
    SCRATCH uint8_t config_size;

    if (!pc_link_receive(sink.now.session, &config_size))
        return pc_link_send(&sink.now, &sink.status);
    if (config_size)
        configure(pc_link_config(), config_size);
    return true;
}

uint32_t sink_run(void)
{
    /* One job a pass, the most urgent first. The last pass finds none and notes each deadline. */
    do
        timebase_advance(hal_count());
    while (send_pending(&sink.pending_receipt, &sink.receipt.receipt.header) || send_answer() ||
           receive() || count_seconds() || send_probe() ||
           send_pending(&sink.pending_config, &sink.config.header) || serve_pc());
    return timebase_wake_count();
}

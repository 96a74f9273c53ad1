#include "sink-firmware/sink.h"

#include "common/bytes.h"
#include "common/random.h"

#define RETRY_WAIT (JIFFIES_PER_MS / 4)
#define RECEIPT_TRIES 8      /* the node waits only so long */
#define BROADCAST_TRIES 2000 /* outlasts a flood */

static void set_pending(const struct sink XDATA *sink, struct pending_frame XDATA *pending,
                        uint8_t size, uint16_t tries)
{
    pending->due = sink->station.timebase.now;
    pending->size = size;
    pending->tries = tries;
}

static bool send_pending(struct sink XDATA *sink, struct pending_frame XDATA *pending,
                         struct radio_header XDATA *frame)
{
    struct timebase XDATA *timebase = &sink->station.timebase;

    if (!pending->tries || !timebase_due(timebase, pending->due))
        return false;
    pending->due = timebase->now + RETRY_WAIT;
    pending->tries--;
    if (station_send(&sink->station, frame, pending->size, HAL_NO_STAMP))
        pending->tries = 0;
    return true;
}

/* Tickets start again, so the outbox is emptied; nodes see the new session and send it all anew. */
static void begin_session(struct sink XDATA *sink)
{
    sink->now.session = random_nonce(settings_run(&sink->station.settings));
    sink->now.time_s = 0;
    sink->next_second = sink->station.timebase.now + JIFFIES_PER_S;
    sink->next_probe_s = 1;
    sink->pending_receipt.tries = 0;
    sink->pending_probe.tries = 0;
    outbox_clear(&sink->outbox);
    host_begin_session(sink);
}

void sink_start(struct sink XDATA *sink)
{
    sink->station.board.id = ADDRESS_SINK;
    station_start(&sink->station);
    hal_serial_open(&sink->station.board);
    sink->receipt.header.type = RADIO_RECEIPT;
    sink->probe.header.type = RADIO_PROBE;
    sink->probe.header.to = ADDRESS_ALL;
    sink->config.header.type = RADIO_CONFIG;
    begin_session(sink);
}

void sink_configure(struct sink XDATA *sink, const struct config XDATA *config, uint8_t size)
{
    if (size < CONFIG_HEADER_SIZE || size > sizeof *config)
        return;
    if (config->target == ADDRESS_ALL &&
        station_configure(&sink->station, config, size) & CONFIG_NEW_RUN)
        begin_session(sink);
    sink->config.header.to = config->target;
    bytes_copy(&sink->config.config, config, size);
    set_pending(sink, &sink->pending_config, (uint8_t)(sizeof(struct radio_header) + size),
                BROADCAST_TRIES);
}

static void take_upload(struct sink XDATA *sink, const struct hal_frame XDATA *frame)
{
    const struct radio_upload XDATA *heard = (const void XDATA *)frame->bytes;
    struct radio_receipt XDATA *receipt = &sink->receipt;

    receipt->header.to = heard->header.from;
    receipt->boot = heard->upload.boot;
    receipt->sequence = heard->upload.sequence;
    receipt->ticket = sink->outbox.end;
    receipt->slot = slots_claim(&sink->slots, heard->upload.node, (uint8_t)heard->upload.tag);
    receipt->taken = false;
    if (receipt->slot == SLOT_NONE)
        sink->turned_away++;
    else if (outbox_add(&sink->outbox, &heard->upload,
                        (uint8_t)(frame->size - sizeof heard->header), frame->signal_dbm))
        receipt->taken = true;
    else
        sink->deferred++;
    set_pending(sink, &sink->pending_receipt, sizeof *receipt, RECEIPT_TRIES);
}

static bool receive(struct sink XDATA *sink)
{
    const struct hal_frame XDATA *frame = hal_radio_peek();

    if (!frame)
        return false;
    if (radio_type_of(frame->bytes, frame->size) == RADIO_UPLOAD &&
        frame->size <= sizeof(struct radio_upload))
        take_upload(sink, frame);
    hal_radio_release();
    return true;
}

static void begin_probe(struct sink XDATA *sink)
{
    struct radio_probe XDATA *probe = &sink->probe;

    bytes_copy(&probe->probe, &sink->now, sizeof sink->now);
    probe->durable = sink->outbox.first;
    sink->next_probe_s +=
        slots_plan(&sink->slots, probe, (uint8_t)sink->station.settings.value[SETTING_PROBE_S]);
    set_pending(sink, &sink->pending_probe, sizeof *probe, BROADCAST_TRIES);
    station_blink(&sink->station);
}

static bool count_seconds(struct sink XDATA *sink)
{
    if (!timebase_due(&sink->station.timebase, sink->next_second))
        return false;
    sink->next_second += JIFFIES_PER_S;
    if (++sink->now.time_s == sink->next_probe_s)
        begin_probe(sink);
    host_count_second(sink);
    return true;
}

uint32_t sink_run(struct sink XDATA *sink)
{
    /* One job a pass, the most urgent first. The last pass finds none and notes each deadline. */
    do
        timebase_advance(&sink->station.timebase, hal_count());
    while (send_pending(sink, &sink->pending_receipt, &sink->receipt.header) || receive(sink) ||
           count_seconds(sink) || send_pending(sink, &sink->pending_probe, &sink->probe.header) ||
           send_pending(sink, &sink->pending_config, &sink->config.header) || host_serve(sink));
    return timebase_wake_count(&sink->station.timebase);
}

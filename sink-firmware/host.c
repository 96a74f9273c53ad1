#include "common/bytes.h"
#include "sink-firmware/sink.h"

#define RESEND_WAIT JIFFIES_PER_S

static void wait_for_ack(struct sink XDATA *sink)
{
    sink->host.resend_at = sink->station.timebase.now + RESEND_WAIT;
}

static void send(struct sink XDATA *sink, uint8_t type, uint32_t sequence, uint8_t body_size)
{
    struct host XDATA *host = &sink->host;
    struct serial_header XDATA *header = &host->frame.header;

    header->version = SERIAL_VERSION;
    header->type = type;
    header->sequence = sequence;
    header->run = settings_run(&sink->station.settings);
    bytes_copy(&header->now, &sink->now, sizeof sink->now);
    hal_serial_send(host->line, serial_encode(host->line, &host->frame, body_size));
}

static void send_status(struct sink XDATA *sink)
{
    struct serial_status XDATA *status = &sink->host.frame.body.status;

    hal_ieee(status->ieee);
    status->deferred = sink->deferred;
    status->turned_away = sink->turned_away;
    status->bad_frames = sink->host.bad_frames;
    status->probe_s = sink->station.settings.value[SETTING_PROBE_S];
    status->nodes = sink->slots.count;
    status->waiting = (uint8_t)(sink->outbox.end - sink->outbox.first);
    sink->host.owes_status = false;
    send(sink, SERIAL_STATUS, 0, sizeof *status);
}

static bool send_upload(struct sink XDATA *sink)
{
    struct outbox XDATA *outbox = &sink->outbox;

    if (outbox->next == outbox->first) {
        wait_for_ack(sink);
    } else if (timebase_due(&sink->station.timebase, sink->host.resend_at)) {
        outbox->next = outbox->first;
        station_show(&sink->station, false);
        return true;
    }

    const struct outbox_entry XDATA *entry = outbox_take(outbox);
    if (!entry)
        return false;
    bytes_copy(&sink->host.frame.body, &entry->body, entry->size);
    send(sink, SERIAL_UPLOAD, outbox->next - 1, entry->size);
    return true;
}

static void take_command(struct sink XDATA *sink, const struct serial_frame XDATA *frame,
                         uint8_t body_size)
{
    const uint8_t type = frame->header.type;

    station_show(&sink->station, true);
    if (type == SERIAL_HELLO) {
        sink->host.owes_status = true;
        sink->outbox.next = sink->outbox.first;
    } else if (type == SERIAL_ACK) {
        if (body_size >= sizeof frame->body.ack && frame->header.now.session == sink->now.session &&
            outbox_acknowledge(&sink->outbox, frame->header.sequence, frame->body.ack.count))
            wait_for_ack(sink);
    } else if (type == SERIAL_CONFIG) {
        sink_configure(sink, &frame->body.config, body_size);
    }
}

/* Reads up to the end of one frame. */
static bool listen(struct sink XDATA *sink)
{
    struct serial_decoder XDATA *decoder = &sink->host.decoder;
    int16_t byte;

    while ((byte = hal_serial_read()) >= 0) {
        const uint8_t event = serial_decode(decoder, (uint8_t)byte);

        if (event == SERIAL_PENDING)
            continue;
        if (event == SERIAL_GOOD)
            take_command(sink, &decoder->as.frame, decoder->body_size);
        else
            sink->host.bad_frames++;
        return true;
    }
    return false;
}

void host_begin_session(struct sink XDATA *sink)
{
    sink->host.owes_status = true;
}

void host_count_second(struct sink XDATA *sink)
{
    if ((uint8_t)sink->now.time_s % SERIAL_STATUS_S == 0)
        sink->host.owes_status = true;
}

bool host_serve(struct sink XDATA *sink)
{
    if (listen(sink))
        return true;
    if (hal_serial_busy())
        return false;
    if (!sink->host.owes_status)
        return send_upload(sink);
    send_status(sink);
    return true;
}

#include "sink-firmware/pc_link.h"

#include "common/bytes.h"
#include "common/mac.h"
#include "common/station.h"
#include "sink-firmware/dating.h"
#include "sink-firmware/outbox.h"

#define RESEND_WAIT JIFFIES_PER_S

static SINK_STATE struct {
    uint32_t resend_at;
    uint32_t bad_frames;
    bool owes_status;
    bool owes_anomalies;
    struct serial_decoder decoder;
    struct serial_frame frame;
    uint8_t line[SERIAL_LINE_MAX];
} pc;

void pc_link_start(void)
{
    hal_serial_open(&BOARD);
}

static void wait_for_ack(void)
{
    pc.resend_at = timebase_now() + RESEND_WAIT;
}

static void send_frame(uint8_t type, uint32_t sequence, uint8_t body_size)
{
    pc.frame.header.version = SERIAL_VERSION;
    pc.frame.header.type = type;
    pc.frame.header.sequence = sequence;
    pc.frame.header.run = settings_run(&SETTINGS);
    hal_serial_send(pc.line, serial_encode(pc.line, &pc.frame, body_size));
}

static void send_status(const struct serial_status XDATA *counted)
{
    struct serial_status XDATA *status = &pc.frame.body.status;

    bytes_copy(status, counted, sizeof *status);
    hal_ieee(status->ieee);
    status->bad_frames = pc.bad_frames;
    status->probe_s = SETTING(PROBE_S);
    status->waiting = (uint8_t)(outbox_end() - outbox_first());
    pc.owes_status = false;
    pc.owes_anomalies = true;
    send_frame(SERIAL_STATUS, 0, sizeof *status);
}

static void send_anomalies(void)
{
    struct serial_anomalies XDATA *anomalies = &pc.frame.body.anomalies;

    pc.owes_anomalies = false;
    mac_take_report(&anomalies->report);
    anomalies->keyed = mac_is_keyed();
    if (anomalies->keyed || anomalies->report.mismatch)
        send_frame(SERIAL_ANOMALIES, 0, sizeof *anomalies);
}

static bool send_upload(void)
{
    const uint32_t ticket = outbox_next();

    if (ticket == outbox_first()) {
        wait_for_ack();
    } else if (timebase_due(pc.resend_at)) {
        outbox_rewind();
        station_set_led(false);
        return true;
    }

    const uint8_t size = outbox_take(&pc.frame.body.upload);
    if (size)
        send_frame(SERIAL_UPLOAD, ticket, size);
    return size;
}

void pc_link_ask_status(void)
{
    pc.owes_status = true;
}

bool pc_link_send(const struct probe_id XDATA *now, const struct serial_status XDATA *status)
{
    if (hal_serial_busy())
        return false;
    bytes_copy(&pc.frame.header.now, now, sizeof *now);
    if (pc.owes_anomalies) {
        send_anomalies();
        return true;
    }
    if (pc.owes_status) {
        send_status(status);
        return true;
    }

    const uint8_t size = dating_next_frame(&pc.frame);
    if (!size)
        return send_upload();
    send_frame(pc.frame.header.type, 0, size);
    return true;
}

/* Returns the size of a config, or 0. */
static uint8_t take_frame(uint32_t session)
{
    const struct serial_frame XDATA *frame = &pc.decoder.as.frame;
    const uint8_t type = frame->header.type;

    station_set_led(true);
    if (type == SERIAL_HELLO) {
        pc.owes_status = true;
        outbox_rewind();
    } else if (type == SERIAL_ACK) {
        if (pc.decoder.body_size >= sizeof frame->body.ack &&
            frame->header.now.session == session &&
            outbox_acknowledge(frame->header.sequence, frame->body.ack.count))
            wait_for_ack();
    } else if (type == SERIAL_CLOCK && pc.decoder.body_size >= sizeof frame->body.clock) {
        dating_take_clock(&frame->body.clock);
    }
    return type == SERIAL_CONFIG ? pc.decoder.body_size : 0;
}

bool pc_link_receive(uint32_t session, uint8_t XDATA *size)
{
    int16_t byte;

    *size = 0;
    while ((byte = hal_serial_read()) >= 0) {
        const uint8_t event = serial_decode(&pc.decoder, (uint8_t)byte);

        if (event == SERIAL_PENDING)
            continue;
        if (event == SERIAL_GOOD)
            *size = take_frame(session);
        else
            pc.bad_frames++;
        return true;
    }
    return false;
}

const struct config XDATA *pc_link_config(void)
{
    return &pc.decoder.as.frame.body.config;
}

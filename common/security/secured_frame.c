#include "common/security/secured_frame.h"

#include "common/bytes.h"
#include "common/security/ccm.h"
#include "common/security/link_clock.h"
#include "common/station.h"

#define ADDRESS_END ((uint8_t)offsetof(struct secured_header, level))
#define STAMP_AT ((uint8_t)(RADIO_STAMP_AT + SECURED_HEADER_SIZE - OPEN_HEADER_SIZE))

/* For a frame whose payload has `size` bytes. The nonce has its numbers high byte first. */
static void describe(struct ccm_message XDATA *message, const uint8_t XDATA *frame, uint8_t size)
{
    uint8_t XDATA *out = message->block + CCM_NONCE_AT;
    const uint8_t XDATA *in = frame + ADDRESS_END;
    const uint8_t level = *in;

    for (uint8_t left = 8; left; left--)
        *out++ = *--in;
    in = frame + SECURED_HEADER_SIZE;
    for (uint8_t left = 4; left; left--)
        *out++ = *--in;
    *out = level;

    message->open = frame;
    message->secret = frame + SECURED_HEADER_SIZE;
    message->secret_size = level == LEVEL_ENCRYPTED ? size : 0;
    message->open_size = (uint8_t)(SECURED_HEADER_SIZE + size - message->secret_size);
    hal_aes_load_key(); /* each time, since deep sleep loses it */
}

uint8_t secured_phase(uint32_t count)
{
    return (uint8_t)(timebase_jiffy_of(count) >> 5);
}

static void write_header(struct secured_header XDATA *header, uint16_t to, uint8_t stamps)
{
    header->control = SECURED_CONTROL;
    header->pan = BOARD.pan;
    header->to = to;
    header->from = BOARD.id;
    header->level = stamps == HAL_NO_STAMP ? LEVEL_ENCRYPTED : LEVEL_SIGNED;
    link_clock_stamp(header);
    header->phase = secured_phase(hal_count());
}

/*
 * The cipher works while the header is on the air, which lasts 1 ms from the strobe, so keying does
 * not hold a frame up. If it is ever too slow the frame is cut short, and never sent wrong.
 */
bool secured_frame_send(const struct radio_header XDATA *frame, uint8_t size, uint8_t stamps)
{
    SCRATCH uint8_t bytes[RADIO_FRAME_MAX - TAG_SIZE];
    SCRATCH struct ccm_message message;
    SCRATCH uint8_t tag[TAG_SIZE];
    SCRATCH uint32_t stamp;
    uint8_t XDATA *payload = bytes + SECURED_HEADER_SIZE;
    const uint8_t payload_size = size - OPEN_HEADER_SIZE;

    if (size > RADIO_FRAME_MAX - SECURED_OVERHEAD)
        return false;
    write_header((void XDATA *)bytes, frame->to, stamps);
    if (!hal_radio_begin(bytes, SECURED_HEADER_SIZE, size + SECURED_OVERHEAD, stamps))
        return false;
    link_clock_spend();
    bytes_copy(payload, &frame->version, payload_size);
    describe(&message, bytes, payload_size);
    if (stamps == HAL_NO_STAMP) {
        ccm_crypt(&message, payload);
        message.secret = &frame->version;
    } else if (hal_radio_await_stamp(&stamp, stamps)) {
        bytes_copy(bytes + STAMP_AT, &stamp, sizeof stamp);
    } else {
        return false;
    }
    hal_radio_append(payload, payload_size);
    ccm_tag(&message, tag);
    hal_radio_append(tag, sizeof tag);
    return true;
}

bool secured_frame_open(struct hal_frame XDATA *frame, struct secured_header XDATA *header)
{
    SCRATCH struct ccm_message message;
    SCRATCH uint8_t tag[TAG_SIZE];
    struct radio_header XDATA *open = (void XDATA *)frame->bytes;
    uint8_t XDATA *payload = frame->bytes + SECURED_HEADER_SIZE;
    const uint8_t payload_size = (uint8_t)(frame->size - SECURED_HEADER_SIZE - TAG_SIZE);
    uint8_t differences = 0;

    bytes_copy(header, frame->bytes, sizeof *header);
    describe(&message, frame->bytes, payload_size);
    ccm_crypt(&message, payload);
    ccm_tag(&message, tag);
    for (uint8_t i = 0; i < TAG_SIZE; i++)
        differences |= tag[i] ^ payload[payload_size + i];
    if (differences)
        return false;

    open->control = RADIO_CONTROL;
    open->from = header->from;
    bytes_copy(&open->version, payload, payload_size);
    frame->size -= SECURED_OVERHEAD;
    return true;
}

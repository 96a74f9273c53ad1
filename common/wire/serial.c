#include "common/wire/serial.h"

#include "common/wire/crc.h"

#define ESCAPE 0x7D
#define FLIP 0x20

static uint8_t XDATA *stuff(uint8_t XDATA *out, const void XDATA *from, uint8_t size)
{
    const uint8_t XDATA *in = from;

    for (; size; size--) {
        uint8_t byte = *in++;

        if (byte == SERIAL_FLAG || byte == ESCAPE) {
            *out++ = ESCAPE;
            byte ^= FLIP;
        }
        *out++ = byte;
    }
    return out;
}

uint16_t serial_encode(uint8_t XDATA *line, const struct serial_frame XDATA *frame,
                       uint8_t body_size)
{
    SCRATCH uint32_t check;
    const uint8_t size = (uint8_t)(sizeof frame->header + body_size);
    uint8_t XDATA *out = line;

    check = crc_32(frame, size);
    /* A flag at each end, so that damage to one frame cannot reach the next. */
    *out++ = SERIAL_FLAG;
    out = stuff(out, frame, size);
    out = stuff(out, &check, sizeof check);
    *out++ = SERIAL_FLAG;
    return (uint16_t)(out - line);
}

static uint8_t close_frame(struct serial_decoder XDATA *decoder)
{
    const uint8_t size = decoder->size;

    if (decoder->overlong || decoder->escaped)
        return SERIAL_DAMAGED;
    if (!size)
        return SERIAL_PENDING;
    if (size <= SERIAL_CHECK_SIZE || crc_32(decoder->as.bytes, size) != CRC32_RESIDUE)
        return SERIAL_DAMAGED;
    if (decoder->as.frame.header.version != SERIAL_VERSION)
        return SERIAL_FOREIGN;
    if (size < sizeof(struct serial_header) + SERIAL_CHECK_SIZE)
        return SERIAL_DAMAGED;
    decoder->body_size = (uint8_t)(size - sizeof(struct serial_header) - SERIAL_CHECK_SIZE);
    return SERIAL_GOOD;
}

uint8_t serial_decode(struct serial_decoder XDATA *decoder, uint8_t byte)
{
    if (byte == SERIAL_FLAG) {
        const uint8_t event = close_frame(decoder);

        decoder->size = 0;
        decoder->escaped = false;
        decoder->overlong = false;
        return event;
    }
    if (byte == ESCAPE && !decoder->escaped) {
        decoder->escaped = true;
        return SERIAL_PENDING;
    }
    if (decoder->size == SERIAL_FRAME_MAX)
        decoder->overlong = true;
    else
        decoder->as.bytes[decoder->size++] = decoder->escaped ? byte ^ FLIP : byte;
    decoder->escaped = false;
    return SERIAL_PENDING;
}

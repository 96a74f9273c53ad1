/* What the radio knows of IEEE 802.15.4 frames: the FCS, the address filter and source matching. */
#include <string.h>

#include "sim/cc2530/model.h"

#define FRMFILT0_COORDINATOR 0x02
#define SRCMATCH_AUTOPEND 0x02
#define SRCMATCH_DATA_REQUESTS_ONLY 0x04
#define CONTROL_ACK_REQUEST 0x20
#define COMMAND_DATA_REQUEST 0x04
#define NO_MATCH 0x3F
#define EXTENDED_MATCH 0x20
#define SHORT_ENTRIES 24
#define ADDRESSES_AT 4 /* after the length, the frame control field and the sequence number */

enum frame_type {
    BEACON,
    DATA,
    ACK,
    COMMAND,
    RESERVED
};
enum address_mode {
    NONE,
    INVALID,
    SHORT,
    EXTENDED
};

struct header {
    enum frame_type type;
    enum address_mode destination, source;
    size_t source_pan_at;
    size_t filtered_size; /* through the source PAN */
    size_t least_length;
};

uint16_t chip_frame_crc(uint16_t crc, uint8_t byte)
{
    unsigned mixed = (crc ^ byte) & 0xFFU;

    /* Eight steps of x^16 + x^12 + x^5 + 1 at once. */
    mixed = (mixed ^ mixed << 4) & 0xFF;
    return (uint16_t)(crc >> 8 ^ mixed << 8 ^ mixed << 3 ^ mixed >> 4);
}

static enum frame_type type_of(const struct chip *chip, uint8_t control)
{
    bool top = control & 4;
    const bool modified[] = {top, !top, false, true};

    return modified[REG(chip, FRMFILT1) >> 1 & 3] ? RESERVED : control & 3;
}

static struct header parse(const struct chip *chip, const uint8_t *frame)
{
    static const uint8_t sizes[] = {[SHORT] = 2, [EXTENDED] = 8};
    struct header header = {
        .type = type_of(chip, frame[1]), .destination = frame[2] >> 2 & 3, .source = frame[2] >> 6};
    size_t size = ADDRESSES_AT + (header.destination ? 2U + sizes[header.destination] : 0);
    bool one_pan = frame[1] & 0x40 && header.destination;

    header.source_pan_at = one_pan ? ADDRESSES_AT : size;
    header.filtered_size = size + (header.source && !one_pan ? 2 : 0);
    header.least_length = header.filtered_size - 1 + sizes[header.source] + 2;
    return header;
}

static bool control_passes(const struct chip *chip, const uint8_t *frame,
                           const struct header *header)
{
    size_t length = frame[0] & 0x7F;
    int reserved_bits = frame[1] >> 7 | (frame[2] & 3) << 1;

    return REG(chip, FRMFILT1) >> (3 + header->type) & 1 && length >= header->least_length &&
           (header->type == ACK ? length == 5 : length >= 9) &&
           !(reserved_bits & REG(chip, FRMFILT0) >> 4) &&
           (frame[2] >> 4 & 3) <= (REG(chip, FRMFILT0) >> 2 & 3) &&
           header->destination != INVALID && header->source != INVALID;
}

static bool is_broadcast(const uint8_t *field)
{
    return field[0] == 0xFF && field[1] == 0xFF;
}

static bool is_ours(const struct chip *chip, const uint8_t *field, uint16_t ours)
{
    return memcmp(field, &REG(chip, ours), ours == EXT_ADDR ? 8 : 2) == 0;
}

static bool destination_passes(const struct chip *chip, const uint8_t *pan, enum address_mode mode)
{
    const uint8_t *address = pan + 2;

    if (!is_broadcast(pan) && !is_ours(chip, pan, PAN_ID))
        return false;
    if (mode == EXTENDED)
        return is_ours(chip, address, EXT_ADDR);
    return is_broadcast(address) || is_ours(chip, address, SHORT_ADDR);
}

static bool addresses_pass(const struct chip *chip, const uint8_t *frame,
                           const struct header *header)
{
    bool from_our_pan = header->source && is_ours(chip, frame + header->source_pan_at, PAN_ID);

    if (header->type == BEACON)
        return !header->destination && header->source &&
               (from_our_pan || is_broadcast(&REG(chip, PAN_ID)));
    if (header->destination)
        return destination_passes(chip, frame + ADDRESSES_AT, header->destination);
    if (header->type == DATA || header->type == COMMAND)
        return from_our_pan && REG(chip, FRMFILT0) & FRMFILT0_COORDINATOR;
    return true;
}

enum chip_verdict chip_frame_filter(const struct chip *chip, const uint8_t *frame, size_t size)
{
    if (size < ADDRESSES_AT)
        return size > (frame[0] & 0x7FU) ? FRAME_REJECTED : FRAME_UNDECIDED;

    struct header header = parse(chip, frame);
    if (!control_passes(chip, frame, &header))
        return FRAME_REJECTED;
    if (size < header.filtered_size)
        return FRAME_UNDECIDED;
    return addresses_pass(chip, frame, &header) ? FRAME_ACCEPTED : FRAME_REJECTED;
}

bool chip_frame_wants_ack(const struct chip *chip, const uint8_t *frame)
{
    enum frame_type type = type_of(chip, frame[1]);

    return frame[1] & CONTROL_ACK_REQUEST && type != BEACON && type != ACK;
}

static uint32_t entry_mask(const struct chip *chip, uint16_t first)
{
    return (uint32_t)(REG(chip, first) | REG(chip, first + 1) << 8 | REG(chip, first + 2) << 16);
}

/* A bit for each short entry that matches, or two for each extended one. */
static uint32_t matching_entries(const struct chip *chip, const uint8_t *frame,
                                 const struct header *header)
{
    const uint8_t *address = frame + header->filtered_size;
    uint32_t matches = 0;

    for (int n = 0; n < SHORT_ENTRIES; n++) {
        const uint8_t *entry = &REG(chip, SOURCE_TABLE + 4 * n);

        if (header->source == SHORT && entry_mask(chip, SRCSHORTEN0) >> n & 1 &&
            memcmp(entry, frame + header->source_pan_at, 2) == 0 &&
            memcmp(entry + 2, address, 2) == 0)
            matches |= 1U << n;
        if (header->source == EXTENDED && n % 2 == 0 && entry_mask(chip, SRCEXTEN0) >> n & 1 &&
            memcmp(entry, address, 8) == 0)
            matches |= 3U << n;
    }
    return matches;
}

static uint8_t match_index(const struct chip *chip, uint32_t matches, bool extended,
                           bool data_request)
{
    uint32_t pending =
        extended ? entry_mask(chip, SRCEXTPENDEN0) & 0x555555 : entry_mask(chip, SRCSHORTPENDEN0);
    int index = extended ? EXTENDED_MATCH | __builtin_ctz(matches) / 2 : __builtin_ctz(matches);

    if (matches & pending && REG(chip, SRCMATCH) & SRCMATCH_AUTOPEND &&
        (data_request || !(REG(chip, SRCMATCH) & SRCMATCH_DATA_REQUESTS_ONLY)))
        index |= SRCRESINDEX_PENDING;
    return (uint8_t)index;
}

/* It waits for the byte after the addresses, which tells a data request. */
bool chip_frame_match_source(struct chip *chip, const uint8_t *frame, size_t size)
{
    struct header header = parse(chip, frame);
    size_t payload_at = header.least_length - 1;

    if (size <= payload_at)
        return false;

    bool data_request = header.type == COMMAND && frame[payload_at] == COMMAND_DATA_REQUEST;
    bool any_enabled = entry_mask(chip, SRCSHORTEN0) || entry_mask(chip, SRCEXTEN0);
    uint32_t matches = any_enabled ? matching_entries(chip, frame, &header) : 0;
    for (int byte = 0; byte < 3; byte++)
        REG(chip, SRCRESMASK0 + byte) = (uint8_t)(matches >> 8 * byte);
    REG(chip, SRCRESINDEX) =
        matches ? match_index(chip, matches, header.source == EXTENDED, data_request) : NO_MATCH;
    chip_radio_flag(chip, RFIRQF0, RF0_MATCH_DONE | (matches ? RF0_MATCH_FOUND : 0));
    return true;
}

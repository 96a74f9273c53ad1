#include "sim/output/pcap.h"

#include "sim/cc2530/chip.h"

#define MAGIC_NANOSECONDS 0xA1B23C4D /* readers tell the byte order from it too */
#define LINK_802_15_4_WITH_FCS 195
#define FRAME_MAX 127

void pcap_begin(FILE *out)
{
    static const struct {
        uint32_t magic;
        uint16_t major, minor;
        uint32_t unused[2], longest, link;
    } header = {MAGIC_NANOSECONDS, 2, 4, {0}, FRAME_MAX, LINK_802_15_4_WITH_FCS};

    fwrite(&header, sizeof header, 1, out);
}

void pcap_add(FILE *out, const struct transmission *frame)
{
    const uint32_t size = frame->bytes[0] & FRAME_MAX;
    const uint32_t header[] = {(uint32_t)(frame->sfd_ps / PS_PER_S),
                               (uint32_t)(frame->sfd_ps % PS_PER_S / 1000), size, size};

    fwrite(header, sizeof header, 1, out);
    fwrite(frame->bytes + 1, size, 1, out);
}

void pcap_add_with_fcs(FILE *out, const struct transmission *frame)
{
    struct transmission whole = *frame;
    const size_t size = frame->bytes[0] & FRAME_MAX;
    uint16_t crc = 0;

    for (size_t i = 1; i + AIR_FCS_BYTES <= size; i++)
        crc = chip_frame_crc(crc, frame->bytes[i]);
    whole.bytes[size - 1] = (uint8_t)crc;
    whole.bytes[size] = (uint8_t)(crc >> 8);
    pcap_add(out, &whole);
}

#include "sim/forgery.h"

#include <string.h>

#define SEND_TO_SFD_PS (AIR_TURNAROUND_PS + AIR_HEADER_BYTES * AIR_BYTE_PS)

struct recording recording_of(const struct transmission *frame)
{
    struct recording recording = {.sfd_ps = frame->sfd_ps};

    recording.size = (uint8_t)((frame->bytes[0] & 0x7F) - AIR_FCS_BYTES);
    memcpy(recording.bytes, &frame->bytes[1], sizeof recording.bytes);
    return recording;
}

/* The open frame that a recording is or carries. False if that is encrypted. */
static bool uncover(const struct recording *recording, struct recording *open)
{
    const struct secured_header *header = (const void *)recording->bytes;

    *open = *recording;
    if (!secured_is_whole(recording->bytes, recording->size))
        return true;
    open->size -= SECURED_OVERHEAD;
    memmove(open->bytes + OPEN_HEADER_SIZE, header + 1, open->size - OPEN_HEADER_SIZE);
    ((struct radio_header *)open->bytes)->control = RADIO_CONTROL;
    ((struct radio_header *)open->bytes)->from = header->from;
    return header->level == LEVEL_SIGNED;
}

bool recording_read_sync(const struct recording *recording, struct radio_sync *sync)
{
    struct recording open;

    if (recording->size > RADIO_FRAME_MAX || !uncover(recording, &open) ||
        radio_type_of(open.bytes, open.size) != RADIO_SYNC)
        return false;
    memcpy(sync, open.bytes, sizeof *sync);
    return true;
}

void forger_study(struct forger *forger, const struct recording *heard)
{
    struct recording open;

    if (secured_is_whole(heard->bytes, heard->size))
        forger->secured = *heard;
    if (!uncover(heard, &open))
        return;

    const struct radio_upload *upload = (const void *)open.bytes;
    const uint8_t type = radio_type_of(open.bytes, open.size);
    if (type == RADIO_SYNC && upload->header.from != forger->victim)
        forger->sync = open;
    if (type == RADIO_UPLOAD && upload->header.from == forger->victim) {
        forger->next_hop = upload->header.to;
        if (open.size >=
            offsetof(struct radio_upload, upload.records[sizeof(struct record_header)]))
            forger->probe = ((const struct record_header *)upload->upload.records)->probe;
    }
}

static struct recording frame_of(const void *bytes, size_t size)
{
    struct recording frame = {.size = (uint8_t)size};

    memcpy(frame.bytes, bytes, size);
    return frame;
}

static struct radio_header header_of(const struct forger *forger, uint8_t type, uint16_t from,
                                     uint16_t to)
{
    return (struct radio_header){RADIO_CONTROL, 0, forger->pan, to, from, RADIO_VERSION, type};
}

/* The next flood in a neighbour's name, with the time running on from the last, and a bit more. */
static size_t forge_flood(struct forger *forger, int64_t now_ps, struct recording *frames)
{
    struct radio_sync *sync = (struct radio_sync *)forger->sync.bytes;
    size_t count = 0;

    sync->flood.number++;
    for (; forger->sync.size && count < sync->burst && count < FORGERY_FRAMES_MAX; count++) {
        const double since_ns = (double)(now_ps + SEND_TO_SFD_PS - forger->sync.sfd_ps) / 1000 +
                                FORGERY_SPACING_S * 1e9 * (double)count;
        struct radio_sync *forged = (struct radio_sync *)frames[count].bytes;

        frames[count] = forger->sync;
        forged->index = (uint8_t)count;
        forged->network_ns += (int64_t)since_ns + FORGED_SHIFT_NS;
    }
    return count;
}

static struct recording forge_config(const struct forger *forger)
{
    const struct radio_config config = {
        header_of(forger, RADIO_CONFIG, ADDRESS_SINK, ADDRESS_ALL),
        {ADDRESS_ALL, (uint16_t)(forger->turns | 0x8000), {{SETTING_WINDOW, FORGED_WINDOW}}}};

    return frame_of(&config, offsetof(struct radio_config, config.changes[1]));
}

static struct recording forge_upload(const struct forger *forger, struct rng *rng)
{
    const struct record_sample sample = {{sizeof sample, RECORD_SAMPLE, forger->probe},
                                         .temperature_cc = FORGED_TEMPERATURE_CC};
    struct radio_upload upload = {
        header_of(forger, RADIO_UPLOAD, forger->victim, forger->next_hop),
        {.node = forger->victim ? forger->victim : 1, .boot = (uint32_t)rng_next(rng)}};

    memcpy(upload.upload.records, &sample, sizeof sample);
    return frame_of(&upload, offsetof(struct radio_upload, upload.records[sizeof sample]));
}

/* Under a real sender's address and a counter that is up to date, lacking only the right tag. */
static void disguise(const struct forger *forger, int64_t now_ps, struct rng *rng,
                     struct recording *frame)
{
    const size_t payload_size = frame->size - OPEN_HEADER_SIZE;
    const uint64_t tag = rng_next(rng);
    struct secured_header header;

    memcpy(&header, forger->secured.bytes, sizeof header);
    header.to = ((const struct radio_header *)frame->bytes)->to;
    header.level = LEVEL_SIGNED;
    header.counter += (uint32_t)((now_ps - forger->secured.sfd_ps) / (1024 * PS_PER_US));
    memmove(frame->bytes + sizeof header, frame->bytes + OPEN_HEADER_SIZE, payload_size);
    memcpy(frame->bytes, &header, sizeof header);
    memcpy(frame->bytes + sizeof header + payload_size, &tag, sizeof tag);
    frame->size += SECURED_OVERHEAD;
}

size_t forger_make(struct forger *forger, int64_t now_ps, struct rng *rng,
                   struct recording frames[FORGERY_FRAMES_MAX])
{
    const uint32_t turn = forger->turns++;
    size_t count = 1;

    if (turn % 3 == 0)
        count = forge_flood(forger, now_ps, frames);
    else
        frames[0] = turn % 3 == 1 ? forge_upload(forger, rng) : forge_config(forger);
    for (size_t i = 0; i < count && turn % 2 && forger->secured.size; i++)
        if (frames[i].size <= RADIO_FRAME_MAX - SECURED_OVERHEAD)
            disguise(forger, now_ps, rng, &frames[i]);
    return count;
}

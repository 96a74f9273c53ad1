#include "daemon/ingest/records.h"

#include "common/host/record_settings.h"
#include "common/wire/power.h"

#define UPLOAD_START (offsetof(struct serial_upload, upload) + UPLOAD_HEADER_SIZE)
#define PAIRS_START offsetof(struct record_pairs, pairs)
#define STAMPS_START offsetof(struct record_beacon, stamps)
#define LINKS_START offsetof(struct record_route, links)

bool records_open(struct records *records, const struct serial_frame *frame, size_t body_size)
{
    if (body_size < UPLOAD_START || body_size > sizeof(struct serial_upload))
        return false;
    *records = (struct records){frame->body.upload.upload.records, body_size - UPLOAD_START};
    return true;
}

const struct record_header *records_next(struct records *records)
{
    const struct record_header *record = (const struct record_header *)records->next;

    if (records->left < sizeof *record || record->size < sizeof *record ||
        record->size > records->left)
        return NULL;
    records->next += record->size;
    records->left -= record->size;
    return record;
}

uint8_t records_type(const struct record_header *record)
{
    /* A record that ends with a list has a whole number of items, and no more than fit. */
    static const struct layout {
        size_t least, item, most;
    } LAYOUTS[UINT8_MAX + 1] = {
        [RECORD_SETTINGS] = {.least = RECORD_SETTINGS_LEAST},
        [RECORD_SAMPLE] = {.least = sizeof(struct record_sample)},
        [RECORD_PAIRS] = {PAIRS_START, sizeof(struct record_pair), sizeof(struct record_pairs)},
        [RECORD_ROUND] = {.least = offsetof(struct record_round, version)},
        [RECORD_POWER] = {.least = sizeof(struct record_power)},
        [RECORD_ANOMALIES] = {.least = offsetof(struct record_anomalies, report.counts)},
        [RECORD_BEACON] = {STAMPS_START, sizeof(struct beacon_stamp), sizeof(struct record_beacon)},
        [RECORD_ROUTE] = {LINKS_START, sizeof(struct link_report), sizeof(struct record_route)},
    };
    const struct layout *layout = &LAYOUTS[record->type];

    if (!layout->least || record->size < layout->least)
        return 0;
    if (layout->item &&
        (record->size > layout->most || (record->size - layout->least) % layout->item))
        return 0;
    return record->type;
}

size_t records_pair_count(const struct record_header *record)
{
    return (record->size - PAIRS_START) / sizeof(struct record_pair);
}

size_t records_stamp_count(const struct record_header *record)
{
    return (record->size - STAMPS_START) / sizeof(struct beacon_stamp);
}

size_t records_link_count(const struct record_header *record)
{
    return (record->size - LINKS_START) / sizeof(struct link_report);
}

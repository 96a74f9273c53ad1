#include "daemon/ingest/records.h"

#define UPLOAD_START (offsetof(struct serial_upload, upload) + UPLOAD_HEADER_SIZE)
#define PAIRS_START offsetof(struct record_pairs, pairs)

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
    static const size_t LEAST[] = {
        [RECORD_SETTINGS] = sizeof(struct record_settings),
        [RECORD_SAMPLE] = sizeof(struct record_sample),
        [RECORD_PAIRS] = PAIRS_START,
        [RECORD_ROUND] = sizeof(struct record_round),
    };

    if (record->type > RECORD_ROUND || record->size < LEAST[record->type])
        return 0;
    if (record->type == RECORD_PAIRS && (record->size - PAIRS_START) % sizeof(struct record_pair))
        return 0;
    return record->type;
}

size_t records_pair_count(const struct record_header *record)
{
    return (record->size - PAIRS_START) / sizeof(struct record_pair);
}

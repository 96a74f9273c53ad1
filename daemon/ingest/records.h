/* The records inside an upload, which are checked here before anything reads them. */
#ifndef DAEMON_INGEST_RECORDS_H
#define DAEMON_INGEST_RECORDS_H

#include "common/wire/serial.h"

struct records {
    const uint8_t *next;
    size_t left; /* bytes; not 0 at the end if the upload is malformed */
};

/* False if the frame is too short or too long for an upload. */
bool records_open(struct records *records, const struct serial_frame *frame, size_t body_size);

/* The next record, which lies wholly within the frame, or NULL. */
const struct record_header *records_next(struct records *records);

/* Its enum record_type, or 0 if that is unknown or the size does not fit it. */
uint8_t records_type(const struct record_header *record);

/* Of a record of the type that ends with them. */
size_t records_pair_count(const struct record_header *record);
size_t records_stamp_count(const struct record_header *record);
size_t records_link_count(const struct record_header *record);

#endif

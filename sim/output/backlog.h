/* The bytes that a reader has not yet acknowledged, to be sent again if it asks or falls silent. */
#ifndef SIM_OUTPUT_BACKLOG_H
#define SIM_OUTPUT_BACKLOG_H

#include "common/wire/serial.h"

#define BACKLOG_BYTES 65536

struct backlog_upload {
    uint32_t ticket;
    uint32_t end; /* in `bytes` */
};

/* Starts zeroed. It holds one session at a time, as a sink does. */
struct backlog {
    uint32_t session;
    size_t size;
    size_t written;
    size_t upload_count;
    uint8_t bytes[BACKLOG_BYTES];
    struct backlog_upload uploads[BACKLOG_BYTES / sizeof(struct serial_header)];
};

/* Takes as many whole frames as it can, and returns their size. */
size_t backlog_add(struct backlog *backlog, const uint8_t *bytes, size_t size);

/* Frees the uploads that an acknowledgement covers, and all before them. False if that is none. */
bool backlog_acknowledge(struct backlog *backlog, const struct serial_frame *ack);

/* Frees all that has been written. */
void backlog_drop_written(struct backlog *backlog);

#endif

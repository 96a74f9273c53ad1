#include "sim/output/backlog.h"

#include <string.h>

size_t backlog_add(struct backlog *backlog, const uint8_t *bytes, size_t size)
{
    struct serial_decoder decoder = {0};
    const struct serial_header *header = &decoder.as.frame.header;
    size_t taken = 0;

    for (size_t end = 1; end <= size && backlog->size + end - taken <= BACKLOG_BYTES; end++) {
        const uint8_t event = serial_decode(&decoder, bytes[end - 1]);

        if (event == SERIAL_PENDING && end < size && end - taken < SERIAL_LINE_MAX)
            continue;
        if (event == SERIAL_GOOD && header->now.session != backlog->session) {
            if (backlog->upload_count)
                break;
            backlog->session = header->now.session;
        }
        memcpy(backlog->bytes + backlog->size, bytes + taken, end - taken);
        backlog->size += end - taken;
        taken = end;
        if (event == SERIAL_GOOD && header->type == SERIAL_UPLOAD)
            backlog->uploads[backlog->upload_count++] =
                (struct backlog_upload){header->sequence, (uint32_t)backlog->size};
    }
    return taken;
}

static void drop(struct backlog *backlog, size_t size)
{
    size_t kept = 0;

    backlog->size -= size;
    backlog->written -= size;
    memmove(backlog->bytes, backlog->bytes + size, backlog->size);
    for (size_t i = 0; i < backlog->upload_count; i++) {
        if (backlog->uploads[i].end <= size)
            continue;
        backlog->uploads[kept] = backlog->uploads[i];
        backlog->uploads[kept++].end -= (uint32_t)size;
    }
    backlog->upload_count = kept;
}

bool backlog_acknowledge(struct backlog *backlog, const struct serial_frame *ack)
{
    const struct backlog_upload *upload = backlog->uploads;
    size_t size = 0;

    if (ack->header.now.session != backlog->session)
        return false;
    for (; upload < backlog->uploads + backlog->upload_count && upload->end <= backlog->written &&
           upload->ticket - ack->header.sequence < ack->body.ack.count;
         upload++)
        size = upload->end;
    drop(backlog, size);
    return size > 0;
}

void backlog_drop_written(struct backlog *backlog)
{
    drop(backlog, backlog->written);
}

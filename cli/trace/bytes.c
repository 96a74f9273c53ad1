#include "cli/trace/bytes.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

#define GZIP_MAGIC "\x1F\x8B"
#define GZIP_WINDOW_BITS (16 + MAX_WBITS)

/* gzread() waits until it has filled its buffer, which would hold back a live source. */
struct trace_bytes {
    struct trace_input input;
    uint64_t total;
    bool started, gzip;
    bool in_member;  /* of the gzip file, which may have several */
    z_stream stream; /* its input is what is left of `buffer`, with gzip or without */
    uint8_t buffer[16384];
};

struct trace_bytes *trace_bytes_open(const struct trace_input *input)
{
    struct trace_bytes *bytes = must_allocate(1, sizeof *bytes);

    bytes->input = *input;
    return bytes;
}

void trace_bytes_close(struct trace_bytes *bytes)
{
    if (bytes->gzip)
        inflateEnd(&bytes->stream);
    free(bytes);
}

static ssize_t read_input(struct trace_bytes *bytes, void *to, size_t room, struct fault *fault)
{
    if (bytes->input.before_read)
        bytes->input.before_read(bytes->input.context, bytes->total);

    const ssize_t size = TEMP_FAILURE_RETRY(read(bytes->input.fd, to, room));
    if (size < 0)
        fault_format(fault, "cannot read it: %s; give a text file", strerror(errno));
    else
        bytes->total += (size_t)size;
    return size;
}

static bool start(struct trace_bytes *bytes, struct fault *fault)
{
    z_stream *stream = &bytes->stream;
    ssize_t size = 1;

    stream->next_in = bytes->buffer;
    while (size && stream->avail_in < 2) {
        size = read_input(bytes, bytes->buffer + stream->avail_in,
                          sizeof bytes->buffer - stream->avail_in, fault);
        if (size < 0)
            return false;
        stream->avail_in += (uInt)size;
    }
    bytes->started = true;
    bytes->gzip = memcmp(bytes->buffer, GZIP_MAGIC, 2) == 0;
    return !bytes->gzip || inflateInit2(stream, GZIP_WINDOW_BITS) == Z_OK ||
           FAIL(fault, "zlib cannot start; pipe the file through zcat");
}

static bool inflate_some(struct trace_bytes *bytes, struct fault *fault)
{
    z_stream *stream = &bytes->stream;

    /* Tapes and some loggers pad a file with zeros. */
    for (; !bytes->in_member && stream->avail_in && !*stream->next_in; stream->avail_in--)
        stream->next_in++;
    if (!bytes->in_member && !stream->avail_in)
        return true;

    const int status = inflate(stream, Z_NO_FLUSH);
    bytes->in_member = status != Z_STREAM_END;
    if (status == Z_STREAM_END)
        inflateReset(stream);
    else if (status != Z_OK && status != Z_BUF_ERROR)
        return FAIL(fault, "the gzip data is damaged (%s); zcat gives what comes before that",
                    stream->msg ? stream->msg : zError(status));
    return true;
}

static ssize_t read_gzip(struct trace_bytes *bytes, char *to, size_t room, struct fault *fault)
{
    z_stream *stream = &bytes->stream;

    stream->next_out = (Bytef *)to;
    stream->avail_out = (uInt)room;
    while (inflate_some(bytes, fault)) {
        if (stream->avail_out < room)
            return (ssize_t)(room - stream->avail_out);
        if (stream->avail_in)
            continue;

        const ssize_t size = read_input(bytes, bytes->buffer, sizeof bytes->buffer, fault);
        if (!size && bytes->in_member) {
            fault_format(fault, "the gzip data is cut short; zcat gives what there is of it");
            break;
        }
        if (size <= 0)
            return size;
        stream->next_in = bytes->buffer;
        stream->avail_in = (uInt)size;
    }
    return -1;
}

ssize_t trace_bytes_read(struct trace_bytes *bytes, char *to, size_t room, struct fault *fault)
{
    z_stream *stream = &bytes->stream;

    if (!bytes->started && !start(bytes, fault))
        return -1;
    if (bytes->gzip)
        return read_gzip(bytes, to, room, fault);
    if (!stream->avail_in)
        return read_input(bytes, to, room, fault);

    const size_t size = stream->avail_in < room ? stream->avail_in : room;
    memcpy(to, stream->next_in, size);
    stream->next_in += size;
    stream->avail_in -= (uInt)size;
    return (ssize_t)size;
}

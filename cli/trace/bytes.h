/* The bytes of a file or a pipe, inflated if they are gzip. */
#ifndef CLI_TRACE_BYTES_H
#define CLI_TRACE_BYTES_H

#include "common/host/fault.h"

#include <stdint.h>
#include <sys/types.h>

struct trace_input {
    int fd;
    void (*before_read)(void *context, uint64_t bytes_so_far); /* may be NULL */
    void *context;
};

struct trace_bytes;

/* The descriptor stays the caller's. */
struct trace_bytes *trace_bytes_open(const struct trace_input *input);
void trace_bytes_close(struct trace_bytes *bytes);

/* As read(): gives what is at hand, 0 at the end, or -1 with a fault. `room` is above 0. */
ssize_t trace_bytes_read(struct trace_bytes *bytes, char *to, size_t room, struct fault *fault);

#endif

/* A pseudo-terminal that stands where a sink's serial port would. */
#ifndef SIM_OUTPUT_PTY_H
#define SIM_OUTPUT_PTY_H

#include <stdint.h>

#include "common/host/fault.h"

struct pty;

/* Makes `link` a symbolic link to it; an earlier link to a pseudo-terminal is replaced. */
struct pty *pty_open(const char *link, struct fault *fault);
/* Removes the link. */
void pty_close(struct pty *pty);

/* Whether anyone has opened the other end yet. */
bool pty_has_reader(struct pty *pty);
/* Whether all that was written has been read. */
bool pty_is_drained(const struct pty *pty);

/* Waits up to `timeout_s` for input, or for room if `to_write`. */
void pty_wait(const struct pty *pty, bool to_write, double timeout_s);
/* Neither blocks. They return how many bytes they moved. */
size_t pty_read(const struct pty *pty, uint8_t *bytes, size_t size);
size_t pty_write(const struct pty *pty, const uint8_t *bytes, size_t size);

#endif

/* A copy of the raw stream, for --replay. Trouble with it never stops the collecting. */
#ifndef DAEMON_SERIAL_CAPTURE_H
#define DAEMON_SERIAL_CAPTURE_H

#include "common/host/fault.h"

#include <stdint.h>

/* All zero for none. */
struct capture {
    const char *path, *database; /* not copied */
    int fd;                      /* -1 while the path cannot be written */
    bool failing;
};

/* Appends, so that a restart loses nothing. It refuses to write into `database` or any other. */
bool capture_open(struct capture *capture, const char *path, const char *database,
                  struct fault *fault);

/* Goes on at the path if the file has left it. Call it between frames, so that none is cut. */
void capture_follow(struct capture *capture);

void capture_write(struct capture *capture, const uint8_t *bytes, size_t size);
void capture_close(struct capture *capture);

#endif

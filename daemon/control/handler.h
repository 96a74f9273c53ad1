/* Answers the control socket's requests. */
#ifndef DAEMON_CONTROL_HANDLER_H
#define DAEMON_CONTROL_HANDLER_H

#include "daemon/control/config_job.h"
#include "daemon/control/pruner.h"
#include "daemon/serial/link.h"

struct handler {
    struct link *link;
    struct writer *writer;
    struct server *server;
    struct pruner pruner;

    struct serial_header header; /* of the sink's last frame */
    struct serial_status status; /* its last, or all zero */

    struct connection *connection; /* of the one config at a time, or NULL */
    struct request request;
    struct config_job *job; /* NULL while the request waits for the database */
    uint64_t step_ms, deadline_ms;
};

/* `keep_s` is how long records are kept, or 0 for ever. */
void handler_open(struct handler *handler, struct link *link, struct writer *writer, double keep_s);
void handler_close(struct handler *handler);

/* Takes each sound frame from the sink. */
void handler_take_frame(struct handler *handler, const struct serial_frame *frame,
                        uint8_t body_size);

/* Once for a config that names its run: fills in the note to store, and returns its size. Else 0.
 */
uint8_t handler_take_name(struct handler *handler, struct serial_frame *note);

/* Whether a config is under way. Then commit before each tick, so that what it confirms is stored.
 */
bool handler_is_configuring(const struct handler *handler);

/* Call it several times a second. */
void handler_tick(struct handler *handler);

#endif

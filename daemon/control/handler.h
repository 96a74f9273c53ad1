/* Answers the control socket's requests. */
#ifndef DAEMON_CONTROL_HANDLER_H
#define DAEMON_CONTROL_HANDLER_H

#include "daemon/control/config_job.h"
#include "daemon/control/server.h"
#include "daemon/ingest/writer.h"
#include "daemon/serial/link.h"

struct handler {
    struct link *link;
    struct writer *writer;
    struct server *server; /* NULL if there can be no socket */

    struct config_job *job; /* one at a time */
    struct connection *connection;
    uint64_t step_ms, deadline_ms;
};

/* Collecting matters more than control, so a failure is only logged. */
void handler_open(struct handler *handler, struct link *link, struct writer *writer);
void handler_close(struct handler *handler);

/* Takes each sound frame from the sink. */
void handler_take_frame(struct handler *handler, const struct serial_frame *frame,
                        uint8_t body_size);

/* Call it several times a second, after a commit, so that what it confirms is stored. */
void handler_tick(struct handler *handler);

/* Asks a node, or ADDRESS_ALL, for its settings, unless a job is under way. */
void handler_ask_settings(struct handler *handler, uint16_t target);

#endif

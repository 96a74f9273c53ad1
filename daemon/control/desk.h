/* Answers the control socket's requests. */
#ifndef DAEMON_CONTROL_DESK_H
#define DAEMON_CONTROL_DESK_H

#include "daemon/control/job.h"
#include "daemon/control/server.h"
#include "daemon/serial/link.h"
#include "daemon/vault.h"

struct desk {
    struct link *link;
    struct vault *vault;
    struct server *server; /* NULL if there can be no socket */

    struct job *job; /* one at a time */
    struct caller *caller;
    uint64_t step_ms, deadline_ms;
};

/* Collecting matters more than control, so a failure is only logged. */
void desk_open(struct desk *desk, struct link *link, struct vault *vault);
void desk_close(struct desk *desk);

/* Takes each sound frame from the sink. */
void desk_hear(struct desk *desk, const struct serial_frame *frame, uint8_t body_size);

/* Call it several times a second, after a commit, so that what it confirms is stored. */
void desk_tick(struct desk *desk);

/* Asks a node, or ADDRESS_ALL, for its settings, unless a job is under way. */
void desk_ask_settings(struct desk *desk, uint16_t target);

#endif

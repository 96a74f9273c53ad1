/* The other end of the control socket. */
#ifndef DAEMON_CONTROL_CLIENT_H
#define DAEMON_CONTROL_CLIENT_H

#include "daemon/store/store.h"

#include <cjson/cJSON.h>

struct client_patience {
    double timeout_s;
    void (*waiting)(void *context); /* may be NULL; called several times a second */
    void *context;
};

/* Asks the daemon that writes `store`. A refusal is a fault. The caller frees the reply. */
cJSON *client_ask(const struct store *store, const cJSON *request, struct client_patience patience,
                  struct fault *fault);

/*
 * {"port", "port_state", "frame_age_s", "storage_state", "trouble"}, as docs/collector.md has them,
 * or NULL if no daemon answers. The caller frees it.
 */
cJSON *client_ask_state(const struct store *store, struct fault *fault);

/* Has a daemon store what it has put off to spare its disk. Call it before the store is read. */
void client_catch_up(const struct store *store);

#endif

/* Where a database's control socket is. */
#ifndef DAEMON_CONTROL_ADDRESS_H
#define DAEMON_CONTROL_ADDRESS_H

#include "daemon/store/store.h"

#include <sys/un.h>

#define CONTROL_SUFFIX ".sock"

struct control_address {
    struct sockaddr_un socket;
    char *path;
    int folder; /* held open if the path is too long for `socket`, which then goes through it */
};

/* The caller calls control_address_free(), even after a failure. */
bool control_address_of(const struct store *store, struct control_address *address,
                        struct fault *fault);
void control_address_free(struct control_address *address);

#endif

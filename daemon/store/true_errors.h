/* What a simulator said of the nodes' clocks at true instants. Times are a session's. */
#ifndef DAEMON_STORE_TRUE_ERRORS_H
#define DAEMON_STORE_TRUE_ERRORS_H

#include "common/wire/serial.h"
#include "daemon/store/store.h"

void store_put_true_errors(struct store *store, int64_t session,
                           const struct serial_true_errors *errors);

/* Visits a session's instants by time, both ends included. */
void store_scan_true_errors(struct store *store, int64_t session, int64_t from_s, int64_t to_s,
                            void (*visit)(void *context, const struct serial_true_errors *errors),
                            void *context);

#endif

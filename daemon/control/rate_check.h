#ifndef DAEMON_CONTROL_RATE_CHECK_H
#define DAEMON_CONTROL_RATE_CHECK_H

#include "daemon/control/request.h"
#include "daemon/store/runs.h"

/*
 * Refuses a config under which the run's nodes would sample faster than the network can carry, and
 * names the rate that it can. `settings` are the run's, with the request's changes.
 */
bool rate_check(struct store *store, const struct run *run, const struct request *request,
                const struct settings *settings, struct fault *fault);

#endif

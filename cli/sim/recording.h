/* Running the testbed to its end, into a database, a capture file or a pseudo-terminal. */
#ifndef CLI_SIM_RECORDING_H
#define CLI_SIM_RECORDING_H

#include "common/host/progress.h"
#include "daemon/store/store.h"
#include "sim/output/testbed.h"

/* Adds a run, by way of the daemon's own ingest. `progress` may be NULL. */
bool recording_to_store(const struct testbed_plan *plan, struct store *store,
                        struct progress *progress, struct fault *fault);

/* The file appears only once it is whole; "-" is standard output. */
bool recording_to_capture(const struct testbed_plan *plan, const char *path,
                          struct progress *progress, struct fault *fault);

/* `speed` is as for pty_feeder_create(). SIGINT and SIGTERM end it early, and remove the link. */
bool recording_to_pty(const struct testbed_plan *plan, const char *link, double speed,
                      struct progress *progress, struct fault *fault);

#endif

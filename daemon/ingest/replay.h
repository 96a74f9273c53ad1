#ifndef DAEMON_INGEST_REPLAY_H
#define DAEMON_INGEST_REPLAY_H

#include "daemon/store/store.h"

/* Ingests a saved serial stream, or standard input for "-", and logs what it added. */
bool replay_capture(const char *capture, const char *database, struct fault *fault);

/* Ingests the rest of an open stream into a writer's store, and logs nothing. */
bool replay_stream(struct store *store, FILE *in, const char *name, struct fault *fault);

#endif

#ifndef DAEMON_INGEST_REPLAY_H
#define DAEMON_INGEST_REPLAY_H

#include "common/host/fault.h"

/* Ingests a saved serial stream, or standard input for "-", and logs what it added. */
bool replay_capture(const char *capture, const char *database, struct fault *fault);

#endif

/* Frames kept durably in a file of their own, in the form of a capture, until they are ingested. */
#ifndef DAEMON_INGEST_SPOOL_H
#define DAEMON_INGEST_SPOOL_H

#include "daemon/ingest/ingest.h"

struct spool;

/* Takes up what an earlier daemon left beside the database. NULL on failure. */
struct spool *spool_open(const struct store *store, struct fault *fault);
void spool_close(struct spool *spool);

/* Whether it holds frames, which must reach the database before any later one. */
bool spool_in_use(const struct spool *spool);

/* These two are as ingest_event() and ingest_commit(). */
void spool_event(struct spool *spool, enum serial_event event,
                 const struct serial_decoder *decoder);
bool spool_commit(struct spool *spool, struct fault *fault);

/* Ingests and commits a part, and removes the file after the last. All must be committed first. */
bool spool_drain(struct spool *spool, struct ingest *ingest, struct fault *fault);

#endif

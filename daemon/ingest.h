/* From a sink's serial bytes to the database. Frames may come in any order and any number of times. */
#ifndef DAEMON_INGEST_H
#define DAEMON_INGEST_H

#include "daemon/store/store.h"

struct ingest;

/* For a saved or simulated stream, which it commits in large batches. The store must outlive it. */
struct ingest *ingest_create(struct store *store);
void ingest_destroy(struct ingest *ingest);

bool ingest_bytes(struct ingest *ingest, const uint8_t *bytes, size_t size, struct fault *fault);

/* Ends the stream and commits the rest. */
bool ingest_finish(struct ingest *ingest, struct fault *fault);

#endif

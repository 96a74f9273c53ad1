/* From a sink's serial bytes to the database. Frames may come in any order, and repeat. */
#ifndef DAEMON_INGEST_INGEST_H
#define DAEMON_INGEST_INGEST_H

#include "common/wire/serial.h"
#include "daemon/store/store.h"

struct ingest;

/* For a saved or simulated stream, which it commits in large batches. The store must outlive it. */
struct ingest *ingest_create(struct store *store);
void ingest_destroy(struct ingest *ingest);

bool ingest_bytes(struct ingest *ingest, const uint8_t *bytes, size_t size, struct fault *fault);

/* Ends the stream and commits the rest. */
bool ingest_finish(struct ingest *ingest, struct fault *fault);

/* For a port: the caller chooses when to commit. */
struct ingest *ingest_create_live(struct store *store);

/* Takes what serial_decode() returned, other than SERIAL_PENDING. */
void ingest_event(struct ingest *ingest, enum serial_event event,
                  const struct serial_decoder *decoder);

/* Takes bytes through the caller's decoder, and commits nothing. */
void ingest_decode(struct ingest *ingest, struct serial_decoder *decoder, const uint8_t *bytes,
                   size_t size);

/* If this is false, all since the last commit was undone, and the ingest may go on. */
bool ingest_commit(struct ingest *ingest, struct fault *fault);

#endif

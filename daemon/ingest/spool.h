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

/*
 * Puts the frames back if their file was removed, moved or replaced. With a store, their place is
 * beside that from now on.
 */
bool spool_keep(struct spool *spool, const struct store *store, struct fault *fault);

/* Once this is true, the bytes survive a power cut. */
bool spool_append(struct spool *spool, const uint8_t *bytes, size_t size, struct fault *fault);

/*
 * From now on a drained file is blanked and used again, which spares the disk the file system's
 * own records of its growth.
 */
void spool_reuse_file(struct spool *spool);

/* Ingests and commits a part, and removes the file after the last. */
bool spool_drain(struct spool *spool, struct ingest *ingest, struct fault *fault);

/*
 * For readers: a temporary copy of the spool, as a capture; `*copy` is NULL if there is none. Take
 * it before the database is read, and whatever is drained meanwhile is in one or the other.
 */
bool spool_copy(const struct store *store, FILE **copy, struct fault *fault);

/* The spool itself, or NULL if there is none. */
FILE *spool_open_reader(const struct store *store);

/* The uploads in such a file, which may be NULL. It closes the file. */
int64_t spool_count_uploads(FILE *file);

#endif

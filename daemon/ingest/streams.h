/* Stores each record of each stream once. What it holds back reaches the store at a flush. */
#ifndef DAEMON_INGEST_STREAMS_H
#define DAEMON_INGEST_STREAMS_H

#include "daemon/ingest/dates.h"
#include "daemon/store/write.h"

struct streams;

/* It tells `dates`, which must outlive it, of all that UTC depends on. */
struct streams *streams_create(struct store *store, struct dates *dates);
void streams_destroy(struct streams *streams);

/* Takes the record `sequence` of an upload's stream, at a session's time. False if it was known. */
bool streams_add(struct streams *streams, const struct upload *upload, int64_t sequence,
                 const struct record_header *record, int64_t session, int64_t time_s);

void streams_flush(struct streams *streams);

#endif

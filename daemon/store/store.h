/*
 * The database. A store remembers its first failure and does nothing more until that is collected,
 * so a caller makes a series of reads or writes and asks once, with store_ok() or store_commit().
 */
#ifndef DAEMON_STORE_STORE_H
#define DAEMON_STORE_STORE_H

#include "common/host/fault.h"

#include <stdint.h>

struct store;

/* Where both programs look when no file is named; docs/database.md has the rule. */
const char *store_default_path(void);

/* Creates or migrates the file, and refuses it if another writer has it. NULL on failure. */
struct store *store_open_writer(const char *path, struct fault *fault);

/* The same for the daemon, with small pages in a new file, and ready for rescue.h. */
struct store *store_open_collector(const char *path, struct fault *fault);

/* Never changes the file, and is safe beside a writer. NULL on failure. */
struct store *store_open_reader(const char *path, struct fault *fault);

/* Undoes what is not committed. Takes NULL. */
void store_close(struct store *store);

/* Whether all went well since it was last asked. */
bool store_ok(struct store *store, struct fault *fault);

/* Begins a transaction unless one is open. A reader sees one state of the data until it commits. */
void store_begin(struct store *store);

/* Once this is true, what was written survives a power cut. If false, all of it was undone. */
bool store_commit(struct store *store, struct fault *fault);

/* The highest number of a run, or 0. Pruning leaves holes below it. */
int64_t store_latest_run(struct store *store);

/* From another thread: makes a prune stop soon, until this is called with false. */
void store_interrupt(struct store *store, bool on);

/* Whether another store has the file open for writing. */
bool store_has_writer(const struct store *store);
bool store_file_has_writer(int fd);

/* The size of the write-ahead log, which cannot be reused while a reader holds on to it. */
int64_t store_log_bytes(const struct store *store);

/* What went to the log since the last call, with the share that a checkpoint will write again. */
int64_t store_take_written_bytes(struct store *store);

/* Empties the log unless a reader holds on to it, without waiting. No transaction may be open. */
bool store_trim_log(struct store *store);

/* The path of a file that belongs beside the database, links resolved. The caller frees it. */
char *store_sibling(const struct store *store, const char *suffix);

/* A new file's name survives a power cut only after this. */
void store_sync_folder(const char *file);

#endif

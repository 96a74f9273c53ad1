/* Making databases and looking into them. Each fails the test if it cannot. */
#ifndef TESTS_SUPPORT_DATABASE_H
#define TESTS_SUPPORT_DATABASE_H

#include <stddef.h>
#include <stdint.h>

/* Ingests a stream into `path`, or into a new scratch file for NULL. Returns the path. */
const char *database_ingest(const char *path, const uint8_t *bytes, size_t size);

/* Runs SQL, which may write. Rows come as "a|b\n", valid until the next call. */
const char *database_text(const char *path, const char *sql);
int64_t database_integer(const char *path, const char *sql);

/* Requires that `check` finds nothing. */
void database_assert_sound(const char *path);

/* Requires that both are sound, and that every view shows the same but for dates. */
void database_assert_same(const char *path, const char *other);

#endif

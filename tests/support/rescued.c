#include "tests/support/rescued.h"

#include "common/host/fault.h"
#include "tests/support/database.h"
#include "tests/support/scratch.h"
#include "tests/support/test.h"

#include <stdlib.h>

#define NAMING "all that was collected is in "

/* Of the database attached as `source`, without what depends on the file that a row is in. */
#define ROWS                                                                              \
    "SELECT json_array(node, boot, local_ns, network_ns, bound_ns, frames_sent) FROM "    \
    "source.samples"                                                                      \
    " UNION SELECT json_array(node, boot, round, frame, sender_ns, receiver_ns, 0) FROM " \
    "source.pairs"                                                                        \
    " UNION SELECT json_array(node, boot, round, flood, skew_ppb) FROM source.rounds"     \
    " UNION SELECT json_array(node, boot, sequence, period_s) FROM source.setting"        \
    " JOIN source.stream ON id = stream"

const char *rescued_begin(void)
{
    const char *collection = scratch_path("found.db");

    database_text(collection, "CREATE TABLE found (row PRIMARY KEY) WITHOUT ROWID");
    return collection;
}

static int64_t with_source(const char *collection, const char *database, const char *sql)
{
    char *text = must_format("PRAGMA synchronous = OFF; ATTACH '%s' AS source; %s", database, sql);
    const int64_t value = database_integer(collection, text);

    free(text);
    return value;
}

void rescued_add(const char *collection, const char *database)
{
    database_assert_sound(database);
    with_source(collection, database, "INSERT OR IGNORE INTO found " ROWS);
}

int rescued_add_named(const char *collection, const char *log)
{
    int count = 0;

    for (; (log = strstr(log, NAMING)); count++) {
        log += strlen(NAMING);
        char *name = must_format("%.*s", (int)strcspn(log, "\n"), log);

        rescued_add(collection, name);
        free(name);
    }
    return count;
}

int64_t rescued_count_lost(const char *collection, const struct traffic *traffic)
{
    const char *whole = database_ingest(NULL, traffic->bytes, traffic->size);

    assert_true(with_source(collection, whole, "SELECT count(*) FROM (" ROWS ")") >=
                traffic->records);
    return with_source(collection, whole,
                       "SELECT count(*) FROM (" ROWS " EXCEPT SELECT * FROM found)");
}

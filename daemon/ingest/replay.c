#include "daemon/ingest/replay.h"

#include "common/host/progress.h"
#include "common/host/text.h"
#include "daemon/ingest/ingest.h"
#include "daemon/store/runs.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static bool read_failed(const char *name, struct fault *fault)
{
    return FAIL(fault, "cannot read %s: %s; name a capture with --replay", name, strerror(errno));
}

/*
 * Copies the stream up to its first sound frame, so that a file of another kind is refused before
 * the database is touched, even if it comes through a pipe.
 */
static bool find_first_frame(FILE *in, FILE *head, const char *name, struct fault *fault)
{
    struct serial_decoder decoder = {0};
    int foreign = -1;

    for (int byte; (byte = getc(in)) != EOF;) {
        const uint8_t event = serial_decode(&decoder, (uint8_t)byte);

        putc(byte, head);
        if (event == SERIAL_GOOD)
            return fseek(head, 0, SEEK_SET) == 0 || read_failed(name, fault);
        if (event == SERIAL_FOREIGN)
            foreign = decoder.as.frame.header.version;
    }
    if (ferror(in))
        return read_failed(name, fault);
    if (foreign >= 0)
        return FAIL(fault,
                    "%s is in protocol version %d, and this release reads %d; upgrade motesync",
                    name, foreign, SERIAL_VERSION);
    return FAIL(fault, "%s holds no frame from a sink; name a file that --capture wrote", name);
}

static bool feed(struct ingest *ingest, FILE *in, const char *name, struct fault *fault)
{
    uint8_t bytes[1 << 16];
    struct progress progress = progress_start("replaying");
    struct stat file;
    const off_t size = fstat(fileno(in), &file) == 0 && S_ISREG(file.st_mode) ? file.st_size : 0;
    bool ok = true;

    while (ok && !feof(in)) {
        const size_t count = fread(bytes, 1, sizeof bytes, in);

        ok = ferror(in) ? read_failed(name, fault) : ingest_bytes(ingest, bytes, count, fault);
        progress_update(&progress, size ? (double)ftello(in) / (double)size : -1);
    }
    progress_clear(&progress);
    return ok;
}

bool replay_stream(struct store *store, FILE *in, const char *name, struct fault *fault)
{
    struct ingest *ingest = ingest_create(store);
    const bool ok = feed(ingest, in, name, fault) && ingest_finish(ingest, fault);

    ingest_destroy(ingest);
    return ok;
}

static void log_clashes(struct store *store, int64_t run)
{
    size_t count;
    struct stored_node *nodes = store_nodes(store, run, &count);

    for (size_t i = 0; i < count; i++)
        if (nodes[i].clash)
            text_complain(NODE_CLASH_TEXT, nodes[i].id);
    free(nodes);
}

static bool ingest_files(struct store *store, FILE *head, FILE *rest, const char *name,
                         struct fault *fault)
{
    const struct totals before = store_totals(store);
    const int64_t first_new = store_latest_run(store) + 1;
    struct ingest *ingest = ingest_create(store);
    const bool ok = feed(ingest, head, name, fault) && feed(ingest, rest, name, fault) &&
                    ingest_finish(ingest, fault);

    ingest_destroy(ingest);
    if (!ok)
        return false;
    const struct totals after = store_totals(store);
    const int64_t latest = store_latest_run(store);
    for (int64_t run = first_new < latest ? first_new : latest; run <= latest; run++)
        log_clashes(store, run);
    text_complain("stored %" PRId64 " new records; the database has %" PRId64 ", with %" PRId64
                  " missing and %" PRId64 " bad frames",
                  after.records - before.records, after.records, after.missing, after.bad_frames);
    return store_ok(store, fault);
}

bool replay_capture(const char *capture, const char *database, struct fault *fault)
{
    FILE *in = strcmp(capture, "-") == 0 ? stdin : fopen(capture, "rbe");
    struct store *store = NULL;

    if (!in)
        return read_failed(capture, fault);
    FILE *head = tmpfile();
    const bool ok =
        (head || FAIL(fault, "cannot make a temporary file: %s; check /tmp", strerror(errno))) &&
        find_first_frame(in, head, capture, fault) &&
        (store = store_open_writer(database, fault)) &&
        ingest_files(store, head, in, capture, fault);

    store_close(store);
    if (head)
        fclose(head);
    fclose(in);
    return ok;
}

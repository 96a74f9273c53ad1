/*
 * The serial stream, from its framing to every analysis of what was stored. The input is tried as
 * raw bytes, and as frames that get a true checksum: each is a size, then that many bytes.
 */
#include "daemon/analysis/compare.h"
#include "daemon/analysis/errors.h"
#include "daemon/analysis/nodes.h"
#include "daemon/control/config_job.h"
#include "daemon/ingest/ingest.h"
#include "daemon/store/maintenance.h"
#include "tests/fuzz/fuzz.h"

#include <assert.h>
#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static char folder[] = "/tmp/motesync-fuzz-XXXXXX";
static struct store *store;

static void remove_database(void)
{
    static const char *const NAMES[] = {"db", "db-wal", "db-shm"};
    char path[64];

    store_close(store);
    for (size_t i = 0; i < COUNT_OF(NAMES); i++) {
        snprintf(path, sizeof path, "%s/%s", folder, NAMES[i]);
        unlink(path);
    }
}

static void clean_up(void)
{
    remove_database();
    rmdir(folder);
}

static void require(bool ok, const struct fault *fault)
{
    if (ok)
        return;
    warnx("%s", fault->text);
    abort();
}

static void die_of(void *context, const char *problem)
{
    (void)context;
    warnx("%s", problem);
    abort();
}

static void renew_database(void)
{
    struct fault fault;
    char path[64];

    if (!store && (!mkdtemp(folder) || atexit(clean_up)))
        err(1, "%s", folder);
    remove_database();
    snprintf(path, sizeof path, "%s/db", folder);
    store = store_open_writer(path, &fault);
    require(store, &fault);
}

static void feed_frames(struct ingest *ingest, const uint8_t *data, size_t size)
{
    struct config_job *job = config_job_create(&(struct request){.target = ADDRESS_ALL}, 0);
    struct fault fault;

    for (size_t at = 0; at < size;) {
        const size_t wanted = sizeof(struct serial_header) + data[at++] % (SERIAL_BODY_MAX + 1);
        struct serial_frame frame = {0};
        uint8_t line[SERIAL_LINE_MAX];
        const uint8_t body_size = (uint8_t)(wanted - sizeof frame.header);

        memcpy(&frame, data + at, wanted < size - at ? wanted : size - at);
        at += wanted;
        require(ingest_bytes(ingest, line, serial_encode(line, &frame, body_size), &fault), &fault);
        config_job_take_frame(job, &frame, body_size);
    }
    cJSON_Delete(config_job_reply(job));
    config_job_destroy(job);
}

static void analyse(void)
{
    static struct errors errors;
    struct comparison comparison;
    struct fault fault;
    struct run run;
    size_t count;

    if (!store_latest_run(store))
        return;
    require(store_load_run(store, 0, &run, &fault), &fault);
    errors_measure(store, &run, SPAN_WHOLE, NULL, NULL, &errors);
    assert(!errors.local_us.count || errors.local_us.max <= errors.global_us.max);
    compare_run(store, &run, &(struct compare_request){.span = SPAN_WHOLE}, &comparison);
    free(nodes_summarise(store, &run, &count));
    store_free_run(&run);
    require(store_ok(store, &fault), &fault);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct fault fault;

    /* In a used database most of an input would be repeats, and a crash would not reproduce. */
    renew_database();

    struct ingest *ingest = ingest_create(store);
    require(ingest_bytes(ingest, data, size, &fault), &fault);
    feed_frames(ingest, data, size);
    require(ingest_finish(ingest, &fault), &fault);
    ingest_destroy(ingest);
    analyse();
    store_check(store, die_of, NULL);
    return 0;
}

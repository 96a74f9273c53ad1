#include "daemon/ingest/writer.h"

#include "common/host/text.h"

#include <uv.h>

#define QUIET_NS UINT64_C(10000000000)

bool writer_open(struct writer *writer, const char *path, int64_t log_limit_bytes,
                 struct fault *fault)
{
    *writer = (struct writer){.store = store_open_writer(path, fault),
                              .log_limit_bytes = log_limit_bytes};
    if (!writer->store || !(writer->spool = spool_open(writer->store, fault)))
        return false;
    writer->ingest = ingest_create_live(writer->store);
    return true;
}

bool writer_close(struct writer *writer, struct fault *fault)
{
    bool ok = true;

    while (ok && writer->ingest && spool_in_use(writer->spool))
        ok = spool_drain(writer->spool, writer->ingest, fault);
    ok = ok && (!writer->ingest || ingest_finish(writer->ingest, fault));
    ingest_destroy(writer->ingest);
    spool_close(writer->spool);
    store_close(writer->store);
    return ok;
}

static bool is_spooling(const struct writer *writer)
{
    return writer->blocked || spool_in_use(writer->spool);
}

bool writer_is_current(const struct writer *writer)
{
    return !is_spooling(writer) && !*writer->trouble.text;
}

const char *writer_state_name(const struct writer *writer)
{
    if (*writer->trouble.text)
        return "failing";
    return is_spooling(writer) ? "spooling" : "storing";
}

void writer_event(struct writer *writer, enum serial_event event,
                  const struct serial_decoder *decoder)
{
    if (is_spooling(writer))
        spool_event(writer->spool, event, decoder);
    else
        ingest_event(writer->ingest, event, decoder);
}

/* On a nearly full disk small commits may pass while large ones fail, so the log is rationed. */
static bool note_outcome(struct writer *writer, bool ok, const struct fault *fault)
{
    const uint64_t now_ns = uv_hrtime();

    if (ok && writer->complained) {
        text_complain("storing again");
        writer->complained = false;
    } else if (!ok && !writer->complained && now_ns >= writer->quiet_until_ns) {
        text_complain("%s (the sink and the nodes keep what they can meanwhile)", fault->text);
        writer->complained = true;
        writer->quiet_until_ns = now_ns + QUIET_NS;
    }
    fault_format(&writer->trouble, "%s", ok ? "" : fault->text);
    return ok;
}

static void watch_log(struct writer *writer)
{
    const bool was_blocked = writer->blocked;

    writer->blocked =
        store_log_bytes(writer->store) > writer->log_limit_bytes && !store_trim_log(writer->store);
    if (writer->blocked && !was_blocked)
        text_complain("a reader is holding the database's log; uploads are safe in the spool, and "
                      "will show once it lets go");
}

bool writer_commit(struct writer *writer)
{
    struct fault fault;

    if (is_spooling(writer))
        return note_outcome(writer, spool_commit(writer->spool, &fault), &fault);
    const bool ok = note_outcome(writer, ingest_commit(writer->ingest, &fault), &fault);
    /* On a full disk the log's own space may be all that there is to win back. */
    if (ok)
        watch_log(writer);
    else
        store_trim_log(writer->store);
    return ok;
}

void writer_tick(struct writer *writer)
{
    struct fault fault;

    if (!is_spooling(writer))
        return;
    watch_log(writer);
    if (!writer->blocked && spool_in_use(writer->spool))
        note_outcome(writer, spool_drain(writer->spool, writer->ingest, &fault), &fault);
}

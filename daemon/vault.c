#include "daemon/vault.h"

#include "common/host/text.h"

#include <uv.h>

#define QUIET_NS UINT64_C(10000000000)

bool vault_open(struct vault *vault, const char *path, int64_t log_limit_bytes, struct fault *fault)
{
    *vault =
        (struct vault){.store = store_open_writer(path, fault), .log_limit_bytes = log_limit_bytes};
    if (!vault->store || !(vault->spool = spool_open(vault->store, fault)))
        return false;
    vault->ingest = ingest_create_live(vault->store);
    return true;
}

bool vault_close(struct vault *vault, struct fault *fault)
{
    bool ok = true;

    while (ok && vault->ingest && spool_in_use(vault->spool))
        ok = spool_drain(vault->spool, vault->ingest, fault);
    ok = ok && (!vault->ingest || ingest_finish(vault->ingest, fault));
    ingest_destroy(vault->ingest);
    spool_close(vault->spool);
    store_close(vault->store);
    return ok;
}

static bool is_spooling(const struct vault *vault)
{
    return vault->blocked || spool_in_use(vault->spool);
}

bool vault_is_current(const struct vault *vault)
{
    return !is_spooling(vault) && !*vault->trouble.text;
}

const char *vault_state_name(const struct vault *vault)
{
    if (*vault->trouble.text)
        return "failing";
    return is_spooling(vault) ? "spooling" : "storing";
}

void vault_event(struct vault *vault, enum serial_event event, const struct serial_decoder *decoder)
{
    if (is_spooling(vault))
        spool_event(vault->spool, event, decoder);
    else
        ingest_event(vault->ingest, event, decoder);
}

/* On a nearly full disk small commits may pass while large ones fail, so the log is rationed. */
static bool note_outcome(struct vault *vault, bool ok, const struct fault *fault)
{
    const uint64_t now_ns = uv_hrtime();

    if (ok && vault->complained) {
        text_complain("storing again");
        vault->complained = false;
    } else if (!ok && !vault->complained && now_ns >= vault->quiet_until_ns) {
        text_complain("%s (the sink and the nodes keep what they can meanwhile)", fault->text);
        vault->complained = true;
        vault->quiet_until_ns = now_ns + QUIET_NS;
    }
    fault_format(&vault->trouble, "%s", ok ? "" : fault->text);
    return ok;
}

static void watch_log(struct vault *vault)
{
    const bool was_blocked = vault->blocked;

    vault->blocked =
        store_log_bytes(vault->store) > vault->log_limit_bytes && !store_trim_log(vault->store);
    if (vault->blocked && !was_blocked)
        text_complain("a reader is holding the database's log; uploads are safe in the spool, and "
                      "will show once it lets go");
}

bool vault_commit(struct vault *vault)
{
    struct fault fault;

    if (is_spooling(vault))
        return note_outcome(vault, spool_commit(vault->spool, &fault), &fault);
    const bool ok = note_outcome(vault, ingest_commit(vault->ingest, &fault), &fault);
    /* On a full disk the log's own space may be all that there is to win back. */
    if (ok)
        watch_log(vault);
    else
        store_trim_log(vault->store);
    return ok;
}

void vault_tick(struct vault *vault)
{
    struct fault fault;

    if (!is_spooling(vault))
        return;
    watch_log(vault);
    if (!vault->blocked && spool_in_use(vault->spool))
        note_outcome(vault, spool_drain(vault->spool, vault->ingest, &fault), &fault);
}

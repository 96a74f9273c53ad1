#include "daemon/ingest/arrivals.h"

#include "daemon/store/mesh.h"

#define WINDOW_S 10
#define FRAMING_BYTES (sizeof(struct serial_header) + SERIAL_CHECK_SIZE + 2)
#define BITS_PER_BYTE 10

void arrivals_count_upload(struct arrivals *arrivals, struct store *store, int64_t session,
                           int64_t time_s, size_t body_size)
{
    if (session != arrivals->session) {
        arrivals_save(arrivals, store);
        *arrivals = (struct arrivals){.session = session};
    }
    if (time_s / WINDOW_S != arrivals->window)
        arrivals->window_bytes = 0;
    arrivals->window = time_s / WINDOW_S;
    arrivals->window_bytes += (int64_t)(body_size + FRAMING_BYTES);
    if (arrivals->window_bytes > arrivals->peak_bytes)
        arrivals->peak_bytes = arrivals->window_bytes;
}

static int64_t rounded_up(int64_t seconds)
{
    int64_t step = 1;

    while (32 * step <= seconds)
        step *= 2;
    return (seconds + step - 1) / step * step;
}

void arrivals_count_record(struct arrivals *arrivals, struct store *store, int64_t latency_s)
{
    if (latency_s < LATENCY_EXACT_S)
        arrivals->records[latency_s > 0 ? latency_s : 0]++;
    else
        store_add_latency(store, arrivals->session, rounded_up(latency_s), 1);
}

void arrivals_save(struct arrivals *arrivals, struct store *store)
{
    for (int seconds = 0; seconds < LATENCY_EXACT_S; seconds++) {
        if (arrivals->records[seconds])
            store_add_latency(store, arrivals->session, seconds, arrivals->records[seconds]);
        arrivals->records[seconds] = 0;
    }
    if (arrivals->peak_bytes > arrivals->saved_peak_bytes)
        store_raise_peak_baud(store, arrivals->session,
                              arrivals->peak_bytes * BITS_PER_BYTE / WINDOW_S);
    arrivals->saved_peak_bytes = arrivals->peak_bytes;
}

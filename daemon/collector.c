#include "daemon/collector.h"

#include "common/host/text.h"
#include "daemon/control/handler.h"
#include "daemon/ingest/housekeeping.h"
#include "daemon/serial/acks.h"
#include "daemon/serial/capture.h"

#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

/* A commit begins when the port falls idle, and at the latest at the next tick. */
#define IDLE_MS 5
#define TICK_MS 100
#define BATCH_BYTES (32 << 10) /* or at this much, which only a simulator sends so fast */

static const int STOP_SIGNALS[] = {SIGTERM, SIGINT};

struct collector {
    uv_loop_t loop;
    uv_timer_t idle, tick;
    uv_signal_t signals[COUNT_OF(STOP_SIGNALS)];

    struct link link;
    struct writer writer;
    struct handler handler;
    struct capture capture;
    struct housekeeping housekeeping;

    struct acks acks, durable_acks;
    bool uncommitted;
    size_t batch_bytes;
};

static void commit(struct collector *collector)
{
    struct serial_frame ack;

    collector->batch_bytes = 0;
    if (!collector->uncommitted)
        return;
    collector->uncommitted = false;
    /* After a failure nothing is acknowledged, so the sink sends it all again. */
    if (!writer_commit(&collector->writer))
        collector->acks = collector->durable_acks;
    while (acks_take(&collector->acks, &ack))
        link_send(&collector->link, &ack, sizeof ack.body.ack);
    collector->durable_acks = collector->acks;
}

static void on_event(void *context, enum serial_event event, const struct serial_decoder *decoder)
{
    struct collector *collector = context;
    const struct serial_frame *frame = &decoder->as.frame;

    writer_event(&collector->writer, event, decoder);
    collector->uncommitted = true;
    if (event != SERIAL_GOOD || !frame->header.now.session)
        return;
    /* Even an upload that makes no sense: it is counted, and must not block those behind it. */
    if (frame->header.type == SERIAL_UPLOAD)
        acks_add(&collector->acks, &frame->header);
    if (frame->header.type == SERIAL_STATUS && decoder->body_size >= sizeof frame->body.status)
        housekeeping_take_status(&collector->housekeeping, frame);
    handler_take_frame(&collector->handler, frame, decoder->body_size);
}

static void on_idle(uv_timer_t *timer)
{
    commit(timer->data);
}

static void on_bytes(void *context, const uint8_t *bytes, size_t size)
{
    struct collector *collector = context;

    capture_write(&collector->capture, bytes, size);
    collector->batch_bytes += size;
    if (collector->batch_bytes >= BATCH_BYTES)
        commit(collector);
    uv_update_time(&collector->loop);
    uv_timer_start(&collector->idle, on_idle, IDLE_MS, 0);
}

static void on_tick(uv_timer_t *timer)
{
    struct collector *collector = timer->data;

    commit(collector);
    writer_tick(&collector->writer);
    link_tick(&collector->link);
    handler_tick(&collector->handler);
    if (!writer_is_current(&collector->writer))
        return;
    const uint16_t target = housekeeping_run(&collector->housekeeping, collector->writer.store);
    if (target != ADDRESS_SINK)
        handler_ask_settings(&collector->handler, target);
}

static void on_signal(uv_signal_t *signal, int number)
{
    (void)number;
    uv_stop(signal->loop);
}

/* Outside the loop they are held back, so that neither the start nor the flush is cut short. */
static void mask_signals(int how)
{
    sigset_t set;

    sigemptyset(&set);
    for (size_t i = 0; i < COUNT_OF(STOP_SIGNALS); i++)
        sigaddset(&set, STOP_SIGNALS[i]);
    sigprocmask(how, &set, NULL);
}

static void serve(struct collector *collector)
{
    handler_open(&collector->handler, &collector->link, &collector->writer);
    uv_timer_init(&collector->loop, &collector->idle);
    uv_timer_init(&collector->loop, &collector->tick);
    collector->idle.data = collector->tick.data = collector;
    uv_timer_start(&collector->tick, on_tick, TICK_MS, TICK_MS);
    for (size_t i = 0; i < COUNT_OF(STOP_SIGNALS); i++) {
        uv_signal_init(&collector->loop, &collector->signals[i]);
        uv_signal_start(&collector->signals[i], on_signal, STOP_SIGNALS[i]);
    }

    mask_signals(SIG_UNBLOCK);
    uv_run(&collector->loop, UV_RUN_DEFAULT);
    mask_signals(SIG_BLOCK);

    commit(collector);
    handler_close(&collector->handler);
    uv_close((uv_handle_t *)&collector->idle, NULL);
    uv_close((uv_handle_t *)&collector->tick, NULL);
    for (size_t i = 0; i < COUNT_OF(STOP_SIGNALS); i++)
        uv_close((uv_handle_t *)&collector->signals[i], NULL);
}

static bool open_port(struct collector *collector, const struct collector_setup *setup,
                      struct fault *fault)
{
    const enum port_result result = link_open(&collector->link);

    *fault = collector->link.trouble;
    return result == PORT_OPEN || (result == PORT_AWAY && !setup->no_wait);
}

static bool open_files(struct collector *collector, const struct collector_setup *setup,
                       struct fault *fault)
{
    return (!setup->capture ||
            capture_open(&collector->capture, setup->capture, setup->database, fault)) &&
           writer_open(&collector->writer, setup->database, setup->log_limit_bytes, fault);
}

/* A refused port should leave no new database, and a refused database should not reset a sink. */
static bool open_all(struct collector *collector, const struct collector_setup *setup,
                     struct fault *fault)
{
    if (access(setup->database, F_OK) == 0)
        return open_files(collector, setup, fault) && open_port(collector, setup, fault);
    return open_port(collector, setup, fault) && open_files(collector, setup, fault);
}

static bool run_with_loop(struct collector *collector, const struct collector_setup *setup,
                          struct fault *fault)
{
    struct fault second;

    collector->link = (struct link){.setup = setup->port,
                                    .patience_ms = (uint64_t)(setup->patience_s * 1000),
                                    .hooks = {collector, on_event, on_bytes},
                                    .loop = &collector->loop};
    const bool opened = open_all(collector, setup, fault);
    if (opened) {
        text_complain("collecting from %s into %s", setup->port.path, setup->database);
        if (collector->link.state == LINK_WAITING)
            text_complain("%s (waiting for it)", collector->link.trouble.text);
        serve(collector);
    }
    link_close(&collector->link);
    uv_run(&collector->loop, UV_RUN_DEFAULT);
    uv_loop_close(&collector->loop);
    const bool flushed = writer_close(&collector->writer, opened ? fault : &second);
    capture_close(&collector->capture);
    return opened && flushed;
}

bool collector_run(const struct collector_setup *setup, struct fault *fault)
{
    struct collector *collector = must_allocate(1, sizeof *collector);
    const int code = uv_loop_init(&collector->loop);

    mask_signals(SIG_BLOCK);
    /* Both then come as errors from write(). */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    const bool ok =
        code ? FAIL(fault, "cannot start: %s; check the limit on open files", uv_strerror(code))
             : run_with_loop(collector, setup, fault);
    free(collector);
    return ok;
}

#include "common/bytes.h"
#include "node-firmware/nettime.h"
#include "node-firmware/node.h"

/* Portable code takes no address of a packed member, which on the PC would be unaligned. */
#define PUT_WIDE(record, type, member, from) \
    wide_copy((uint8_t XDATA *)(record) + offsetof(struct type, member), from)

static void XDATA *begin_record(uint8_t type, uint8_t size)
{
    struct record_header XDATA *header = queue_append(&self->uploader.queue, size);

    header->type = type;
    bytes_copy(&header->probe, &self->report.probe, sizeof header->probe);
    return header;
}

static void report_settings(void)
{
    struct record_settings XDATA *record = begin_record(RECORD_SETTINGS, sizeof *record);

    hal_ieee(record->ieee);
    record->request = self->report.request;
    record->refused = self->report.refused;
    bytes_copy((uint8_t XDATA *)record + offsetof(struct record_settings, settings),
               &self->station.settings, sizeof record->settings);
    self->report.owes_settings = false;
}

/* Always by capture: the probe is the measuring instrument, and must not be late itself. */
static void report_sample(const struct hal_frame XDATA *frame)
{
    SCRATCH int64_t local_ns;
    SCRATCH struct nettime time;
    const uint32_t count = frame->stamp[STAMPS_CAPTURE];

    if (!frame->stamped || !timebase_covers(NODE_TIMEBASE, count))
        return;
    timebase_to_ns(NODE_TIMEBASE, &local_ns, timebase_floor(NODE_TIMEBASE, count));
    nettime_from_local(&time, &local_ns);

    struct record_sample XDATA *record = begin_record(RECORD_SAMPLE, sizeof *record);
    PUT_WIDE(record, record_sample, local_ns, &local_ns);
    PUT_WIDE(record, record_sample, network_ns, &time.network_ns);
    record->bound_ns = time.bound_ns;
    record->state = time.state;
    record->frames_sent = self->sender.frames_sent;
    record->timeline = self->election.flood.timeline;
    record->root = self->election.flood.root;
    record->parent = self->flood.parent;
    record->hops = self->flood.hops;
    record->temperature_cc = hal_temperature_cc();
    record->signal_dbm = frame->signal_dbm;
}

void report_probe(const struct hal_frame XDATA *frame)
{
    const struct radio_probe XDATA *probe = (const void XDATA *)frame->bytes;

    if (probe->probe.session != self->report.probe.session)
        self->report.owes_settings = true;
    bytes_copy(&self->report.probe, &probe->probe, sizeof self->report.probe);
    if (self->report.owes_settings)
        report_settings();
    report_sample(frame);
}

static void report_pairs(const struct pair XDATA *pair, uint8_t count)
{
    const uint8_t size =
        (uint8_t)(offsetof(struct record_pairs, pairs) + count * sizeof(struct record_pair));
    struct record_pairs XDATA *record = begin_record(RECORD_PAIRS, size);
    struct record_pair XDATA *out = record->pairs;

    record->round = self->report.rounds;
    for (; count; count--, pair++, out++) {
        bytes_copy(out, &pair->at, sizeof pair->at);
        out->index = pair->index;
    }
}

void report_round(void)
{
    const struct estimate XDATA *estimate = &self->keeper.estimator.estimate;

    for (uint8_t done = 0; done < self->flood.count; done += RECORD_PAIRS_MAX) {
        const uint8_t left = self->flood.count - done;

        report_pairs(&self->flood.pairs[done], left < RECORD_PAIRS_MAX ? left : RECORD_PAIRS_MAX);
    }

    struct record_round XDATA *record = begin_record(RECORD_ROUND, sizeof *record);
    record->round = self->report.rounds++;
    record->flood = self->election.flood.number;
    record->root = self->election.flood.root;
    record->parent = self->flood.parent;
    record->delay_ns = self->flood.delay_ns;
    record->tick = NODE_SETTING(TICK);
    record->method = (uint8_t)NODE_SETTING(METHOD);
    record->window = (uint8_t)NODE_SETTING(WINDOW);
    record->burst = (uint8_t)NODE_SETTING(BURST);
    record->pairs = self->flood.count;
    record->hops = self->flood.hops;
    record->fresh = self->keeper.fresh;
    record->flags = estimate->flags;
    record->used = estimate->used;
    PUT_WIDE(record, record_round, anchor_sender_ns, &estimate->line.anchor.x);
    PUT_WIDE(record, record_round, anchor_receiver_ns, &estimate->line.anchor.y);
    PUT_WIDE(record, record_round, skew, &estimate->line.skew);
    record->skew_bound = estimate->skew_bound;
}

void report_config(uint16_t request, bool refused)
{
    self->report.request = request;
    self->report.refused = refused;
    self->report.owes_settings = true;
}

#include "common/bytes.h"
#include "node-firmware/nettime.h"
#include "node-firmware/node.h"

/* Portable code takes no address of a packed member, which on the PC would be unaligned. */
#define PUT_WIDE(record, type, member, from) \
    wide_copy((uint8_t XDATA *)(record) + offsetof(struct type, member), from)

static void XDATA *begin_record(struct node XDATA *node, uint8_t type, uint8_t size)
{
    struct record_header XDATA *header = queue_append(&node->uploader.queue, size);

    header->type = type;
    bytes_copy(&header->probe, &node->report.probe, sizeof header->probe);
    return header;
}

static void report_settings(struct node XDATA *node)
{
    struct record_settings XDATA *record = begin_record(node, RECORD_SETTINGS, sizeof *record);

    hal_ieee(record->ieee);
    record->request = node->report.request;
    record->refused = node->report.refused;
    bytes_copy((uint8_t XDATA *)record + offsetof(struct record_settings, settings),
               &node->station.settings, sizeof record->settings);
    node->report.owes_settings = false;
}

/* Always by capture: the probe is the measuring instrument, and must not be late itself. */
static void report_sample(struct node XDATA *node, const struct hal_frame XDATA *frame)
{
    SCRATCH int64_t local_ns;
    SCRATCH struct nettime time;
    const struct timebase XDATA *timebase = &node->station.timebase;
    const uint32_t count = frame->stamp[STAMPS_CAPTURE];

    if (!frame->stamped || !timebase_covers(timebase, count))
        return;
    timebase_to_ns(timebase, &local_ns, timebase_floor(timebase, count));
    nettime_from_local(node, &time, &local_ns);

    struct record_sample XDATA *record = begin_record(node, RECORD_SAMPLE, sizeof *record);
    PUT_WIDE(record, record_sample, local_ns, &local_ns);
    PUT_WIDE(record, record_sample, network_ns, &time.network_ns);
    record->bound_ns = time.bound_ns;
    record->state = time.state;
    record->frames_sent = node->sender.frames_sent;
    record->timeline = node->election.flood.timeline;
    record->root = node->election.flood.root;
    record->parent = node->flood.parent;
    record->hops = node->flood.hops;
    record->temperature_cc = hal_temperature_cc();
    record->signal_dbm = frame->signal_dbm;
}

void report_probe(struct node XDATA *node, const struct hal_frame XDATA *frame)
{
    const struct radio_probe XDATA *probe = (const void XDATA *)frame->bytes;
    struct report XDATA *report = &node->report;

    if (probe->probe.session != report->probe.session)
        report->owes_settings = true;
    bytes_copy(&report->probe, &probe->probe, sizeof report->probe);
    if (report->owes_settings)
        report_settings(node);
    report_sample(node, frame);
}

static void report_pairs(struct node XDATA *node, const struct pair XDATA *pair, uint8_t count)
{
    const uint8_t size =
        (uint8_t)(offsetof(struct record_pairs, pairs) + count * sizeof(struct record_pair));
    struct record_pairs XDATA *record = begin_record(node, RECORD_PAIRS, size);
    struct record_pair XDATA *out = record->pairs;

    record->round = node->report.rounds;
    for (; count; count--, pair++, out++) {
        bytes_copy(out, &pair->at, sizeof pair->at);
        out->index = pair->index;
    }
}

void report_round(struct node XDATA *node)
{
    const struct flood XDATA *flood = &node->flood;
    const struct estimate XDATA *estimate = &node->keeper.estimator.estimate;

    for (uint8_t done = 0; done < flood->count; done += RECORD_PAIRS_MAX) {
        const uint8_t left = flood->count - done;

        report_pairs(node, &flood->pairs[done], left < RECORD_PAIRS_MAX ? left : RECORD_PAIRS_MAX);
    }

    struct record_round XDATA *record = begin_record(node, RECORD_ROUND, sizeof *record);
    record->round = node->report.rounds++;
    record->flood = node->election.flood.number;
    record->root = node->election.flood.root;
    record->parent = flood->parent;
    record->delay_ns = flood->delay_ns;
    record->tick = NODE_SETTING(node, TICK);
    record->method = (uint8_t)NODE_SETTING(node, METHOD);
    record->window = (uint8_t)NODE_SETTING(node, WINDOW);
    record->burst = (uint8_t)NODE_SETTING(node, BURST);
    record->pairs = flood->count;
    record->hops = flood->hops;
    record->fresh = node->keeper.fresh;
    record->flags = estimate->flags;
    record->used = estimate->used;
    PUT_WIDE(record, record_round, anchor_sender_ns, &estimate->line.anchor.x);
    PUT_WIDE(record, record_round, anchor_receiver_ns, &estimate->line.anchor.y);
    PUT_WIDE(record, record_round, skew, &estimate->line.skew);
    record->skew_bound = estimate->skew_bound;
}

void report_config(struct report XDATA *report, uint16_t request, bool refused)
{
    report->request = request;
    report->refused = refused;
    report->owes_settings = true;
}

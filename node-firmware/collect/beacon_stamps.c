#include "node-firmware/collect/beacon_stamps.h"

#include "common/bytes.h"
#include "common/station.h"
#include "node-firmware/collect/queue.h"
#include "node-firmware/collect/recorder.h"
#include "node-firmware/collect/route.h"
#include "node-firmware/link/neighbours.h"
#include "node-firmware/sync/servo.h"

static MODULE_STATE struct {
    struct record_beacon record; /* until it is queued, its stamps are the counts themselves */
    uint32_t own_count;
    uint8_t count;
    bool has_own;
} stamps;

static void queue_record(void)
{
    const uint8_t size = (uint8_t)(offsetof(struct record_beacon, stamps) +
                                   stamps.count * sizeof(struct beacon_stamp));
    struct beacon_stamp XDATA *stamp = stamps.record.stamps;

    for (uint8_t left = stamps.count; left; left--, stamp++)
        stamp->counts = (int32_t)((uint32_t)stamp->counts - stamps.own_count);
    stamps.record.sample.header.size = size;
    stamps.record.sample.header.type = RECORD_BEACON;
    bytes_copy(queue_append(size), &stamps.record, size);
}

void beacon_stamps_begin(const struct probe_id XDATA *probe)
{
    if (stamps.has_own)
        queue_record();
    bytes_clear(&stamps, sizeof stamps);
    if (probe)
        bytes_copy(&stamps.record.sample.header.probe, probe, sizeof *probe);
}

void beacon_stamps_add(const struct hal_frame XDATA *frame)
{
    const struct radio_beacon XDATA *beacon = (const void XDATA *)frame->bytes;
    const struct probe_id XDATA *probe = &stamps.record.sample.header.probe;
    const uint32_t count = frame->stamp[STAMPS_CAPTURE];

    if (!frame->stamped || !timebase_covers(count) || stamps.count == RECORD_STAMPS_MAX ||
        beacon->probe.session != probe->session || beacon->probe.time_s != probe->time_s)
        return;
    stamps.record.stamps[stamps.count].node = beacon->header.from;
    stamps.record.stamps[stamps.count].counts = (int32_t)count;
    stamps.count++;
}

void beacon_stamps_note_own(void)
{
    stamps.own_count = hal_radio_sent_at();
}

void beacon_stamps_add_own(void)
{
    SCRATCH struct route_advert route;

    stamps.has_own = stamps.record.sample.header.probe.session && timebase_covers(stamps.own_count);
    if (!stamps.has_own)
        return;
    route_fill(&route);
    recorder_fill_sample(&stamps.record.sample, stamps.own_count,
                         neighbours_signal_dbm(route.next_hop));
    stamps.record.rate = line_rate(servo_line());
    stamps.record.next_hop = route.next_hop;
    stamps.record.sink_hops = route.hops;
}

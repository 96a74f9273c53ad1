#include "node-firmware/collect/recorder.h"

#include "common/bytes.h"
#include "common/mac.h"
#include "common/station.h"
#include "node-firmware/collect/queue.h"
#include "node-firmware/sync/assist.h"
#include "node-firmware/sync/burst_sender.h"
#include "node-firmware/sync/election.h"
#include "node-firmware/sync/flood.h"
#include "node-firmware/sync/servo.h"
#include "node-firmware/sync/stamp_gate.h"

#define ANOMALY_INTERVAL_SHIFT 23        /* 67 s in jiffies */
#define ANOMALY_INTERVAL_SHIFT_ASLEEP 29 /* 72 minutes, since every relay pays for each upload */

static MODULE_STATE struct {
    struct probe_id probe; /* the last one heard */
    uint32_t rounds;       /* recorded since boot */
    uint16_t request;      /* of the last config */
    bool refused;
    bool owes_settings;
    uint8_t anomaly_interval; /* in which they were last looked at */
} recorder;

void XDATA *recorder_begin(uint8_t type, uint8_t size)
{
    struct record_header XDATA *header = queue_append(size);

    header->type = type;
    bytes_copy(&header->probe, &recorder.probe, sizeof header->probe);
    return header;
}

static void add_settings(void)
{
    struct record_settings XDATA *record = recorder_begin(RECORD_SETTINGS, sizeof *record);

    hal_ieee(record->ieee);
    record->request = recorder.request;
    record->refused = recorder.refused;
    bytes_copy((uint8_t XDATA *)record + offsetof(struct record_settings, settings), &SETTINGS,
               sizeof record->settings);
    recorder.owes_settings = false;
}

static void add_anomalies(void)
{
    SCRATCH struct anomaly_report report;
    const uint8_t interval =
        (uint8_t)(timebase_now() >>
                  (SETTING(SLEEP) ? ANOMALY_INTERVAL_SHIFT_ASLEEP : ANOMALY_INTERVAL_SHIFT));

    if (interval == recorder.anomaly_interval)
        return;
    recorder.anomaly_interval = interval;
    if (!mac_take_report(&report))
        return;

    struct record_anomalies XDATA *record = recorder_begin(RECORD_ANOMALIES, sizeof *record);
    bytes_copy(&record->report, &report, sizeof report);
}

void recorder_fill_sample(struct record_sample XDATA *record, uint32_t count, int8_t signal_dbm)
{
    SCRATCH int64_t time_ns;

    timebase_to_ns(&time_ns, count);
    RECORD_PUT_WIDE(record, record_sample, local_ns, &time_ns);
    record->bound_ns = servo_to_network(&time_ns, &time_ns);
    RECORD_PUT_WIDE(record, record_sample, network_ns, &time_ns);
    record->state = servo_state();
    record->frames_sent = burst_sender_frames_sent();
    record->timeline = election_flood()->timeline;
    record->root = election_flood()->root;
    record->parent = flood_round()->parent;
    record->hops = flood_round()->hops;
    record->temperature_cc = hal_temperature_cc();
    record->signal_dbm = signal_dbm;
}

void recorder_set_probe(const struct probe_id XDATA *probe)
{
    if (probe->session != recorder.probe.session)
        recorder.owes_settings = true;
    bytes_copy(&recorder.probe, probe, sizeof recorder.probe);
    if (recorder.owes_settings)
        add_settings();
    add_anomalies();
}

/* Always by capture: the probe is the measuring instrument, and must not be late itself. */
void recorder_take_probe(const struct hal_frame XDATA *frame)
{
    const uint32_t count = frame->stamp[STAMPS_CAPTURE];
    const struct probe_id XDATA *probe = &((const struct radio_probe XDATA *)frame->bytes)->probe;

    recorder_set_probe(probe);
    if (frame->stamped && timebase_covers(count) && stamp_gate_passes_probe(probe, count))
        recorder_fill_sample(recorder_begin(RECORD_SAMPLE, sizeof(struct record_sample)),
                             timebase_floor(count), frame->signal_dbm);
}

static void add_pairs(const struct pair XDATA *pair, uint8_t count)
{
    const uint8_t size =
        (uint8_t)(offsetof(struct record_pairs, pairs) + count * sizeof(struct record_pair));
    struct record_pairs XDATA *record = recorder_begin(RECORD_PAIRS, size);
    struct record_pair XDATA *out = record->pairs;

    record->round = recorder.rounds;
    for (; count; count--, pair++, out++) {
        bytes_copy(out, &pair->at, sizeof pair->at);
        out->index = pair->index;
    }
}

void recorder_add_round(void)
{
    const struct estimate XDATA *estimate = servo_estimate();
    const struct feedforward XDATA *known = assist_feedforward();
    const struct round XDATA *round = flood_round();

    for (uint8_t done = 0; done < round->count; done += RECORD_PAIRS_MAX) {
        const uint8_t left = round->count - done;

        add_pairs(&round->pairs[done], left < RECORD_PAIRS_MAX ? left : RECORD_PAIRS_MAX);
    }

    /* Only `auto` has use for the rest, and the others may be short of room. */
    const bool is_whole = SETTING(METHOD) == METHOD_AUTO;
    struct record_round XDATA *record = recorder_begin(
        RECORD_ROUND, is_whole ? sizeof *record : offsetof(struct record_round, sent));
    record->round = recorder.rounds++;
    record->flood = election_flood()->number;
    record->root = election_flood()->root;
    record->parent = round->parent;
    record->delay_ns = round->delay_ns;
    record->tick = SETTING(TICK);
    record->method = (uint8_t)SETTING(METHOD);
    record->window = (uint8_t)SETTING(WINDOW);
    record->burst = (uint8_t)SETTING(BURST);
    record->pairs = round->count;
    record->hops = round->hops;
    record->fresh = servo_estimate_is_first();
    record->flags = estimate->flags;
    record->used = estimate->used;
    RECORD_PUT_WIDE(record, record_round, anchor_sender_ns, &estimate->line.anchor.x);
    RECORD_PUT_WIDE(record, record_round, anchor_receiver_ns, &estimate->line.anchor.y);
    RECORD_PUT_WIDE(record, record_round, skew, &estimate->line.skew);
    record->skew_bound = estimate->skew_bound;
    record->version = ESTIMATOR_VERSION;
    if (!is_whole)
        return;
    record->sent = round->burst;
    record->noise_ns = known->noise_ns;
    record->thermal_skew = known->skew;
    RECORD_PUT_WIDE(record, record_round, thermal_ns, &known->offset_ns);
}

void recorder_answer_config(uint16_t request, bool refused)
{
    recorder.request = request;
    recorder.refused = refused;
    recorder.owes_settings = true;
}

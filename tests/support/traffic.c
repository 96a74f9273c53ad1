#include "tests/support/traffic.h"

#include "common/host/setting_text.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define GIGA 1000000000
#define PAIR_GAP_NS 4000000
#define SKEW_STEP_PPB 1000

struct traffic *traffic_create(size_t nodes)
{
    struct traffic *traffic = must_allocate(1, sizeof *traffic);
    struct settings settings = setting_edit_begin().settings;

    settings.value[SETTING_METHOD] = METHOD_MLE;
    settings.value[SETTING_PERIOD_S] = TOY_PERIOD_S;
    settings.value[SETTING_BURST] = TOY_BURST;
    settings.value[SETTING_WINDOW] = 2;
    traffic->now.session = 0x7E7D0001; /* bytes that must be escaped */
    traffic->rng = rng_seeded(1, 0);
    traffic->node_count = nodes;
    for (uint16_t id = 1; id <= TOY_NODES; id++)
        traffic->nodes[id - 1] = (struct toy_node){id, id, 1000U * id, .settings = settings};
    return traffic;
}

void traffic_reboot(struct toy_node *node)
{
    method_destroy(node->estimator);
    *node = (struct toy_node){node->id, node->tag, node->boot + 1, .settings = node->settings};
}

void traffic_destroy(struct traffic *traffic)
{
    for (size_t i = 0; i < TOY_NODES; i++)
        method_destroy(traffic->nodes[i].estimator);
    free(traffic->bytes);
    free(traffic->frames);
    free(traffic);
}

void traffic_restart_sink(struct traffic *traffic, uint32_t run)
{
    traffic->now = (struct probe_id){traffic->now.session + 1, 0};
    traffic->ticket = 0;
    traffic->run = run;
}

void traffic_add_frame(struct traffic *traffic, uint8_t type, const void *body, size_t size)
{
    struct serial_frame frame = {.header = {SERIAL_VERSION, type, 0, traffic->run, traffic->now}};
    const size_t start = traffic->size, count = traffic->count;

    if (type == SERIAL_UPLOAD)
        frame.header.sequence = traffic->ticket++;
    memcpy(&frame.body, body, size);
    if ((count & (count - 1)) == 0) {
        traffic->frames = must_resize(traffic->frames, 2 * count + 1, sizeof *traffic->frames);
        traffic->bytes = must_resize(traffic->bytes, 2 * count + 1, SERIAL_LINE_MAX);
    }
    traffic->size += serial_encode(traffic->bytes + start, &frame, (uint8_t)size);
    traffic->frames[traffic->count++] = (struct traffic_frame){start, traffic->size, frame.header};
}

void traffic_add_note(struct traffic *traffic, const char *text)
{
    traffic_add_frame(traffic, SERIAL_NOTE, text, strlen(text));
}

void traffic_add_status(struct traffic *traffic)
{
    const struct serial_status status = {.probe_s = TOY_PROBE_S,
                                         .nodes = (uint8_t)traffic->node_count};

    traffic_add_frame(traffic, SERIAL_STATUS, &status, sizeof status);
}

void traffic_add_upload(struct traffic *traffic, struct toy_node *node, const void *records,
                        size_t size, uint32_t count)
{
    struct serial_upload body = {-50, {node->id, 0, node->tag, node->boot, node->sequence, {0}}};

    memcpy(body.upload.records, records, size);
    traffic_add_frame(traffic, SERIAL_UPLOAD, &body, sizeof body - UPLOAD_RECORDS_MAX + size);
    node->sequence += count;
    traffic->records += count;
}

struct record_settings traffic_settings(const struct traffic *traffic, const struct toy_node *node)
{
    struct record_settings record = {{sizeof record, RECORD_SETTINGS, traffic->now},
                                     .settings = node->settings};
    const uint64_t ieee = TOY_IEEE + node->tag;

    memcpy(record.ieee, &ieee, sizeof ieee);
    return record;
}

struct record_sample traffic_sample(const struct traffic *traffic, const struct toy_node *node)
{
    const int64_t time_ns = TOY_EPOCH_NS + traffic->elapsed_s * GIGA;

    return (struct record_sample){
        .header = {sizeof(struct record_sample), RECORD_SAMPLE, traffic->now},
        .local_ns = time_ns + node->id,
        .network_ns = time_ns + (node->id - 1) * TOY_STEP_NS,
        .bound_ns = 2 * TOY_STEP_NS,
        .frames_sent = (uint32_t)(traffic->elapsed_s / TOY_PROBE_S),
        .timeline = 7,
        .root = 1,
        .parent = node->id - 1,
        .temperature_cc = 2137,
        .state = STATE_SYNCHRONISED,
        .hops = (uint8_t)(node->id - 1),
        .signal_dbm = -60,
    };
}

static void add_pairs(struct traffic *traffic, struct toy_node *node, struct pair *pairs)
{
    for (uint8_t first = 0; first < TOY_BURST; first += RECORD_PAIRS_MAX) {
        struct record_pairs record = {
            {offsetof(struct record_pairs, pairs), RECORD_PAIRS, traffic->now},
            .round = node->round};

        for (uint8_t i = first; i < TOY_BURST && i < first + RECORD_PAIRS_MAX; i++) {
            const int64_t sent_ns = traffic->elapsed_s * GIGA + i * PAIR_GAP_NS;
            const double gain_ns = (double)sent_ns * node->id * SKEW_STEP_PPB / GIGA +
                                   TOY_JITTER_NS * rng_gaussian(&traffic->rng);

            pairs[i] = (struct pair){{sent_ns, sent_ns + llround(gain_ns)}, i};
            record.pairs[i - first] = (struct record_pair){pairs[i].at.x, pairs[i].at.y, i};
            record.header.size += sizeof *record.pairs;
        }
        traffic_add_upload(traffic, node, &record, record.header.size, 1);
    }
}

static void add_round(struct traffic *traffic, struct toy_node *node)
{
    const struct method_setup setup = method_setup_of_node(METHOD_MLE, 2, TOY_BURST, 1);
    const uint32_t flood = (uint32_t)(traffic->elapsed_s / TOY_PERIOD_S);
    const struct serial_truth truth = {
        flood, 1, {{node->id, llround(node->id * SKEW_STEP_PPB * SKEW_PER_PPB)}}};
    const bool fresh = !node->estimator;
    struct pair pairs[TOY_BURST];

    if (fresh)
        node->estimator = method_create(&setup);
    if (traffic->simulated)
        traffic_add_frame(traffic, SERIAL_TRUTH, &truth,
                          offsetof(struct serial_truth, nodes) + sizeof *truth.nodes);
    add_pairs(traffic, node, pairs);

    const struct estimate *estimate = method_update(node->estimator, pairs, TOY_BURST)->exact;
    const struct record_round record = {
        .header = {sizeof record, RECORD_ROUND, traffic->now},
        .round = node->round++,
        .flood = flood,
        .root = 1,
        .parent = node->id - 1,
        .tick = 1,
        .method = METHOD_MLE,
        .window = 2,
        .burst = TOY_BURST,
        .pairs = TOY_BURST,
        .hops = (uint8_t)(node->id - 1),
        .fresh = fresh,
        .flags = estimate->flags,
        .used = estimate->used,
        .anchor_sender_ns = estimate->line.anchor.x,
        .anchor_receiver_ns = estimate->line.anchor.y,
        .skew = estimate->line.skew,
        .skew_bound = estimate->skew_bound,
        .version = ESTIMATOR_VERSION,
    };
    traffic_add_upload(traffic, node, &record, sizeof record, 1);
}

void traffic_advance(struct traffic *traffic, int probes)
{
    for (; probes; probes--) {
        traffic->now.time_s += TOY_PROBE_S;
        traffic->elapsed_s += TOY_PROBE_S;
        traffic_add_status(traffic);
        for (struct toy_node *node = traffic->nodes; node < traffic->nodes + traffic->node_count;
             node++) {
            const struct record_settings settings = traffic_settings(traffic, node);
            const struct record_sample sample = traffic_sample(traffic, node);

            if (traffic->now.time_s == TOY_PROBE_S)
                traffic_add_upload(traffic, node, &settings, sizeof settings, 1);
            traffic_add_upload(traffic, node, &sample, sizeof sample, 1);
            if (node->id > 1 && traffic->elapsed_s % TOY_PERIOD_S == 0)
                add_round(traffic, node);
        }
    }
}

struct serial_decoder traffic_decode(const struct traffic *traffic, size_t index)
{
    struct serial_decoder decoder = {0};

    for (size_t at = traffic->frames[index].start; at < traffic->frames[index].end; at++)
        serial_decode(&decoder, traffic->bytes[at]);
    return decoder;
}

#include "daemon/analysis/errors.h"

#include <math.h>
#include <stdlib.h>

#define HOP_EXACT 1024 /* keeps 250 hops within a few megabytes */

struct sender {
    int64_t stream, time_s; /* of its last sample; the stream is 0 before the first */
    int64_t frames, elapsed_s;
    uint32_t frames_sent;
};

struct tally {
    struct errors *errors;
    probe_visitor *visit;
    void *context;
    struct stats local_us, global_us, chain_bound_us, by_hop_us[HOPS_LIMIT];
    int64_t bounded, within;
    int64_t synchronised; /* nodes that have been */
    bool was_synchronised[UINT16_MAX + 1];
    struct sender senders[UINT16_MAX + 1];
};

static bool await_synchronised(void *context, const struct probe *probe)
{
    struct tally *tally = context;

    for (size_t i = 0; i < probe->heard; i++) {
        bool *was = &tally->was_synchronised[probe->nodes[i].sample.node];
        const bool is = probe->nodes[i].counted || probe->nodes[i].unlinked;

        tally->synchronised += is && !*was;
        *was |= is;
    }
    if (tally->synchronised < tally->errors->nodes)
        return true;
    tally->errors->synchronised_s = (double)probe->time_s;
    return false;
}

static void count_frames(struct sender *sender, const struct sample *sample, int64_t time_s)
{
    if (sender->stream == sample->stream) {
        sender->frames += sample->frames_sent - sender->frames_sent;
        sender->elapsed_s += time_s - sender->time_s;
    }
    sender->stream = sample->stream;
    sender->time_s = time_s;
    sender->frames_sent = sample->frames_sent;
}

static void add_node(struct tally *tally, const struct probe_node *node, int64_t time_s)
{
    const struct sample *sample = &node->sample;

    count_frames(&tally->senders[sample->node], sample, time_s);
    tally->errors->unlinked += node->unlinked;
    if (isnan(node->error_ns) || sample->node == sample->root)
        return;
    stats_add(&tally->by_hop_us[sample->hops], node->error_ns / 1000);
    tally->bounded++;
    tally->within += fabs(node->error_ns) <= sample->bound_ns;
}

static bool add_probe(void *context, const struct probe *probe)
{
    struct tally *tally = context;
    struct errors *errors = tally->errors;
    const int64_t heard = (int64_t)probe->heard;

    *(probe->counted > 1 ? &errors->probes : &errors->unscored_probes) += 1;
    errors->counted += (int64_t)probe->counted;
    errors->chained += (int64_t)probe->chained;
    errors->left_out += heard - (int64_t)probe->counted;
    errors->silent += errors->nodes > heard ? errors->nodes - heard : 0;
    stats_add(&tally->local_us, probe->local_ns / 1000);
    stats_add(&tally->global_us, probe->global_ns / 1000);
    stats_add(&tally->chain_bound_us, probe->chain_bound_ns / 1000);
    for (size_t i = 0; i < probe->heard; i++)
        add_node(tally, &probe->nodes[i], probe->time_s);
    return !tally->visit || tally->visit(tally->context, probe);
}

static struct stats_summary conclude(struct stats *stats)
{
    const struct stats_summary summary = stats_summarise(stats);

    stats_free(stats);
    return summary;
}

static void conclude_frames(const struct tally *tally, struct errors *errors)
{
    double sum = 0, count = 0;

    for (size_t id = 0; id < COUNT_OF(tally->senders); id++) {
        const struct sender *sender = &tally->senders[id];

        if (!sender->elapsed_s)
            continue;
        const double per_hour = 3600 * (double)sender->frames / (double)sender->elapsed_s;
        errors->most_frames_per_hour = fmax(errors->most_frames_per_hour, per_hour);
        sum += per_hour;
        count++;
    }
    errors->frames_per_hour = count > 0 ? sum / count : NAN;
}

/* A simulated run knows of nodes that never spoke. */
static int64_t nodes_in(struct store *store, const struct run *run)
{
    const double noted = store_note_number(store, run->id, "nodes");

    return noted > (double)run->nodes && noted <= UINT16_MAX ? (int64_t)noted : run->nodes;
}

void errors_measure(struct store *store, const struct run *run, struct span span,
                    probe_visitor *visit, void *context, struct errors *errors)
{
    struct tally *tally = must_allocate(1, sizeof *tally);

    *errors = (struct errors){
        .nodes = nodes_in(store, run), .synchronised_s = NAN, .most_frames_per_hour = NAN};
    tally->errors = errors;
    tally->visit = visit;
    tally->context = context;
    for (size_t hop = 0; hop < HOPS_LIMIT; hop++)
        tally->by_hop_us[hop].exact_limit = HOP_EXACT;
    if (errors->nodes == run->nodes)
        probes_scan(store, run, SPAN_WHOLE, await_synchronised, tally);
    probes_scan(store, run, span, add_probe, tally);

    errors->local_us = conclude(&tally->local_us);
    errors->global_us = conclude(&tally->global_us);
    errors->chain_bound_us = conclude(&tally->chain_bound_us);
    for (size_t hop = 0; hop < HOPS_LIMIT; hop++)
        errors->by_hop_us[hop] = conclude(&tally->by_hop_us[hop]);
    errors->within_bound = tally->bounded ? (double)tally->within / (double)tally->bounded : NAN;
    conclude_frames(tally, errors);
    free(tally);
}

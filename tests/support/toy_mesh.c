#include "tests/support/toy_mesh.h"

#include <math.h>

#define HOP_S 0.04 /* from one beacon to the next */
#define DELAY_S 3.3e-6
#define SKEW_STEP 7e-6

struct toy_mesh toy_mesh_begin(uint16_t nodes)
{
    struct toy_mesh mesh = {traffic_create(nodes < TOY_NODES ? nodes : TOY_NODES), nodes,
                            .step_ns = TOY_STEP_NS};

    for (uint16_t id = 1; id <= nodes; id++)
        mesh.nodes[id].node =
            (struct toy_node){id, id, 1000U * id, .settings = mesh.traffic->nodes->settings};
    mesh.nodes[1].hears_probe = true;
    return mesh;
}

static double skew_of(uint16_t id)
{
    return SKEW_STEP * (id % 7 - 3);
}

static double drift_of(const struct toy_mesh *mesh, uint16_t id)
{
    return id % 2 ? 0 : mesh->drift;
}

static double local_ns(const struct toy_mesh *mesh, uint16_t id, double time_s)
{
    return 1e9 * (id + time_s * (1 + skew_of(id) + drift_of(mesh, id) * time_s / 2));
}

static double arrival_s(struct toy_mesh *mesh, double sent_s)
{
    return sent_s + DELAY_S + 1e-9 * mesh->jitter_ns * rng_gaussian(&mesh->traffic->rng);
}

static struct record_sample sample_at(const struct toy_mesh *mesh, uint16_t id, double time_s)
{
    struct record_sample sample = traffic_sample(mesh->traffic, &mesh->nodes[id].node);

    sample.local_ns = TOY_EPOCH_NS + llround(local_ns(mesh, id, time_s));
    sample.network_ns = TOY_EPOCH_NS + llround(1e9 * time_s + (id - 1) * mesh->step_ns);
    if (mesh->nodes[id].unsynchronised)
        sample.state = STATE_UNSYNCHRONISED;
    return sample;
}

static void add_beacon(struct toy_mesh *mesh, uint16_t id)
{
    struct toy_mesh_node *node = &mesh->nodes[id];
    const double time_s = (double)mesh->traffic->elapsed_s + id * HOP_S;
    const double rate = 1 / (1 + skew_of(id) + drift_of(mesh, id) * time_s);
    struct record_beacon record = {sample_at(mesh, id, time_s), (int32_t)ldexp(rate - 1, 32),
                                   id - 1, .sink_hops = (uint8_t)id};
    size_t count = 0;

    for (int side = -1; side <= 1; side += 2) {
        if (id + side < 1 || id + side > mesh->node_count ||
            (side < 0 ? node->deaf_to_next_hop : node->deaf_to_child))
            continue;
        const double after_ns =
            local_ns(mesh, id, arrival_s(mesh, time_s + side * HOP_S + node->late_s)) -
            local_ns(mesh, id, time_s);

        record.stamps[count++] =
            (struct beacon_stamp){(uint16_t)(id + side), (int32_t)lround(after_ns / 31.25)};
    }
    record.sample.header.type = RECORD_BEACON;
    record.sample.header.size =
        (uint8_t)(offsetof(struct record_beacon, stamps) + count * sizeof *record.stamps);
    traffic_add_upload(mesh->traffic, &node->node, &record, record.sample.header.size, 1);
}

static void add_answers(struct toy_mesh *mesh, uint16_t id)
{
    struct traffic *traffic = mesh->traffic;
    struct toy_mesh_node *node = &mesh->nodes[id];
    const struct record_settings settings = traffic_settings(traffic, &node->node);
    const struct record_sample sample =
        sample_at(mesh, id, arrival_s(mesh, (double)traffic->elapsed_s));

    if (!node->node.sequence)
        traffic_add_upload(traffic, &node->node, &settings, sizeof settings, 1);
    if (node->hears_probe)
        traffic_add_upload(traffic, &node->node, &sample, sizeof sample, 1);
    add_beacon(mesh, id);
}

void toy_mesh_advance(struct toy_mesh *mesh, int probes)
{
    for (; probes; probes--) {
        mesh->traffic->now.time_s += TOY_PROBE_S;
        mesh->traffic->elapsed_s += TOY_PROBE_S;
        traffic_add_status(mesh->traffic);
        for (uint16_t id = 1; id <= mesh->node_count; id++)
            if (!mesh->nodes[id].silent)
                add_answers(mesh, id);
    }
}

void toy_mesh_add_route(struct toy_mesh *mesh, uint16_t id, struct record_route route,
                        size_t link_count)
{
    route.header = (struct record_header){
        (uint8_t)(offsetof(struct record_route, links) + link_count * sizeof *route.links),
        RECORD_ROUTE, mesh->traffic->now};
    traffic_add_upload(mesh->traffic, &mesh->nodes[id].node, &route, route.header.size, 1);
}

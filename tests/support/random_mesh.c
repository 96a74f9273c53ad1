#include "tests/support/random_mesh.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#define NODES_LEAST 4
#define GOOD_DELIVERY 0.9
#define FAINT_RANGE 1.5 /* where a link of range 1 is still good */
#define FIRST_FAULT_S 120
#define LONGEST_FAULT_S 400
#define SIDE (RANDOM_MESH_NODES_MAX + 1)

struct place {
    double x, y;
};

static uint16_t pick(struct rng *rng, int least, int most)
{
    return (uint16_t)rng_uniform(rng, least, most + 1);
}

/* Each direction fades by itself, so links at the edge of range are lopsided. */
static struct link_quality quality_at(struct rng *rng, double distance)
{
    const double fade = (distance - 1) / (FAINT_RANGE - 1);
    const double delivery =
        fade <= 0 ? rng_uniform(rng, 0.95, 1.05) : rng_uniform(rng, -0.2, 1.2) - fade;

    return (struct link_quality){(float)(round(100 * fmin(fmax(delivery, 0), 1)) / 100),
                                 (int32_t)lround(-50 - 27 * distance)};
}

/* Each node is in range of one before it, mostly a recent one, which makes for some depth. */
static void draw_links(struct topology *topology, struct rng *rng)
{
    struct place places[SIDE] = {{0, 0}};

    for (uint16_t node = 1; node <= topology->nodes; node++) {
        const struct place *near = &places[pick(rng, node > 4 ? node - 4 : node > 1, node - 1)];
        const double distance = rng_uniform(rng, 0.5, 1), angle = rng_uniform(rng, -2, 2);

        places[node] =
            (struct place){near->x + distance * cos(angle), near->y + distance * sin(angle)};
    }
    for (uint16_t from = 0; from <= topology->nodes; from++) {
        for (uint16_t to = 0; to <= topology->nodes; to++) {
            const double distance =
                hypot(places[from].x - places[to].x, places[from].y - places[to].y);

            if (from != to && distance < FAINT_RANGE)
                topology_set_quality(topology, from, to, quality_at(rng, distance));
        }
    }
}

static bool is_good(const struct topology *topology, uint16_t a, uint16_t b)
{
    return topology_hears(topology, a, b) &&
           topology_quality(topology, a, b).delivery >= GOOD_DELIVERY &&
           topology_quality(topology, b, a).delivery >= GOOD_DELIVERY;
}

/* The sink passes on no floods, so the nodes must hang together without it. */
static bool hangs_together(const struct topology *topology, const bool dead[SIDE])
{
    bool reached[SIDE] = {false}, sink = false;
    uint16_t queue[SIDE], first = 1;
    size_t count = 0, alive = 0;

    while (first < topology->nodes && dead[first])
        first++;
    reached[first] = true;
    queue[count++] = first;
    for (size_t at = 0; at < count; at++) {
        sink |= is_good(topology, queue[at], 0);
        for (uint16_t node = 1; node <= topology->nodes; node++)
            if (!reached[node] && !dead[node] &&
                (reached[node] = is_good(topology, queue[at], node)))
                queue[count++] = node;
    }
    for (uint16_t node = 1; node <= topology->nodes; node++)
        alive += !dead[node];
    return sink && count == alive && alive > 1;
}

struct drawing {
    struct random_mesh *mesh;
    struct rng rng;
    struct topology left; /* in the end */
    bool dead[SIDE], troubled[SIDE];
};

static void add_incident(struct random_mesh *mesh, struct incident incident)
{
    mesh->incidents[mesh->plan.setup.incident_count++] = incident;
}

/* A kill or a cut is undone half of the time, and always if it would part the network for good. */
static void draw_fault(struct drawing *drawing)
{
    struct rng *rng = &drawing->rng;
    const uint16_t nodes = drawing->left.nodes;
    struct incident fault = {pick(rng, FIRST_FAULT_S, RANDOM_MESH_CALM_S - LONGEST_FAULT_S),
                             (enum incident_kind)pick(rng, INCIDENT_KILL, INCIDENT_CUT),
                             pick(rng, 0, 3) ? pick(rng, 0, nodes) : 1, 0};
    const bool cut = fault.kind == INCIDENT_CUT;

    while (cut && !is_good(&drawing->mesh->plan.setup.topology, fault.node, fault.other))
        fault.other = pick(rng, 0, nodes);
    if (drawing->dead[fault.node])
        return;
    add_incident(drawing->mesh, fault);
    if (fault.kind != INCIDENT_REBOOT) {
        if (cut)
            topology_link(&drawing->left, fault.node, fault.other, false);
        drawing->dead[fault.node] = !cut;
        /* An earlier fault's reboot or join might come after this one. */
        if (fault.node && !drawing->troubled[fault.node] && pick(rng, 0, 1) &&
            hangs_together(&drawing->left, drawing->dead))
            return;
        if (cut)
            topology_link(&drawing->left, fault.node, fault.other, true);
        drawing->dead[fault.node] = false;
        fault.kind = cut ? INCIDENT_JOIN : INCIDENT_REBOOT;
        fault.time_s += pick(rng, 1, LONGEST_FAULT_S);
        add_incident(drawing->mesh, fault);
    }
    drawing->troubled[fault.node] = true;
}

void random_mesh_draw(struct random_mesh *mesh, uint64_t seed, double duration_s)
{
    struct drawing drawing = {mesh, rng_seeded(seed, UINT64_MAX), .dead = {false}};

    mesh->plan = plan_of(TOPOLOGY_LINKS, pick(&drawing.rng, NODES_LEAST, RANDOM_MESH_NODES_MAX),
                         duration_s, NULL);
    mesh->plan.setup.seed = seed;
    mesh->plan.setup.world.loss = 0;
    mesh->plan.setup.incidents = mesh->incidents;
    draw_links(&mesh->plan.setup.topology, &drawing.rng);
    drawing.left = topology_copy(&mesh->plan.setup.topology);
    for (int faults = pick(&drawing.rng, 3, RANDOM_MESH_INCIDENTS_MAX / 2); faults; faults--)
        draw_fault(&drawing);
    topology_destroy(&drawing.left);
}

void random_mesh_print_command(const struct random_mesh *mesh, const char *table_path)
{
    static const char *const KINDS[] = {"kill", "reboot", "cut", "join"};
    const struct sim_setup *setup = &mesh->plan.setup;
    FILE *table = fopen(table_path, "we");

    for (uint16_t from = 0; table && from <= setup->topology.nodes; from++)
        for (uint16_t to = 0; to <= setup->topology.nodes; to++)
            if (topology_hears(&setup->topology, from, to))
                fprintf(table, "%u,%u,%.2f,%d\n", from, to,
                        topology_quality(&setup->topology, from, to).delivery,
                        topology_quality(&setup->topology, from, to).signal_dbm);
    if (!table || fclose(table) != 0)
        perror(table_path);
    printf("motesync sim --db mesh.db --links %s --seed %" PRIu64 " --duration %.0fs%s", table_path,
           setup->seed, mesh->plan.duration_s, setup->node_image ? " --firmware" : "");
    for (const struct incident *at = setup->incidents;
         at < setup->incidents + setup->incident_count; at++)
        printf(at->kind >= INCIDENT_CUT ? " --event %.0fs:%s:%u-%u" : " --event %.0fs:%s:%u",
               at->time_s, KINDS[at->kind], at->node, at->other);
    putchar('\n');
}

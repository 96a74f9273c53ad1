/* A mesh and its misfortunes, drawn from a seed. */
#ifndef TESTS_SUPPORT_RANDOM_MESH_H
#define TESTS_SUPPORT_RANDOM_MESH_H

#include "tests/support/plan.h"

#define RANDOM_MESH_NODES_MAX 24
#define RANDOM_MESH_INCIDENTS_MAX 16
#define RANDOM_MESH_CALM_S 1200 /* nothing more happens after this */

/* Good links join the sink and all the nodes that are alive in the end, and those nodes alone. */
struct random_mesh {
    struct testbed_plan plan; /* holds as one from plan_of() does */
    struct incident incidents[RANDOM_MESH_INCIDENTS_MAX];
};

void random_mesh_draw(struct random_mesh *mesh, uint64_t seed, double duration_s);

/* Writes the link table, and prints the command that makes the same run. */
void random_mesh_print_command(const struct random_mesh *mesh, const char *table_path);

#endif

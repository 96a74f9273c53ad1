/* Traffic of a line of toy nodes that the sink hears at node 1, with known clocks. */
#ifndef TESTS_SUPPORT_TOY_MESH_H
#define TESTS_SUPPORT_TOY_MESH_H

#include "tests/support/traffic.h"

#define TOY_MESH_NODES 25

/* A test may change any of this between calls. Arrays go by id; the sink is 0. */
struct toy_mesh {
    struct traffic *traffic;
    uint16_t node_count;
    double jitter_ns;
    double step_ns; /* node n's network time is (n - 1) steps ahead of the root's */
    double drift;   /* of the even nodes' crystals, a second; their network times are unmoved */
    struct toy_mesh_node {
        struct toy_node node;
        bool hears_probe, silent, unsynchronised;
        bool deaf_to_next_hop, deaf_to_child;
        double late_s; /* its stamps of beacons */
    } nodes[TOY_MESH_NODES + 1];
};

/* The caller destroys its traffic. */
struct toy_mesh toy_mesh_begin(uint16_t nodes);

/* Adds so many probes, each with the nodes' beacons and the samples of those that hear it. */
void toy_mesh_advance(struct toy_mesh *mesh, int probes);

/* Uploads a route record, with its first `link_count` links. */
void toy_mesh_add_route(struct toy_mesh *mesh, uint16_t id, struct record_route route,
                        size_t link_count);

#endif

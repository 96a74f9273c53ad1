/* What is wired to the nodes' input pins, and what the PC's clock says. */
#ifndef SIM_WORLD_SIGNALS_H
#define SIM_WORLD_SIGNALS_H

#include "common/host/rng.h"
#include "common/wire/dating.h"
#include "sim/world/world.h"

/* UTC as every simulation starts: the first second of 2026. */
#define SIGNALS_START_UTC_S INT64_C(1767225600)

#define SIGNALS_SUPPLY_V 3.0

/* All zero for none. */
struct signals {
    double edges_every_s;
    double edge_lag_s;  /* by which each node's edge follows that of the node before */
    double gps_missing; /* the chance that a second has no pulse */
    double gps_false;   /* the chance that it has one more, at any time */
    int64_t gps_node;
};

/* The first edge of a node's `event_pin` after this time. */
int64_t signals_next_edge_ps(const struct signals *signals, uint16_t node, int64_t after_ps);

/* The times of a GPS receiver's pulses for one second, not in order. Returns how many. */
size_t signals_gps_pulses(const struct signals *signals, int64_t second, struct rng *rng,
                          int64_t times_ps[2]);

/* The voltage at every node's `analog_pin`. */
double signals_analog_v(int64_t time_ps);

/* The clock of a PC that NTP keeps. The seed decides how wrong it is. */
struct pc_time signals_pc_clock(uint64_t seed, int64_t time_ps);

#endif

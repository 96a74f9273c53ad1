/*
 * Temperature compensation. A node learns by how much its crystal's rate moves with a degree, from
 * how its prediction errors go with its thermometer, and follows the thermometer between rounds.
 * A sensor that tells nothing about those errors earns a coefficient of zero.
 */
#ifndef NODE_FIRMWARE_SYNC_COMPENSATION_H
#define NODE_FIRMWARE_SYNC_COMPENSATION_H

#include "common/sync/feedforward.h"

/* Forgets the time gained so far, as the estimator restarts. The coefficient is kept. */
void compensation_restart(void);

/* Reads the thermometer, if that is due and `free`. False if there was nothing to do. */
bool compensation_serve(bool free);
/* Whether the crystal's rate has moved by enough to be worth compensation_steer(). */
bool compensation_is_pending(void);
/* Turns `target`, from network to local time, by that much from `network_ns` on. */
void compensation_steer(struct line XDATA *target, const int64_t XDATA *network_ns);

/* Sets the offset and the skew: all the steering so far, as of this network time. */
void compensation_predict(struct feedforward XDATA *known, const int64_t XDATA *network_ns);

/* Called at each flood. Returns the error, in ns, that the weather gave a typical crystal. */
uint32_t compensation_end_interval(void);
/* Learns from how far the crystal was ahead of its prediction at the end of that interval. */
void compensation_learn(int16_t error_ns);

#endif

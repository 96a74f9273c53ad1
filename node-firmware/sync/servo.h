/* Network time on this node: rounds steer the clock, and say how far it can be trusted. */
#ifndef NODE_FIRMWARE_SYNC_SERVO_H
#define NODE_FIRMWARE_SYNC_SERVO_H

#include "common/sync/estimator.h"
#include "common/wire/record.h"
#include "node-firmware/sync/round.h"

#define SERVO_NO_BOUND UINT32_MAX

/* How many pairs of history the settings ask for. */
uint8_t servo_history_size(void);
/* Gives it that many, at the start and before each servo_reconfigure(). The caller keeps them. */
void servo_use_history(struct pair XDATA *history);

/* Starts the estimator afresh, for a new root. Network time carries on. */
void servo_restart(void);
/* The same for new settings, under which the bound must last for a period of another length. */
void servo_reconfigure(bool is_root);
/* Steps to another timeline, of which one point is known. */
void servo_join(const struct point XDATA *heard);
/* Starts a timeline at zero, not yet trusted. */
void servo_start_timeline(void);
/* Makes this clock, as it runs now, the network's reference. */
void servo_become_reference(void);

/* Takes a closed round. Returns the one point that it comes to, valid until the next round. */
const struct point XDATA *servo_take_round(struct round XDATA *round);

/* Goes into holdover when rounds are overdue. */
bool servo_serve(bool is_root);
/* Follows the temperature, unless the CPU is needed within `busy_in` jiffies. */
bool servo_serve_temperature(uint32_t busy_in);

uint8_t servo_state(void); /* enum sync_state */
/* Whether the clock has a skew, if only a provisional one. */
bool servo_has_rate(void);
/* Rounds believed since the estimator's restart, up to 255. */
uint8_t servo_rounds(void);
/* Changes whenever the clock becomes free to step. */
uint8_t servo_step_count(void);

/* After the last round that was not provisional, and whether that was its first. */
const struct estimate XDATA *servo_estimate(void);
bool servo_estimate_is_first(void);

/* From local to network time, once any slewing is over. It follows the clock's corrections. */
const struct line XDATA *servo_line(void);
/* Returns the 95% bound against the root, or SERVO_NO_BOUND. The two may be one variable. */
uint32_t servo_to_network(int64_t XDATA *network_ns, const int64_t XDATA *local_ns);
void servo_to_local(int64_t XDATA *local_ns, const int64_t XDATA *network_ns);

#endif

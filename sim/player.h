/*
 * Plays a testbed to a reader on a pseudo-terminal.
 *
 * At a set speed the reader talks to the simulated sink itself, and an outage costs what it would
 * with boards. At full speed the testbed acknowledges the sink, so that the data does not depend on
 * the reader's timing, and the player keeps each upload until the reader has acknowledged it too.
 */
#ifndef SIM_PLAYER_H
#define SIM_PLAYER_H

#include "sim/pty.h"
#include "sim/testbed.h"

struct player;

/* `speed` is simulated seconds in a real one, or 0 for as fast as the reader goes. */
struct player *player_create(struct testbed *testbed, struct pty *pty, double speed);
void player_destroy(struct player *player);

/* Does a little of the run; waits for a tenth of a second at most. */
bool player_step(struct player *player, struct fault *fault);

/* Whether the run is over and everything is delivered. */
bool player_is_done(const struct player *player);

#endif

/*
 * Beacons among nodes that sleep. Each sends one in the middle of every period, at a time that its
 * slot gives, and listens for uploads just after. The slots run forward after even floods and
 * backward after odd ones, so that frames cross a whole mesh at once in either direction.
 * A node that is awake sends no such beacon, but answers a sleeper that asks for one.
 */
#ifndef NODE_FIRMWARE_COLLECT_RENDEZVOUS_H
#define NODE_FIRMWARE_COLLECT_RENDEZVOUS_H

#include "common/hal.h"
#include "common/wire/sleep.h"

/* Whether a beacon of any kind is from a node whose slots this one shares, or from one awake. */
bool rendezvous_admits(const struct hal_frame XDATA *frame);
/* Takes one that it has admitted, after the route has. */
void rendezvous_take_beacon(const struct hal_frame XDATA *frame);
void rendezvous_take_advert(const struct hal_frame XDATA *frame);
/* A child's upload has come, and more may. */
void rendezvous_extend(bool taken);

/* Returns as beacon_serve() does, with a new interval after each beacon. */
uint8_t rendezvous_serve(void);
/* Sends what a neighbour is owed, whether this node sleeps or not. */
bool rendezvous_reply(void);

#endif

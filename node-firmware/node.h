/* A node's logic; docs/architecture.md shows how its parts fit. Applications use nettime.h. */
#ifndef NODE_FIRMWARE_NODE_H
#define NODE_FIRMWARE_NODE_H

#include "common/station.h"
#include "node-firmware/agenda.h"
#include "node-firmware/delay.h"
#include "node-firmware/election.h"
#include "node-firmware/flood.h"
#include "node-firmware/keeper.h"
#include "node-firmware/report.h"
#include "node-firmware/sender.h"
#include "node-firmware/uploader.h"

struct node {
    struct station station;
    struct election election;
    struct flood flood;
    struct sender sender;
    struct delays delays;
    struct report report;
    struct agenda agenda;
    struct keeper keeper;
    struct uploader uploader;
};

/*
 * The node in hand. On the chip there is one, at a fixed address, which makes the code a third
 * smaller than a parameter does. On the PC the caller owns each node and points `self` at it.
 */
#ifdef __SDCC
extern XDATA struct node node_state;
#define self (&node_state)
#else
extern _Thread_local struct node *self;
#endif

#define NODE_SETTING(key) (self->station.settings.value[SETTING_##key])
#define NODE_TIMEBASE (&self->station.timebase)
#define NODE_NOW (self->station.timebase.now)
#define NODE_PERIOD (NODE_SETTING(PERIOD_S) * JIFFIES_PER_S)

/* The node is all zero but for the board and settings of its station. */
void node_start(void);

/* Does all that is due. Call it again when a frame arrives, or at the count that it returns. */
uint32_t node_run(void);

#endif

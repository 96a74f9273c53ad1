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

#define NODE_SETTING(node, key) ((node)->station.settings.value[SETTING_##key])
#define NODE_NOW(node) ((node)->station.timebase.now)
#define NODE_PERIOD(node) (NODE_SETTING(node, PERIOD_S) * JIFFIES_PER_S)

/* The node is all zero but for the board and settings of its station. */
void node_start(struct node XDATA *node);

/* Does all that is due. Call it again when a frame arrives, or at the count that it returns. */
uint32_t node_run(struct node XDATA *node);

#endif

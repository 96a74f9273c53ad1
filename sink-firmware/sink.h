/* The sink's logic: it sends probes, gives out slots, and carries uploads to the PC. */
#ifndef SINK_FIRMWARE_SINK_H
#define SINK_FIRMWARE_SINK_H

#include "common/station.h"
#include "sink-firmware/host.h"
#include "sink-firmware/outbox.h"
#include "sink-firmware/slots.h"

/* A frame that waits for a clear channel. */
struct pending_frame {
    uint32_t due;
    uint16_t tries; /* left; 0 if there is nothing to send */
    uint8_t size;
};

struct sink {
    struct station station;
    struct probe_id now; /* the session, and the whole seconds since it began */
    uint32_t next_second;
    uint32_t next_probe_s;
    uint32_t deferred;
    uint32_t turned_away;
    struct pending_frame pending_receipt;
    struct pending_frame pending_probe;
    struct pending_frame pending_config;
    struct radio_receipt receipt;
    struct radio_probe probe;
    struct radio_config config;
    struct host host;
    struct slots slots;
    struct outbox outbox;
};

/* The sink is all zero but for the board and settings of its station. */
void sink_start(struct sink XDATA *sink);

/*
 * Does all that is due. Call it again when a frame or a byte arrives, when the serial port falls
 * idle, or at the count that it returns.
 */
uint32_t sink_run(struct sink XDATA *sink);

/* Broadcasts a config from the PC, and obeys it if it is for all. */
void sink_configure(struct sink XDATA *sink, const struct config XDATA *config, uint8_t size);

#endif

/*
 * Getting records to the sink. Slots count from the last probe on the node's own crystal, so they
 * work before it is synchronised; a node with no slot tries its luck after the last one.
 */
#ifndef NODE_FIRMWARE_UPLOADER_H
#define NODE_FIRMWARE_UPLOADER_H

#include "common/hal.h"
#include "node-firmware/queue.h"

struct uploader {
    uint32_t session; /* the sink's */
    uint32_t ticket;  /* of the last upload that it took */
    uint32_t due;
    uint32_t turn_end;
    uint8_t slot;
    uint8_t unanswered; /* turns in a row */
    uint8_t in_flight;  /* records in `frame` */
    uint8_t size;       /* of `frame` */
    bool has_turn;
    bool joining;
    struct radio_upload frame;
    struct queue queue;
};

void uploader_start(void);
void uploader_hear_probe(const struct hal_frame XDATA *frame);
void uploader_hear_receipt(const struct radio_receipt XDATA *receipt);
bool uploader_serve(void);

#endif

/*
 * Getting records to the sink. Slots count from the last probe on the node's own crystal, so they
 * work before it is synchronised; a node with no slot tries its luck after the last one.
 */
#ifndef NODE_FIRMWARE_COLLECT_SLOT_UPLOADER_H
#define NODE_FIRMWARE_COLLECT_SLOT_UPLOADER_H

#include "common/hal.h"

void slot_uploader_start(void);
void slot_uploader_take_probe(const struct hal_frame XDATA *frame);
void slot_uploader_take_receipt(const struct radio_receipt XDATA *receipt);
bool slot_uploader_serve(void);

#endif

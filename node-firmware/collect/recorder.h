/* Writing the records that a node uploads. */
#ifndef NODE_FIRMWARE_COLLECT_RECORDER_H
#define NODE_FIRMWARE_COLLECT_RECORDER_H

#include "common/hal.h"

/* Appends a record with its header filled in, and returns it for the caller to fill the rest. */
void XDATA *recorder_begin(uint8_t type, uint8_t size);

/* Portable code takes no address of a packed member, which on the PC would be unaligned. */
#define RECORD_PUT_WIDE(record, type, member, from) \
    wide_copy((uint8_t XDATA *)(record) + offsetof(struct type, member), from)

/* Dates the records that follow, and adds the settings if they are owed. */
void recorder_set_probe(const struct probe_id XDATA *probe);
/* Fills all but the header with the state of things at `count`, which timebase_covers(). */
void recorder_fill_sample(struct record_sample XDATA *record, uint32_t count, int8_t signal_dbm);
/* Does both for a probe that this node heard itself. */
void recorder_take_probe(const struct hal_frame XDATA *frame);
/* The flood's round, which the estimator has just taken. */
void recorder_add_round(void);
/* The answer goes out with the next probe, so that it falls in the run that the config began. */
void recorder_answer_config(uint16_t request, bool refused);

#endif

/* Which of the sink's tickets have arrived, as ranges, and which ranges it should be told of. */
#ifndef DAEMON_SERIAL_ACKS_H
#define DAEMON_SERIAL_ACKS_H

#include "common/wire/serial.h"

/* More than the gaps that a sink's buffer can hold. A range that is dropped only costs a resend. */
#define ACK_RANGES 32

struct ack_range {
    uint32_t first, count;
    bool owed;
};

/* All zero to begin. It holds no pointer, so a copy serves as a point to go back to. */
struct acks {
    uint32_t session;
    size_t count;
    struct ack_range ranges[ACK_RANGES]; /* the one that was used last is last */
};

/* Notes an upload's ticket. A repeat is owed an ack again, since the first may have been lost. */
void acks_add(struct acks *acks, const struct serial_header *header);

/* Fills in the owed ack with the lowest tickets; false if none is owed. */
bool acks_take(struct acks *acks, struct serial_frame *frame);

#endif

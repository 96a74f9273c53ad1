/* The second board: how it is given orders, and how it carries them out. It uses only the driver.
 */
#ifndef NODE_FIRMWARE_SELFTEST_PARTNER_H
#define NODE_FIRMWARE_SELFTEST_PARTNER_H

#include "common/hal.h"

/* A working network nearby hears nothing of a test, and adds nothing to it. */
#define SELFTEST_PAN 0x5354
#define OTHER_PAN 0x5355

enum partner_frame {
    TYPE_FILLER,
    TYPE_ORDER,
    TYPE_ECHO
};

/* Frames that the partner sends after its echo, each at a random phase of the counter. */
struct PACKED train {
    uint8_t count;
    uint8_t size; /* without the FCS; a header is cut short to fit */
    uint8_t ours; /* so many are for our PAN, and the rest for another */
};

struct PACKED order {
    struct radio_header header;
    struct train train;
    uint8_t padding[RADIO_STAMP_AT - sizeof(struct radio_header) - sizeof(struct train)];
    uint32_t tail; /* appended in flight */
};

struct PACKED echo {
    struct radio_header header;
    uint8_t ieee[8];
    uint32_t tail;     /* the order's */
    uint32_t received; /* the capture of the order's SFD */
    uint8_t stamped;
    uint8_t padding[RADIO_STAMP_AT - sizeof(struct radio_header) - 17];
    uint32_t sent; /* that of its own, appended in flight */
};

/* Carries out any orders that have come. */
void partner_serve(void);

/* A broadcast that is no order, of RADIO_FRAME_MAX bytes. It holds until the next call. */
const void XDATA *partner_filler(uint16_t pan);

/* A new order, with no train. It holds until the next call. */
struct order XDATA *partner_new_order(void);
/* A copy of the frame that echoes that order, or NULL if none comes soon. */
const struct hal_frame XDATA *partner_await_echo(void);

/* Gives an order until it is echoed, with its `tail` stamped. NULL if it never is. */
const struct hal_frame XDATA *partner_order(uint8_t count, uint8_t size, uint8_t ours);
/* Whether frames of the train last ordered may still come. */
bool partner_is_sending(void);
/* Waits for the train's end, and drops what the driver has received. */
void partner_settle(void);

#endif

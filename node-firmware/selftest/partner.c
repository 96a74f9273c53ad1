#include "node-firmware/selftest/partner.h"

#include <cc2530.h>

#include "common/bytes.h"
#include "node-firmware/selftest/measure.h"

#define ORDER_TRIES 6
#define SEND_WITHIN US(3000)
#define ECHO_AFTER US(600) /* the board under test has its receiver back by then */
#define ECHO_WITHIN US(8000)
#define TRAIN_AFTER US(3000)
#define FRAME_GAP_US 900 /* turning round, the preamble, and a flush at the receiver */

static XDATA struct order order;
static XDATA uint32_t train_end;

static bool is_before(uint32_t count)
{
    return (int32_t)(hal_count() - count) < 0;
}

static void address(struct radio_header XDATA *header, uint16_t pan, uint8_t type)
{
    header->control = RADIO_CONTROL;
    header->pan = pan;
    header->to = ADDRESS_ALL;
    header->type = type;
}

const void XDATA *partner_filler(uint16_t pan)
{
    static XDATA uint8_t filler[RADIO_FRAME_MAX];

    address((void XDATA *)filler, pan, TYPE_FILLER);
    return filler;
}

static bool send_by(uint32_t deadline, const void XDATA *frame, uint8_t size, uint8_t stamps)
{
    while (!hal_radio_send(frame, size, stamps))
        if (!is_before(deadline))
            return false;
    return true;
}

static uint32_t spacing_of(const struct train XDATA *train)
{
    return US(FRAME_GAP_US + 32 * train->size);
}

/* A frame that the channel holds up is left out, so the train ends on time. */
static void send_train(const struct train XDATA *train)
{
    const uint32_t spacing = spacing_of(train);
    uint32_t due = hal_count() + TRAIN_AFTER;

    for (uint8_t i = 0; i < train->count; i++, due += spacing) {
        const void XDATA *filler = partner_filler(i < train->ours ? SELFTEST_PAN : OTHER_PAN);

        hal_wait_until(due + (uint8_t)hal_random());
        send_by(due + US(100), filler, train->size, HAL_NO_STAMP);
    }
}

static void obey(const struct hal_frame XDATA *frame)
{
    static XDATA struct echo echo;
    const struct order XDATA *heard = (const void XDATA *)frame->bytes;

    address(&echo.header, SELFTEST_PAN, TYPE_ECHO);
    echo.header.sequence = heard->header.sequence;
    hal_ieee(echo.ieee);
    echo.tail = heard->tail;
    echo.received = frame->stamp[STAMPS_CAPTURE];
    echo.stamped = frame->stamped;
    hal_wait_until(hal_count() + ECHO_AFTER);
    if (send_by(hal_count() + SEND_WITHIN, &echo, sizeof echo, STAMPS_CAPTURE))
        send_train(&heard->train);
}

static bool is_a(const struct hal_frame XDATA *frame, uint8_t type, uint8_t size)
{
    return frame->size == size && ((const struct radio_header XDATA *)frame->bytes)->type == type;
}

void partner_serve(void)
{
    for (const struct hal_frame XDATA *frame; (frame = hal_radio_peek()); hal_radio_release())
        if (is_a(frame, TYPE_ORDER, sizeof(struct order)))
            obey(frame);
}

struct order XDATA *partner_new_order(void)
{
    address(&order.header, SELFTEST_PAN, TYPE_ORDER);
    order.header.sequence++;
    order.train.count = 0;
    return &order;
}

const struct hal_frame XDATA *partner_await_echo(void)
{
    static XDATA struct hal_frame copy;
    const uint32_t deadline = hal_count() + ECHO_WITHIN;

    while (is_before(deadline)) {
        const struct hal_frame XDATA *frame = hal_radio_peek();

        if (!frame)
            continue;
        bytes_copy(&copy, frame, sizeof copy);
        hal_radio_release();
        if (is_a(&copy, TYPE_ECHO, sizeof(struct echo)) &&
            ((const struct radio_header XDATA *)copy.bytes)->sequence == order.header.sequence)
            return &copy;
    }
    return NULL;
}

const struct hal_frame XDATA *partner_order(uint8_t count, uint8_t size, uint8_t ours)
{
    for (uint8_t tries = ORDER_TRIES; tries; tries--) {
        struct train XDATA *train = &partner_new_order()->train;

        train->count = count;
        train->size = size;
        train->ours = ours;
        if (!send_by(hal_count() + SEND_WITHIN, &order, sizeof order, STAMPS_CAPTURE))
            continue;

        const struct hal_frame XDATA *echo = partner_await_echo();
        train_end = hal_count() + (count ? TRAIN_AFTER + count * spacing_of(train) : 0);
        if (echo)
            return echo;
        partner_settle(); /* it may be only the echo that was lost */
    }
    return NULL;
}

bool partner_is_sending(void)
{
    return is_before(train_end);
}

void partner_settle(void)
{
    do
        chip_sleep(train_end);
    while (partner_is_sending());
    while (hal_radio_peek())
        hal_radio_release();
}

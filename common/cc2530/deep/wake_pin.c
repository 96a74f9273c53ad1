#include "common/cc2530/deep/wake_pin.h"

#include "common/cc2530/chip.h"
#include "common/cc2530/pins/event_input.h"
#include "common/hal_pins.h"

#define CAPTURE_OFF 0x1F
#define CAPTURE_VALID 0x01
#define SLOW_CLOCK_HIGH 0x01
#define IEN2_PORT_1 0x10
#define POLLS 400 /* over 100 us, which is three edges */

/* An application may use the port's interrupt for other pins. */
static XDATA struct {
    uint8_t mask; /* of the pin; 0 while it is not armed */
    uint8_t edges;
    bool port_enabled;
} wake;

static bool is_on_port_0(void)
{
    return BOARD.event_pin < 8;
}

static bool is_flagged(void)
{
    return (is_on_port_0() ? P0IFG : P1IFG) & wake.mask;
}

static void clear_flag(void)
{
    if (is_on_port_0()) {
        P0IFG = ~wake.mask;
        P0IF = P0IFG & P0IEN;
    } else {
        P1IFG = ~wake.mask;
        P1IF = P1IFG & P1IEN;
    }
}

/* A port's flag follows one kind of edge, so for both it is the one that must come next. */
static void choose_edge(void)
{
    const uint8_t group = is_on_port_0() ? 0x01 : (wake.mask & 0x0F ? 0x02 : 0x04);
    const bool falling = BOARD.event_edge == EDGE_BOTH ? (is_on_port_0() ? P0 : P1) & wake.mask
                                                       : BOARD.event_edge == EDGE_FALLING;

    wake.edges = PICTL;
    PICTL = falling ? wake.edges | group : wake.edges & ~group;
}

bool wake_pin_arm(void)
{
    if (!timed_pins_watches_events())
        return true;
    wake.mask = (uint8_t)(1 << (BOARD.event_pin & 7));
    choose_edge();
    clear_flag();
    STCC = BOARD.event_pin;
    if (is_on_port_0()) {
        wake.port_enabled = P0IE;
        P0IEN |= wake.mask;
        P0IE = 1;
    } else {
        wake.port_enabled = IEN2 & IEN2_PORT_1;
        P1IEN |= wake.mask;
        IEN2 |= IEN2_PORT_1;
    }
    return !timed_pins_has_capture();
}

/* The capture is the first edge after the event, which is taken to lie midway in that period. */
static void hold_edge(const struct hal_pause XDATA *pause)
{
    static XDATA uint32_t count;

    for (uint16_t polls = POLLS; !(STCS & CAPTURE_VALID) && polls; polls--)
        ;
    if (!(STCS & CAPTURE_VALID))
        return;

    const uint32_t captured = (uint32_t)STCV2 << 16 | (uint16_t)STCV1 << 8 | STCV0;
    /* From a little before the stop, since the pin was armed by then. */
    const uint32_t edges = (captured - pause->stop_edge + 16) & HAL_EDGE_MASK;
    count = pause->stop_count + HAL_COUNTS_OF_EDGES(edges) - HAL_COUNTS_OF_EDGES(33) / 2;
    timed_pins_hold_coarse(&count);
    timed_pins_drop_capture();
}

/* In the guide's order, or captures may stop until a reset. */
static void stop_capture(void)
{
    for (uint16_t polls = POLLS; !(SLEEPSTA & SLOW_CLOCK_HIGH) && polls; polls--)
        ;
    STCC = CAPTURE_OFF;
    STCS = 0;
}

void wake_pin_disarm(const struct hal_pause XDATA *pause)
{
    if (pause)
        hal_pins_align();
    if (!wake.mask)
        return;
    if (pause) {
        timed_pins_drop_capture();
        if (is_flagged())
            hold_edge(pause);
    }
    stop_capture();
    if (is_on_port_0()) {
        P0IEN &= ~wake.mask;
        P0IE = wake.port_enabled;
    } else {
        P1IEN &= ~wake.mask;
        if (!wake.port_enabled)
            IEN2 &= (uint8_t)~IEN2_PORT_1;
    }
    PICTL = wake.edges;
    clear_flag();
    wake.mask = 0;
}

/* A node's settings, which change over the air, and its board, which is set when it is flashed. */
#ifndef COMMON_WIRE_SETTINGS_H
#define COMMON_WIRE_SETTINGS_H

#include "common/sync/estimator.h"
#include "common/wire/packed.h"

#define NEIGHBOURS_MAX 8

/* The numbers go over the air and into flash: add new ones at the end. */
enum setting {
    SETTING_METHOD,   /* enum method */
    SETTING_PERIOD_S, /* between floods */
    SETTING_BURST,    /* N */
    SETTING_WINDOW,   /* W */
    SETTING_TICK,     /* in counts of 31.25 ns */
    SETTING_STAMPS,   /* enum stamps */
    SETTING_DELAY_NS, /* a hop's delay, or DELAY_MEASURED */
    SETTING_RELAY,    /* 1: pass floods on; 0: only the root sends */
    SETTING_ROOT,     /* the id that leads whenever it can */
    SETTING_PROBE_S,  /* between the sink's probes */
    SETTING_RUN_LOW,  /* a token for the experiment; a new one starts a new run */
    SETTING_RUN_HIGH,
    SETTING_NEIGHBOUR, /* the only ids whose sync frames count; all 0 for anyone's */
    SETTING_COUNT = SETTING_NEIGHBOUR + NEIGHBOURS_MAX
};

enum stamps {
    STAMPS_INTERRUPT,
    STAMPS_CAPTURE
};

#define DELAY_MEASURED 0xFFFF
#define DELAY_MAX_NS 50000U
#define NODE_ID_MAX 0xFFFD
#define HISTORY_PAIRS_MAX 80 /* a node's room for W x N pairs under `mle-paper` */

struct settings {
    uint16_t value[SETTING_COUNT];
};

/* The `precise` profile with node 1 as root. */
#define SETTINGS_DEFAULT                                                       \
    {                                                                          \
        {                                                                      \
            METHOD_AUTO, 31, 3, 8, 1, STAMPS_CAPTURE, DELAY_MEASURED, 1, 1, 10 \
        }                                                                      \
    }

struct setting_range {
    uint16_t least;
    uint16_t most;
};

/* Indexed by enum setting, up to the first neighbour. */
extern const struct setting_range SETTING_RANGES[SETTING_NEIGHBOUR + 1];

bool settings_valid(const struct settings XDATA *settings);
uint32_t settings_run(const struct settings XDATA *settings);

#define PIN_NONE 0xFF /* otherwise a pin is 8 * port + bit */

enum front_end {
    FRONT_END_NONE,
    FRONT_END_CC2591,
    FRONT_END_CC2592,
    FRONT_END_RFX2401
};

enum sfd_priority {
    SFD_PRIORITY_HIGHEST,
    SFD_PRIORITY_EQUAL,
    SFD_PRIORITY_LOWEST
};

struct PACKED board {
    uint16_t id; /* 0: take one from the IEEE address */
    uint16_t pan;
    uint8_t channel;
    uint8_t tx_power; /* the TXPOWER register */
    uint8_t uart_location;
    uint8_t uart_flow; /* 1: RTS and CTS */
    uint8_t baud_mantissa;
    uint8_t baud_exponent;
    uint8_t led_pin;      /* a node's is lit while synchronised; a sink's while a PC answers */
    uint8_t activity_pin; /* changes at each probe */
    uint8_t leds_active_low;
    uint8_t front_end;
    uint8_t lna_pin; /* the RFX2401's receive enable, which differs by board */
    uint8_t sfd_pin; /* P1.0 to P1.5 */
    uint8_t pulse_pin;
    uint8_t sfd_priority;
};

/* Channel 25, 4.5 dBm, 115,200 baud on P0.2 and P0.3, and no other pin touched. */
#define BOARD_DEFAULT                                                                        \
    {                                                                                        \
        0, 0x4D53, 25, 0xF5, 1, 0, 216, 11, PIN_NONE, PIN_NONE, 0, FRONT_END_NONE, PIN_NONE, \
            PIN_NONE, PIN_NONE, SFD_PRIORITY_HIGHEST                                         \
    }

/* The block in a firmware image that `motesync flash` finds by its magic and patches. */
#define IMAGE_MAGIC "motesync"
#define IMAGE_VERSION 1

enum image_role {
    IMAGE_NODE,
    IMAGE_SINK,
    IMAGE_SELFTEST
};

struct PACKED image_block {
    char magic[9];
    uint8_t version;
    uint8_t role;
    struct board board;
    struct settings settings;
};

#define IMAGE_BLOCK(role)                                                 \
    {                                                                     \
        IMAGE_MAGIC, IMAGE_VERSION, role, BOARD_DEFAULT, SETTINGS_DEFAULT \
    }

#endif

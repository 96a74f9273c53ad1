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
    SETTING_SLEEP = SETTING_NEIGHBOUR + NEIGHBOURS_MAX, /* enum sleep_mode */
    SETTING_SAMPLE_RATE,                                /* in hundredths of a hertz; 0 for none */
    SETTING_EVENT_HOLDOFF_MS, /* after an edge, in which others are ignored */
    SETTING_EVENT_LIMIT,      /* edges a second */
    SETTING_COUNT
};

/* Release 0.1.0 knows this many, and refuses a config that names another. */
#define SETTINGS_FIRST_RELEASE 20
/* A profile is the settings below this, and `sleep`. */
#define SETTINGS_IN_PROFILE (SETTING_RELAY + 1)

enum sleep_mode {
    SLEEP_OFF,
    SLEEP_RADIO, /* the receiver is on only when a frame is due */
    SLEEP_DEEP   /* and the chip is in PM2 between deadlines */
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
#define SETTINGS_DEFAULT                                                    \
    {                                                                       \
        {                                                                   \
            METHOD_AUTO, 31, 3, 8, 1, STAMPS_CAPTURE, DELAY_MEASURED, 1, 1, \
                10, [SETTING_EVENT_LIMIT] = 20                              \
        }                                                                   \
    }

struct setting_range {
    uint16_t least;
    uint16_t most;
};

extern const struct setting_range SETTING_RANGES[SETTING_COUNT];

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

enum event_edge {
    EDGE_RISING,
    EDGE_FALLING,
    EDGE_BOTH
};

/* Images of earlier releases hold the start of this: add new members at the end. */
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
    uint8_t event_pin;
    uint8_t analog_pin;
    uint8_t pps_pin;
    uint8_t event_edge;
    uint16_t usb_vendor; /* 0: the UART */
    uint16_t usb_product;
};

/* What a CC2531 calls itself. We own no USB id: the images for it start with pid.codes' test id. */
#define USB_PRODUCT_NAME "motesync CC2531"
#ifdef SERIAL_OVER_USB
#define BOARD_USB_ID 0x1209, 0x0001
#else
#define BOARD_USB_ID 0, 0
#endif

/* Channel 25, 4.5 dBm, 115,200 baud on P0.2 and P0.3, and no other pin touched. */
#define BOARD_DEFAULT                                                                            \
    {                                                                                            \
        0, 0x4D53, 25, 0xF5, 1, 0, 216, 11, PIN_NONE, PIN_NONE, 0, FRONT_END_NONE, PIN_NONE,     \
            PIN_NONE, PIN_NONE, SFD_PRIORITY_HIGHEST, PIN_NONE, PIN_NONE, PIN_NONE, EDGE_RISING, \
            BOARD_USB_ID                                                                         \
    }

/* The block in a firmware image that `motesync flash` finds by its magic and patches. */
#define IMAGE_MAGIC "motesync"
#define IMAGE_VERSION 2

enum image_role {
    IMAGE_NODE,
    IMAGE_SINK,
    IMAGE_SELFTEST
};

struct PACKED image_block {
    char magic[9];
    uint8_t version;
    uint8_t role;
    uint8_t board_size; /* these two are not in version 1 */
    uint8_t setting_count;
    struct board board;
    struct settings settings;
};

#define IMAGE_BLOCK(role)                                                                     \
    {                                                                                         \
        IMAGE_MAGIC, IMAGE_VERSION, role, sizeof(struct board), SETTING_COUNT, BOARD_DEFAULT, \
            SETTINGS_DEFAULT                                                                  \
    }

#endif

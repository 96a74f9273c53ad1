#include "cli/flash/board.h"

#include "common/host/parse.h"
#include "common/wire/timer_pins.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define PIN(port, bit) (8 * (port) + (bit))
#define PIN_COUNT PIN(2, 5)
#define AT(member) offsetof(struct board, member)

/* An LED's pin may drive a front end on another board, so only known LEDs are lit. */
const struct flash_preset FLASH_PRESETS[FLASH_PRESET_COUNT] = {
    {"generic", "serial on P0.2 and P0.3, and no other pin touched", ""},
    {"smartrf05eb", "a CC2530EM on TI's SmartRF05EB", "led=P1.0 activity_led=P1.1"},
    {"e18", "Ebyte E18-MS1-PCB and -IPX", ""},
    {"e18-pa", "Ebyte E18-MS1PA1, which has a CC2592", "front_end=cc2592"},
    {"cc2591", "a module with a CC2591", "front_end=cc2591"},
    {"cc2592", "a module with a CC2592", "front_end=cc2592"},
    {"rfx2401", "a module with an RFX2401; some need lna_pin=P2.0",
     "front_end=rfx2401 lna_pin=P1.4"},
    {"cc2531", "a CC2531 USB stick; as the sink it needs no wiring",
     "usb_id=1209:0001 led=P0.0 activity_led=P1.1 led_active=low"},
};

static const char *const LOCATIONS[] = {"1", "2", NULL};
static const char *const SWITCHES[] = {"off", "on", NULL};
static const char *const LEVELS[] = {"high", "low", NULL};
static const char *const FRONT_ENDS[] = {"none", "cc2591", "cc2592", "rfx2401", NULL};
static const char *const PRIORITIES[] = {"highest", "equal", "lowest", NULL};
static const char *const EDGES[] = {"rising", "falling", "both", NULL};
static const char *const BAUDS[] = {"9600",   "19200",  "38400",   "57600",   "115200", "230400",
                                    "460800", "921600", "1000000", "2000000", NULL};

/* Mantissa and exponent, in the order of BAUDS. */
static const uint8_t BAUD_REGISTERS[][2] = {{59, 8},   {59, 9},   {59, 10},  {216, 10}, {216, 11},
                                            {216, 12}, {216, 13}, {216, 14}, {0, 15},   {0, 16}};

/* For TXPOWER 0x05, 0x15 and so on to 0xF5. */
static const double POWERS_DBM[] = {-22, -20, -18, -16,  -14,  -12, -10, -8,
                                    -6,  -4,  -3,  -1.5, -0.5, 1,   2.5, 4.5};

const struct flash_key FLASH_KEYS[FLASH_KEY_COUNT] = {
    {"uart", "the sink's RX and TX: 1 for P0.2 and P0.3, 2 for P1.4 and P1.5", AT(uart_location),
     LOCATIONS, 1},
    {"flow", "RTS and CTS, on or off; an unwired CTS blocks sending", AT(uart_flow), SWITCHES, 0},
    {"baud", "9600 to 2000000; give motesyncd the same", AT(baud_mantissa), BAUDS, 0},
    {"usb_id", "VENDOR:PRODUCT to use a CC2531's USB, not the UART; or none", AT(usb_vendor), NULL,
     0},
    {"led", "lit while synchronised, or while a PC answers the sink", AT(led_pin), NULL, 0},
    {"activity_led", "changes at each probe", AT(activity_pin), NULL, 0},
    {"led_active", "the level that lights an LED, high or low", AT(leds_active_low), LEVELS, 0},
    {"front_end", "none, cc2591, cc2592 or rfx2401", AT(front_end), FRONT_ENDS, 0},
    {"lna_pin", "the RFX2401's receive enable", AT(lna_pin), NULL, 0},
    {"sfd_pin", "shows each frame's SFD; P1.0 to P1.5", AT(sfd_pin), NULL, 0},
    {"pulse_pin", "a node's pulse at each network second", AT(pulse_pin), NULL, 0},
    {"event_pin", "stamps each edge; P0.4 to P0.7, P1.0 or P1.1", AT(event_pin), NULL, 0},
    {"event_edge", "which of its edges: rising, falling or both", AT(event_edge), EDGES, 0},
    {"analog_pin", "is sampled at sample_rate; P0.0 to P0.7", AT(analog_pin), NULL, 0},
    {"pps_pin", "takes a GPS receiver's pulse each second; as event_pin", AT(pps_pin), NULL, 0},
    {"sfd_priority", "of the SFD interrupt: highest, equal or lowest", AT(sfd_priority), PRIORITIES,
     0},
};

const struct flash_key *flash_board_key(const char *assignment)
{
    const size_t length = strcspn(assignment, "=");

    for (const struct flash_key *key = FLASH_KEYS; key < FLASH_KEYS + FLASH_KEY_COUNT; key++)
        if (assignment[length] && strlen(key->name) == length &&
            strncmp(assignment, key->name, length) == 0)
            return key;
    return NULL;
}

/* P1.0, or P1_0 as C code has it. */
static bool read_pin(const char *text, uint8_t *pin, struct fault *fault)
{
    if (strcmp(text, "none") == 0) {
        *pin = PIN_NONE;
        return true;
    }
    if (strlen(text) != 4 || toupper((uint8_t)text[0]) != 'P' || !strchr("012", text[1]) ||
        !strchr("._", text[2]) || !strchr(text[1] == '2' ? "01234" : "01234567", text[3]))
        return FAIL(fault, "'%.80s' is not a pin; give P0.0 to P2.4, or none", text);
    *pin = (uint8_t)PIN(text[1] - '0', text[3] - '0');
    return true;
}

static bool read_usb_id(const char *text, struct board *board, struct fault *fault)
{
    static const char DIGITS[] = "0123456789abcdefABCDEF";

    if (strcmp(text, "none") == 0) {
        board->usb_vendor = board->usb_product = 0;
        return true;
    }
    if (strlen(text) != 9 || strspn(text, DIGITS) != 4 || text[4] != ':' ||
        strspn(text + 5, DIGITS) != 4 || strtoul(text, NULL, 16) == 0)
        return FAIL(fault, "usb_id: '%.80s' is no USB id; write it as lsusb does, like 1209:0001",
                    text);
    board->usb_vendor = (uint16_t)strtoul(text, NULL, 16);
    board->usb_product = (uint16_t)strtoul(text + 5, NULL, 16);
    return true;
}

bool flash_board_assign(struct board *board, const struct flash_key *key, const char *value,
                        struct fault *fault)
{
    uint8_t *byte = (uint8_t *)board + key->offset;
    int choice = 0;

    if (key->offset == AT(usb_vendor))
        return read_usb_id(value, board, fault);
    if (key->choices ? !parse_choice(value, key->choices, &choice, fault)
                     : !read_pin(value, byte, fault))
        return FAIL(fault, "%s: %s", key->name, fault->text);
    if (key->choices == BAUDS)
        memcpy(byte, BAUD_REGISTERS[choice], sizeof BAUD_REGISTERS[choice]);
    else if (key->choices)
        *byte = (uint8_t)(key->first + choice);
    return true;
}

bool flash_board_find_preset(const char *name, int *preset, struct fault *fault)
{
    const char *names[FLASH_PRESET_COUNT + 1] = {0};

    for (*preset = 0; *preset < FLASH_PRESET_COUNT; ++*preset) {
        names[*preset] = FLASH_PRESETS[*preset].name;
        if (strcasecmp(name, names[*preset]) == 0)
            return true;
    }
    return parse_choice(name, names, preset, fault);
}

void flash_board_preset(struct board *board, const struct flash_preset *preset)
{
    const struct board generic = BOARD_DEFAULT;
    char *keys = must_format("%s", preset->keys);
    struct fault unused;

    memcpy((uint8_t *)board + AT(uart_location), &generic.uart_location,
           sizeof generic - AT(uart_location));
    for (char *rest = *keys ? keys : NULL; rest;) {
        const char *word = strsep(&rest, " ");

        flash_board_assign(board, flash_board_key(word), word + strcspn(word, "=") + 1, &unused);
    }
    free(keys);
}

const char *flash_board_format(const struct board *board, const struct flash_key *key,
                               char text[FLASH_TEXT_SIZE])
{
    const uint8_t *byte = (const uint8_t *)board + key->offset;

    if (key->offset == AT(usb_vendor)) {
        snprintf(text, FLASH_TEXT_SIZE, "%04x:%04x", board->usb_vendor, board->usb_product);
        return board->usb_vendor ? text : "none";
    }
    if (!key->choices) {
        snprintf(text, FLASH_TEXT_SIZE, "P%d.%d", *byte / 8, *byte % 8);
        return *byte == PIN_NONE ? "none" : text;
    }
    for (int i = 0; key->choices[i]; i++)
        if (key->choices == BAUDS ? memcmp(byte, BAUD_REGISTERS[i], sizeof BAUD_REGISTERS[i]) == 0
                                  : *byte == key->first + i)
            return key->choices[i];
    return "other";
}

struct claim {
    uint8_t pin;
    const char *job;
};

static uint8_t pin_if(bool used, int pin)
{
    return used ? (uint8_t)pin : PIN_NONE;
}

static bool check_claims(const struct claim *claims, size_t count, struct fault *fault)
{
    const char *jobs[PIN_COUNT] = {0};

    for (const struct claim *claim = claims; claim < claims + count; claim++) {
        if (claim->pin >= PIN_COUNT)
            continue;
        if (jobs[claim->pin])
            return FAIL(fault, "P%d.%d is both %s and %s; move one with --set", claim->pin / 8,
                        claim->pin % 8, jobs[claim->pin], claim->job);
        jobs[claim->pin] = claim->job;
    }
    return true;
}

static bool check_timer_input(const struct board *board, uint8_t pin, const char *key,
                              struct fault *fault)
{
    if (pin == PIN_NONE || timer_channel_of(pin, timer_location_of(board)))
        return true;
    if (!timer_channel_of(pin, !timer_location_of(board)))
        return FAIL(fault,
                    "%s: the timer can stamp only P0.4 to P0.7, P1.0 and P1.1; choose one of those",
                    key);
    return FAIL(fault,
                "event_pin and pps_pin must both be among P0.4, P0.5 and P0.6, or both among "
                "P0.6, P0.7, P1.0 and P1.1; move one");
}

static bool check_inputs(const struct board *board, enum image_role role, struct fault *fault)
{
    if (role == IMAGE_SINK && flash_board_has_inputs(board))
        return FAIL(
            fault,
            "the sink keeps no network time; set event_pin, analog_pin and pps_pin on nodes");
    if (board->analog_pin != PIN_NONE && board->analog_pin >= PIN(1, 0))
        return FAIL(fault, "analog_pin: the ADC can read only P0.0 to P0.7; choose one of those");
    return check_timer_input(board, board->event_pin, "event_pin", fault) &&
           check_timer_input(board, board->pps_pin, "pps_pin", fault);
}

bool flash_board_has_inputs(const struct board *board)
{
    return board->event_pin != PIN_NONE || board->analog_pin != PIN_NONE ||
           board->pps_pin != PIN_NONE;
}

bool flash_board_check(const struct board *board, enum image_role role, struct fault *fault)
{
    const bool uart = role != IMAGE_NODE && !board->usb_vendor, flow = uart && board->uart_flow;
    const bool moved = board->uart_location == 2, rfx = board->front_end == FRONT_END_RFX2401;
    const bool ti = board->front_end == FRONT_END_CC2591 || board->front_end == FRONT_END_CC2592;
    const struct claim claims[] = {
        {PIN(2, 1), "the debugger's data"},
        {PIN(2, 2), "the debugger's clock"},
        {pin_if(uart, moved ? PIN(1, 4) : PIN(0, 2)), "the uart's RX"},
        {pin_if(uart, moved ? PIN(1, 5) : PIN(0, 3)), "the uart's TX"},
        {pin_if(flow, moved ? PIN(1, 2) : PIN(0, 4)), "CTS for flow"},
        {pin_if(flow, moved ? PIN(1, 3) : PIN(0, 5)), "RTS for flow"},
        {pin_if(board->usb_vendor, PIN(1, 0)), "USB's pull-up"},
        {pin_if(ti || rfx, PIN(1, 1)), "the front_end's transmit enable"},
        {pin_if(ti, board->front_end == FRONT_END_CC2591 ? PIN(1, 4) : PIN(1, 0)),
         "the front_end's receive enable"},
        {pin_if(ti, PIN(0, 7)), "the front_end's gain select"},
        {pin_if(rfx, board->lna_pin), "lna_pin"},
        {board->led_pin, "led"},
        {board->activity_pin, "activity_led"},
        {board->sfd_pin, "sfd_pin"},
        {board->pulse_pin, "pulse_pin"},
        {board->event_pin, "event_pin"},
        {board->analog_pin, "analog_pin"},
        {board->pps_pin, "pps_pin"},
    };

    if (board->sfd_pin != PIN_NONE && (board->sfd_pin < PIN(1, 0) || board->sfd_pin > PIN(1, 5)))
        return FAIL(fault, "sfd_pin: the radio can drive only P1.0 to P1.5; choose one of those");
    if (ti && board->lna_pin != PIN_NONE)
        return FAIL(fault, "lna_pin: a CC2591 or CC2592 has a fixed pin; set lna_pin=none");
    if (!ti && !rfx && board->lna_pin != PIN_NONE)
        return FAIL(fault, "lna_pin: there is no front end; set front_end=rfx2401 too");
    if (role == IMAGE_SINK && board->pulse_pin != PIN_NONE)
        return FAIL(fault, "pulse_pin: the sink keeps no network time; set it on a node");
    return check_inputs(board, role, fault) && check_claims(claims, COUNT_OF(claims), fault);
}

bool flash_board_set_power(struct board *board, double power_dbm, struct fault *fault)
{
    size_t above = 1;

    while (above + 1 < COUNT_OF(POWERS_DBM) && POWERS_DBM[above] < power_dbm)
        above++;
    if (power_dbm != POWERS_DBM[above] && power_dbm != POWERS_DBM[above - 1])
        return FAIL(fault, "the radio has no step at %g dBm; give %g or %g", power_dbm,
                    POWERS_DBM[above - 1], POWERS_DBM[above]);
    board->tx_power = (uint8_t)((power_dbm == POWERS_DBM[above] ? above : above - 1) << 4 | 5);
    return true;
}

double flash_board_power_dbm(const struct board *board)
{
    return board->tx_power % 16 == 5 ? POWERS_DBM[board->tx_power / 16] : NAN;
}

/* The steps at or next to TI's own settings for 19 dBm at the antenna, and its highest. */
bool flash_board_spare_amplifier(struct board *board, bool chose)
{
    const uint8_t usual = board->front_end == FRONT_END_CC2591 ? 0xD5 : 0xC5;
    const uint8_t most = chose ? 0xE5 : usual;

    if (board->front_end == FRONT_END_NONE || board->tx_power <= most)
        return false;
    board->tx_power = most;
    return chose;
}

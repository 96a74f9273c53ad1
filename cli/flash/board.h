/* A board's wiring as users write it: a preset, or keys such as `led=P1.0`. */
#ifndef CLI_FLASH_BOARD_H
#define CLI_FLASH_BOARD_H

#include "common/host/fault.h"
#include "common/wire/settings.h"

struct flash_preset {
    const char *name;
    const char *help;
    const char *keys; /* that differ from the generic board's, between spaces */
};

#define FLASH_PRESET_COUNT 8
extern const struct flash_preset FLASH_PRESETS[FLASH_PRESET_COUNT];

struct flash_key {
    const char *name;
    const char *help;
    size_t offset;              /* of its byte in struct board */
    const char *const *choices; /* NULL for a pin or the USB id */
    uint8_t first;              /* the byte's value for the first choice */
};

#define FLASH_KEY_COUNT 16
extern const struct flash_key FLASH_KEYS[FLASH_KEY_COUNT];

#define FLASH_TEXT_SIZE 16

/* Sets every key, and leaves the id, PAN, channel and power. */
void flash_board_preset(struct board *board, const struct flash_preset *preset);

/* In any letter case, since the makers write SmartRF05EB and E18. Gives an index. */
bool flash_board_find_preset(const char *name, int *preset, struct fault *fault);

/* The key that "KEY=VALUE" names, or NULL. */
const struct flash_key *flash_board_key(const char *assignment);

/* The fault names the key. */
bool flash_board_assign(struct board *board, const struct flash_key *key, const char *value,
                        struct fault *fault);

/* A value as flash_board_assign() would take it; it may be in `text`. */
const char *flash_board_format(const struct board *board, const struct flash_key *key,
                               char text[FLASH_TEXT_SIZE]);

/* Whether it has `event_pin`, `analog_pin` or `pps_pin`. */
bool flash_board_has_inputs(const struct board *board);

/* Refuses a pin with two jobs, or with one that it cannot do. */
bool flash_board_check(const struct board *board, enum image_role role, struct fault *fault);

/* The chip's output, before any front end. NAN for a register value that TI does not list. */
bool flash_board_set_power(struct board *board, double power_dbm, struct fault *fault);
double flash_board_power_dbm(const struct board *board);

/*
 * Lowers the power to what a front end wants, or if the user `chose` it, to the most that one can
 * take. True if that overrode the user.
 */
bool flash_board_spare_amplifier(struct board *board, bool chose);

#endif

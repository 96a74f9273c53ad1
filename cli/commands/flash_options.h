/* The command line of `motesync flash`. */
#ifndef CLI_COMMANDS_FLASH_OPTIONS_H
#define CLI_COMMANDS_FLASH_OPTIONS_H

#include "common/host/options.h"
#include "common/wire/settings.h"

/* A number is negative, or NAN, where the image keeps its own. */
struct flash_options {
    int role; /* enum image_role */
    const char *image, *output, *device, *key;
    bool binary; /* `output` is */
    bool dry_run, lock;
    unsigned flash_kb; /* 0 if it was not given */
    int format;        /* enum format */

    int64_t id, channel, pan;
    double power_dbm;
    int preset, profile;
    struct options_list assignments;
};

/* Indexed by enum image_role. */
extern const char *const FLASH_ROLES[];

/* Both end the process on bad usage. */
void flash_options_parse(struct flash_options *request, int argc, char **argv);
void flash_options_apply(const struct flash_options *request, struct image_block *block);

/* Whether the board talks to the PC over USB. Ends the process on bad usage. */
bool flash_options_want_usb(const struct flash_options *request);

#endif

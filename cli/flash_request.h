/* The command line of `motesync flash`. */
#ifndef CLI_FLASH_REQUEST_H
#define CLI_FLASH_REQUEST_H

#include "common/host/options.h"
#include "common/wire/settings.h"

/* A number is negative, or NAN, where the image keeps its own. */
struct flash_request {
    int role; /* enum image_role */
    const char *image, *output, *device;
    bool binary; /* `output` is */
    bool dry_run;
    int format; /* enum format */

    int64_t id, channel, pan;
    double power_dbm;
    int preset, profile;
    struct options_list assignments;
};

/* Indexed by enum image_role. */
extern const char *const FLASH_ROLES[];

/* Both end the process on bad usage. */
void flash_request_parse(struct flash_request *request, int argc, char **argv);
void flash_request_apply(const struct flash_request *request, struct image_block *block);

#endif

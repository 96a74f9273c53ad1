#include "common/host/image_block.h"

#include "common/wire/crc.h"

#include <string.h>

static struct image_block *next_magic(struct hex_image *image, size_t *from)
{
    uint8_t *found =
        memmem(image->bytes + *from, image->size - *from, IMAGE_MAGIC, sizeof IMAGE_MAGIC);

    if (found)
        *from = (size_t)(found - image->bytes) + 1;
    return found && *from - 1 + sizeof(struct image_block) <= image->size
               ? (struct image_block *)found
               : NULL;
}

/* A user's firmware may hold the same word as a string, so the bytes after it count too. */
static bool is_block(const struct image_block *block)
{
    struct settings settings = block->settings;

    return block->version == IMAGE_VERSION && block->role <= IMAGE_SELFTEST &&
           settings_valid(&settings);
}

struct image_block *image_block_find(struct hex_image *image, struct fault *fault)
{
    struct image_block *block = NULL;
    struct image_block *candidate;
    size_t from = 0;
    size_t blocks = 0;

    fault_format(fault, "the image holds no motesync settings block; "
                        "give one built with motesync's firmware");
    while ((candidate = next_magic(image, &from))) {
        if (is_block(candidate)) {
            block = candidate;
            blocks++;
        } else {
            fault_format(fault, "the image's settings block is damaged or from another release; "
                                "build the image again with motesync " MOTESYNC_VERSION);
        }
    }
    if (blocks > 1)
        fault_format(fault, "the image holds %zu settings blocks; link only one", blocks);
    return blocks == 1 ? block : NULL;
}

/* Of what all boards of a network share, which leaves out the neighbours. */
static uint32_t digest_of(const struct board *board, const struct settings *settings)
{
    struct {
        struct settings settings;
        uint16_t pan, channel;
    } shared = {*settings, board->pan, board->channel};
    uint16_t *value = shared.settings.value;

    value[SETTING_RUN_LOW] = value[SETTING_RUN_HIGH] = 0;
    memset(&value[SETTING_NEIGHBOUR], 0, NEIGHBOURS_MAX * sizeof *value);
    return crc_32(&shared, sizeof shared);
}

void image_block_write(struct image_block *block, const struct board *board,
                       const struct settings *settings)
{
    const uint32_t token =
        digest_of(board, settings) ^
        digest_of(&(struct board)BOARD_DEFAULT, &(struct settings)SETTINGS_DEFAULT);
    struct settings stamped = *settings;

    stamped.value[SETTING_RUN_LOW] = (uint16_t)token;
    stamped.value[SETTING_RUN_HIGH] = (uint16_t)(token >> 16);
    block->board = *board;
    block->settings = stamped;
}

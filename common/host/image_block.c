#include "common/host/image_block.h"

#include "common/host/setting_text.h"
#include "common/wire/crc.h"

#include <string.h>

#define VERSION_1_BOARD_SIZE 18
#define REBUILD "build the image again with motesync " MOTESYNC_VERSION

static const struct image_block DEFAULTS = IMAGE_BLOCK(IMAGE_NODE);

/*
 * Reads what follows a magic, and returns where its board is, or 0. A user's firmware may hold the
 * same word as a string, so the bytes after it count too.
 */
static size_t read_at(const struct hex_image *image, size_t at, struct image_block *block)
{
    size_t head = offsetof(struct image_block, board);

    if (at + head > image->size)
        return 0;
    *block = DEFAULTS;
    memcpy(block, image->bytes + at, head);
    if (block->version == 1) {
        head = offsetof(struct image_block, board_size);
        block->board_size = VERSION_1_BOARD_SIZE;
        block->setting_count = SETTINGS_FIRST_RELEASE;
    } else if (block->version != IMAGE_VERSION) {
        return 0;
    }

    struct settings settings = DEFAULTS.settings;
    const size_t settings_size = block->setting_count * sizeof *settings.value;
    if (block->role > IMAGE_SELFTEST || block->board_size < VERSION_1_BOARD_SIZE ||
        block->board_size > sizeof block->board || block->setting_count < SETTINGS_FIRST_RELEASE ||
        block->setting_count > SETTING_COUNT ||
        at + head + block->board_size + settings_size > image->size)
        return 0;
    memcpy(&block->board, image->bytes + at + head, block->board_size);
    memcpy(&settings, image->bytes + at + head + block->board_size, settings_size);
    block->settings = settings;
    return settings_valid(&settings) ? at + head : 0;
}

/* Where the board of the one block is, or 0. */
static size_t find(const struct hex_image *image, struct image_block *block, struct fault *fault)
{
    const uint8_t *end = image->bytes + image->size;
    size_t board_at = 0, blocks = 0;

    fault_format(fault, "the image holds no motesync settings block; "
                        "give one built with motesync's firmware");
    for (const uint8_t *magic = image->bytes;
         (magic = memmem(magic, (size_t)(end - magic), IMAGE_MAGIC, sizeof IMAGE_MAGIC)); magic++) {
        struct image_block candidate;
        const size_t at = read_at(image, (size_t)(magic - image->bytes), &candidate);

        if (at) {
            *block = candidate;
            board_at = at;
            blocks++;
        } else {
            fault_format(fault,
                         "the image's settings block is damaged or from another release; " REBUILD);
        }
    }
    if (blocks > 1)
        fault_format(fault, "the image holds %zu settings blocks; link only one", blocks);
    return blocks == 1 ? board_at : 0;
}

bool image_block_read(const struct hex_image *image, struct image_block *block, struct fault *fault)
{
    return find(image, block, fault);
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

void image_block_set_token(const struct board *board, struct settings *settings)
{
    const uint32_t token =
        digest_of(board, settings) ^
        digest_of(&(struct board)BOARD_DEFAULT, &(struct settings)SETTINGS_DEFAULT);

    settings->value[SETTING_RUN_LOW] = (uint16_t)token;
    settings->value[SETTING_RUN_HIGH] = (uint16_t)(token >> 16);
}

static bool has_room(const struct image_block *block, const struct board *board,
                     const struct settings *settings, struct fault *fault)
{
    char text[SETTING_TEXT_MAX];

    for (const struct setting_name *name = SETTING_NAMES; name < SETTING_NAMES + SETTING_NAME_COUNT;
         name++)
        if (name->key >= block->setting_count &&
            settings->value[name->key] != DEFAULTS.settings.value[name->key])
            return FAIL(fault, "%s=%s: the image is from a release without that setting; " REBUILD,
                        name->name, setting_format(settings, name->key, text));
    return memcmp((const uint8_t *)board + block->board_size,
                  (const uint8_t *)&DEFAULTS.board + block->board_size,
                  sizeof *board - block->board_size) == 0 ||
           FAIL(fault, "the image is from a release without one of these board keys; " REBUILD);
}

bool image_block_write(struct hex_image *image, const struct board *board,
                       const struct settings *settings, struct fault *fault)
{
    struct image_block block;
    const size_t at = find(image, &block, fault);

    if (!at || !has_room(&block, board, settings, fault))
        return false;
    memcpy(image->bytes + at, board, block.board_size);
    memcpy(image->bytes + at + block.board_size, settings,
           block.setting_count * sizeof *settings->value);
    return true;
}

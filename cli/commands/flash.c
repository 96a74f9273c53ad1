/* motesync flash: patches a firmware image, and programs a chip with it or saves it. */
#include "cli/commands/commands.h"
#include "cli/commands/flash_options.h"
#include "cli/flash/board.h"
#include "cli/flash/cc_tool.h"
#include "cli/flash/image.h"
#include "cli/output/atomic_file.h"
#include "cli/output/document.h"
#include "common/host/image_block.h"
#include "common/host/network_key.h"
#include "common/host/setting_text.h"
#include "common/host/text.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define PAGE_SIZE 2048
#define SMALLEST_KB 64
#define SETTINGS_START 0xE800 /* pages 29 and 30, which the firmware erases and writes */
#define SETTINGS_END 0xF7FF

/* A bare word that is no file is the name of an example. */
static bool load(const struct flash_options *request, struct hex_image *image, struct fault *fault)
{
    const char *name = request->image ? request->image : FLASH_ROLES[request->role];

    if (!request->image && flash_options_want_usb(request))
        name = request->role == IMAGE_SINK ? "sink-usb" : "selftest-usb";
    if (request->image && (strpbrk(name, "/.") || access(name, F_OK) == 0))
        return hex_load(name, image, fault);
    return image_load_shipped(name, image, fault);
}

/* An image read back from a chip is blank to the end of its flash, which does no harm. */
static bool check_room(struct hex_image *image, struct fault *fault)
{
    while (image->size > SETTINGS_START && image->bytes[image->size - 1] == 0xFF)
        image->size--;
    for (size_t at = SETTINGS_END; at >= SETTINGS_START; at--)
        if (image->bytes[at] != 0xFF)
            return FAIL(fault,
                        "the image reaches 0x%zX, and the firmware keeps its settings at 0x%X to "
                        "0x%X; make it %zu bytes smaller",
                        at, SETTINGS_START, SETTINGS_END, at + 1 - SETTINGS_START);
    return true;
}

/* The last page holds the lock bits. */
static unsigned least_flash_kb(const struct hex_image *image)
{
    unsigned flash_kb = SMALLEST_KB;

    while (image->size + PAGE_SIZE > flash_kb * (size_t)1024)
        flash_kb *= 2;
    return flash_kb;
}

/* Our own node image gives way to the smaller one. */
static bool fit_to_chip(const struct flash_options *request, struct hex_image *image,
                        struct fault *fault)
{
    const unsigned needed_kb = least_flash_kb(image);
    unsigned flash_kb = request->flash_kb;

    if (!flash_kb && needed_kb > SMALLEST_KB && !request->output && !request->dry_run)
        flash_kb = cc_tool_flash_kb(request->device);
    if (!flash_kb || flash_kb >= needed_kb)
        return true;
    if (request->image || request->key || request->role != IMAGE_NODE || flash_kb < SMALLEST_KB)
        return FAIL(fault, "the image needs a chip with %u KB of flash, and this one has %u",
                    needed_kb, flash_kb);
    text_complain(
        "with %u KB of flash this node must hear the sink, and has no events, sleep or key",
        flash_kb);
    return image_load_shipped("node-f64", image, fault);
}

static bool prepare(const struct flash_options *request, struct hex_image *image,
                    struct image_block *block, struct fault *fault)
{
    if (!load(request, image, fault) || !check_room(image, fault) ||
        !fit_to_chip(request, image, fault) || !image_block_read(image, block, fault))
        return false;
    if (block->role != request->role)
        return FAIL(fault, "the image is a %s's; run 'motesync flash %s', or give another",
                    FLASH_ROLES[block->role], FLASH_ROLES[block->role]);
    flash_options_apply(request, block);
    if (flash_board_has_inputs(&block->board) && !image_has_timed_pins(image))
        return FAIL(fault, "the image " IMAGE_LACKS_PINS);

    const struct settings settings = block->settings;
    return image_block_write(image, &block->board, &settings, fault);
}

static bool install_key(const char *path, struct hex_image *image, struct fault *fault)
{
    uint8_t key[KEY_SIZE];

    return !path || (network_key_load(path, key, fault) && network_key_install(image, key, fault));
}

/* The mask covers a new file. One behind a link is written in place, and keeps its old mode. */
static bool open_private(struct atomic_file *atomic_file, const char *path, struct fault *fault)
{
    struct stat status;

    umask(S_IRWXG | S_IRWXO);
    if (!atomic_file_open(atomic_file, path, fault))
        return false;

    const int fd = fileno(atomic_file->out);
    if (fstat(fd, &status) == 0 && (!S_ISREG(status.st_mode) || fchmod(fd, S_IRUSR | S_IWUSR) == 0))
        return true;
    fault_format(fault, "cannot keep %s from other users: %s; name a file of your own", path,
                 strerror(errno));
    atomic_file_discard(atomic_file);
    return false;
}

/* Flashers that take a binary write whole blocks, so it ends with a page. */
static bool save(const struct flash_options *request, const struct hex_image *image, bool keyed,
                 struct fault *fault)
{
    struct atomic_file atomic_file;

    if (!(keyed ? open_private : atomic_file_open)(&atomic_file, request->output, fault))
        return false;
    if (request->binary)
        fwrite(image->bytes, PAGE_SIZE, (image->size + PAGE_SIZE - 1) / PAGE_SIZE, atomic_file.out);
    else
        hex_write(atomic_file.out, image);
    return atomic_file_publish(&atomic_file, fault);
}

static void print_block(const struct image_block *block, size_t size, bool keyed,
                        enum format format)
{
    const struct settings settings = block->settings;
    cJSON *document = cJSON_CreateObject();
    char text[SETTING_TEXT_MAX];

    document_text(document, "role", FLASH_ROLES[block->role]);
    if (block->role == IMAGE_NODE && block->board.id)
        document_integer(document, "id", block->board.id);
    else
        document_text(document, "id", NULL);
    document_integer(document, "channel", block->board.channel);
    snprintf(text, sizeof text, "0x%04X", block->board.pan);
    document_text(document, "pan", text);
    document_text(document, "network", keyed ? "keyed" : "open");
    document_real(document, "power_dbm", flash_board_power_dbm(&block->board), 1);
    document_text(document, "profile", setting_profile_of(&settings));
    document_integer(document, "bytes", (int64_t)size);

    cJSON *part = document_object(document, "board");
    for (const struct flash_key *key = FLASH_KEYS; key < FLASH_KEYS + FLASH_KEY_COUNT; key++)
        document_text(part, key->name, flash_board_format(&block->board, key, text));
    part = document_object(document, "settings");
    for (size_t i = 0; i < SETTING_NAME_COUNT; i++)
        document_text(part, SETTING_NAMES[i].name,
                      setting_format(&settings, SETTING_NAMES[i].key, text));
    document_print(stdout, format, document);
    cJSON_Delete(document);
    fflush(stdout);
}

int command_flash(int argc, char **argv)
{
    static struct hex_image image;
    struct flash_options request;
    struct image_block block;
    struct fault fault;

    flash_options_parse(&request, argc, argv);
    if (!prepare(&request, &image, &block, &fault) || !install_key(request.key, &image, &fault))
        return command_fail(&fault);

    const struct key_block *key_block = network_key_block(&image);
    const bool keyed = key_block && key_block->keyed;
    if (request.lock)
        text_complain("--lock: no programmer will read or debug this chip again, until it has "
                      "erased it whole; flashing anew does that");
    if (request.output
            ? !save(&request, &image, keyed, &fault)
            : !request.dry_run && !cc_tool_program(&image, request.device, request.lock, &fault))
        return command_fail(&fault);

    print_block(&block, image.size, keyed, (enum format)request.format);
    if (!keyed && block.role != IMAGE_SELFTEST)
        text_complain("with no --key the network is open: anyone in range can set its time and "
                      "settings");
    if (block.role == IMAGE_NODE && !block.board.id)
        text_complain("with no --id the node takes one from its IEEE address");
    if (request.output)
        text_complain(
            "wrote %s, for %u KB of flash or more; erase the whole chip before you program it",
            request.output, least_flash_kb(&image));
    else if (!request.dry_run)
        text_complain("programmed and verified; the %s is running", FLASH_ROLES[block.role]);
    return EXIT_SUCCESS;
}

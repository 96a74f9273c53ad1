#include "cli/commands/flash_options.h"

#include "cli/flash/board.h"
#include "cli/output/format.h"
#include "common/host/image_block.h"
#include "common/host/setting_text.h"
#include "common/host/text.h"

#include <math.h>
#include <string.h>

#define PAN_MAX 0xFFFE /* 0xFFFF is every PAN */
#define SUMMARY_SIZE 4096
#define NAME_SIZE 80

const char *const FLASH_ROLES[] = {"node", "sink", "selftest", NULL};

static void write_summary(char text[SUMMARY_SIZE])
{
    FILE *out = fmemopen(text, SUMMARY_SIZE, "w");

    fputs("Put an id, a board and settings into a firmware image, and program a CC2530 or\n"
          "CC2531 through cc-tool. This erases the chip, with settings made over the air.\n"
          "\nBoards:\n",
          out);
    for (size_t i = 0; i < FLASH_PRESET_COUNT; i++)
        fprintf(out, "  %-16s%s\n", FLASH_PRESETS[i].name, FLASH_PRESETS[i].help);
    fputs("\nBoard keys, with a pin written P1.0 or none:\n", out);
    for (size_t i = 0; i < FLASH_KEY_COUNT; i++)
        fprintf(out, "  %-16s%s\n", FLASH_KEYS[i].name, FLASH_KEYS[i].help);
    fputs("\nSettings:", out);
    for (size_t i = 0; i < SETTING_NAME_COUNT; i++)
        fprintf(out, "\n  %-16s%s", SETTING_NAMES[i].name, SETTING_NAMES[i].help);
    fclose(out);
}

static bool is_binary(const char *path)
{
    const char *dot = strrchr(path, '.');

    if (dot && strcasecmp(dot, ".bin") == 0)
        return true;
    if (!dot || (strcasecmp(dot, ".hex") != 0 && strcasecmp(dot, ".ihex") != 0))
        options_refuse("--output: the name gives the format; end it in .hex or .bin");
    return false;
}

static bool is_usb_address(const char *text)
{
    const size_t bus = strspn(text, "0123456789");
    const size_t device = text[bus] == ':' ? strspn(text + bus + 1, "0123456789") : 0;

    return bus && bus <= 3 && device && device <= 3 && !text[bus + 1 + device];
}

static void check(const struct flash_options *request)
{
    if (request->role == IMAGE_SINK && request->id >= 0)
        options_refuse("--id: the sink has a fixed address; leave the id out");
    if (request->role == IMAGE_SELFTEST && request->id >= 0)
        options_refuse("--id: the self-test's boards need none; leave it out");
    if (request->role == IMAGE_SELFTEST && request->key)
        options_refuse("--key: the self-test uses none; leave it out");
    if (request->lock && request->output)
        options_refuse("--lock is set by the programmer; leave out --output, or lock with yours");
    if (request->device && !is_usb_address(request->device))
        options_refuse("--device: give the numbers that lsusb shows, like 1:7");
    if (request->output && (request->device || request->dry_run))
        options_refuse("--output writes a file and programs nothing; leave out %s",
                       request->device ? "--device" : "--dry-run");
}

void flash_options_parse(struct flash_options *request, int argc, char **argv)
{
    char summary[SUMMARY_SIZE];
    static const char *const FLASH_SIZES[] = {"64", "128", "256", NULL};
    const char *board = NULL;
    int flash_size = -1;
    struct fault fault;
    const struct options_entry entries[] = {
        {"node|sink|selftest", NULL, "what the board will be", .choice = &request->role,
         .choices = FLASH_ROLES, .required = true},
        {"--id", "N", "the node's id; 1 is the root (default: from its IEEE address)",
         .integer = &request->id, .min = 1, .max = NODE_ID_MAX},
        {"--channel", "N", "11 to 26 (default 25)", .integer = &request->channel, .min = 11,
         .max = 26},
        {"--pan", "ID", "the network's PAN id (default 0x4D53)", .integer = &request->pan,
         .max = PAN_MAX},
        {"--power", "DBM", "the chip's output, -22 to 4.5 (default 4.5; less with a front end)",
         .real = &request->power_dbm, .min = -22, .max = 4.5},
        {"--board", "NAME", "one of the boards above (default generic)", .text = &board},
        {"--profile", NULL, "the settings to start with (default precise)",
         .choice = &request->profile, .choices = PROFILE_NAMES},
        {"--set", "KEY=VALUE", "a board key or a setting, over the board and the profile",
         .list = &request->assignments},
        {"--key", "FILE", "the network's key, from 'motesync keygen'", .text = &request->key},
        {"--lock", NULL,
         "set the debug lock: a programmer can then erase the chip, but not read it",
         .on = &request->lock},
        {"--image", "PATH", "your own firmware as Intel hex, or an example's name",
         .text = &request->image},
        {"--output", "FILE", "write FILE.hex or FILE.bin for another flasher instead",
         .text = &request->output},
        {"--flash-kb", NULL, "the chip's flash (default: ask the chip)", .choice = &flash_size,
         .choices = FLASH_SIZES},
        {"--device", "BUS:DEV", "which debugger, if there are several", .text = &request->device},
        {"--dry-run", NULL, "only show what the image would hold", .on = &request->dry_run},
        format_option(&request->format),
    };
    const struct options options = {"motesync flash", summary,
                                    "motesync flash sink --board e18\n"
                                    "motesync flash node --id 1 --board e18 --set led=P1.2\n"
                                    "motesync flash node --id 2 --profile mle --output node2.bin",
                                    entries, COUNT_OF(entries)};

    *request = (struct flash_options){
        .id = -1, .channel = -1, .pan = -1, .power_dbm = NAN, .preset = -1, .profile = -1};
    write_summary(summary);
    options_parse(&options, argc, argv);
    if (board && !flash_board_find_preset(board, &request->preset, &fault))
        options_refuse("--board: %s", fault.text);
    request->flash_kb = flash_size < 0 ? 0 : 64U << flash_size;
    request->binary = request->output && is_binary(request->output);
    check(request);
}

/* The settings suggest their own names; this adds the board's, and the flags'. */
static void refuse_near_key(const char *assignment)
{
    static const char *const FLAGS[] = {"id", "channel", "pan", "power", "board"};
    char name[NAME_SIZE];
    struct text_nearest nearest = {.typed = name};

    snprintf(name, sizeof name, "%.*s", (int)strcspn(assignment, "="), assignment);
    for (size_t i = 0; i < COUNT_OF(FLAGS); i++)
        if (strcmp(name, FLAGS[i]) == 0)
            options_refuse("--set %s: it has a flag of its own; give --%s", name, name);
    for (size_t i = 0; i < SETTING_NAME_COUNT; i++)
        text_nearest_offer(&nearest, SETTING_NAMES[i].name);
    for (size_t i = 0; i < FLASH_KEY_COUNT; i++)
        text_nearest_offer(&nearest, FLASH_KEYS[i].name);
    if (nearest.name && strcmp(nearest.name, name) != 0)
        options_refuse("--set %s: no such key; did you mean '%s'?", name, nearest.name);
}

static void assign(struct board *board, struct setting_edit *edit, const char *assignment)
{
    const struct flash_key *key = flash_board_key(assignment);
    struct fault fault;

    if (key ? flash_board_assign(board, key, assignment + strlen(key->name) + 1, &fault)
            : setting_edit_assign(edit, assignment, &fault))
        return;
    if (!key)
        refuse_near_key(assignment);
    options_refuse("--set %s", fault.text);
}

bool flash_options_want_usb(const struct flash_options *request)
{
    struct board board = BOARD_DEFAULT;
    struct setting_edit edit = setting_edit_begin();

    if (request->preset >= 0)
        flash_board_preset(&board, &FLASH_PRESETS[request->preset]);
    for (size_t i = 0; i < request->assignments.count; i++)
        if (flash_board_key(request->assignments.items[i]))
            assign(&board, &edit, request->assignments.items[i]);
    return board.usb_vendor && request->role != IMAGE_NODE;
}

/* An image has one way to the PC or the other, and shows which by the id that it was built with. */
static void check_port(const struct flash_options *request, struct board *board, bool has_usb)
{
    if (request->role == IMAGE_NODE)
        board->usb_vendor = board->usb_product = 0;
    else if (has_usb != (board->usb_vendor != 0))
        options_refuse("--image: it talks over %s; leave it out, or give %s",
                       has_usb ? "USB" : "the UART",
                       has_usb ? "--board cc2531" : "a board with no usb_id");
}

void flash_options_apply(const struct flash_options *request, struct image_block *block)
{
    struct board *board = &block->board;
    const bool has_usb = board->usb_vendor;
    struct setting_edit edit = {.settings = block->settings};
    struct fault fault;

    if (request->id >= 0)
        board->id = (uint16_t)request->id;
    if (request->channel >= 0)
        board->channel = (uint8_t)request->channel;
    if (request->pan >= 0)
        board->pan = (uint16_t)request->pan;
    if (!isnan(request->power_dbm) && !flash_board_set_power(board, request->power_dbm, &fault))
        options_refuse("--power: %s", fault.text);
    if (request->preset >= 0)
        flash_board_preset(board, &FLASH_PRESETS[request->preset]);
    if (request->profile >= 0)
        setting_edit_profile(&edit, request->profile);
    for (size_t i = 0; i < request->assignments.count; i++)
        assign(board, &edit, request->assignments.items[i]);
    if (!setting_check(&edit.settings, &fault) ||
        !flash_board_check(board, (enum image_role)request->role, &fault))
        options_refuse("%s", fault.text);
    check_port(request, board, has_usb);
    if (flash_board_spare_amplifier(board, !isnan(request->power_dbm)))
        text_complain("--power: that would overdrive the amplifier; using %g dBm",
                      flash_board_power_dbm(board));
    image_block_set_token(board, &edit.settings);
    block->settings = edit.settings;
}

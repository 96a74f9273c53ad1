#include "cli/commands/emulate_options.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "cli/flash/image.h"
#include "cli/output/format.h"
#include "common/host/parse.h"

const char *const EMULATE_KIND_NAMES[] = {"uart", "frame", "pin", "usb", NULL};

static const char *const FLASH_SIZES[] = {"32", "64", "128", "256", NULL};

struct flags {
    struct options_list images, uart_in, pin_in;
    const char *show;
    double cycle_factor;
    int64_t seed, usart;
    int flash;
    bool usb, no_watch_crystal;
};

static void parse_flags(struct emulate_options *request, struct flags *flags, int argc, char **argv)
{
    const struct options_entry entries[] = {
        {"IMAGE", NULL, "a .hex or .bin file, or node or sink; one for each chip",
         .list = &flags->images, .required = true},
        {"--duration", "T", "emulated time", .time_s = &request->plan.duration_s, .min = 1e-3,
         .max = SIM_DURATION_MAX_S, .required = true},
        {"--uart-in", "TIME:HEXBYTES",
         "send these to chip 1, or to another as in 2s:3:FE00; repeatable",
         .list = &flags->uart_in},
        {"--uart-out", "FILE", "save the bytes that chip 1 sends", .text = &request->uart_out},
        {"--pin-in", "TIME:PIN=LEVEL",
         "drive a pin to 0 or 1, or let go with z, as in 1s:P0.4=1 or 1s:2:P0.4=z; repeatable",
         .list = &flags->pin_in},
        {"--usb", NULL, "chip 1 is a CC2531 stick on a Linux host, whose port replaces the UART",
         .on = &flags->usb},
        {"--pcap", "FILE", "save the radio frames, for Wireshark", .text = &request->pcap},
        {"--show", "KINDS", "uart, frame, pin, usb or none, joined by commas (default all)",
         .text = &flags->show},
        {"--flash", NULL, "the chips' flash in KB (default 256)", .choice = &flags->flash,
         .choices = FLASH_SIZES},
        {"--usart", "N", "the USART that the serial line is wired to (default 0)",
         .integer = &flags->usart, .max = 1},
        {"--no-watch-crystal", NULL, "the boards have no 32 kHz crystal",
         .on = &flags->no_watch_crystal},
        {"--cycle-factor", "K", "every instruction takes K times its cycles (default 1.6)",
         .real = &flags->cycle_factor, .min = 1, .max = 4},
        {"--seed", "S", "for the crystals, addresses and noise (default 1)",
         .integer = &flags->seed},
        format_option(&request->format),
    };
    const struct options options = {
        "motesync emulate",
        "Run any firmware on emulated CC2530s that hear each other, and show their UART\n"
        "bytes, radio frames and pins as they happen.",
        "motesync emulate sink --duration 5s\n"
        "motesync emulate znp.hex --duration 9s --uart-in 8s:FE00210120\n"
        "motesync emulate switch.hex light.hex --duration 3s --pcap air.pcap",
        entries, COUNT_OF(entries)};

    options_parse(&options, argc, argv);
}

static bool read_bytes(const char *text, struct emulation_input *input, struct fault *fault)
{
    input->bytes = must_allocate(strlen(text) / 2 + 1, 1);
    for (text += strspn(text, " "); *text; text += 2 + strspn(text + 2, " ")) {
        if (!isxdigit((unsigned char)text[0]) || !isxdigit((unsigned char)text[1]))
            return FAIL(fault, "write each byte as two hex digits");
        input->bytes[input->size++] = (uint8_t)strtoul((char[]){text[0], text[1], 0}, NULL, 16);
    }
    return input->size || FAIL(fault, "no bytes are given");
}

static bool read_pin(const char *text, struct emulation_input *input, struct fault *fault)
{
    static const char LEVELS[] = {[CHIP_LOW] = '0', [CHIP_HIGH] = '1', [CHIP_FLOATING] = 'z', 0};
    char port[2];
    char bit[2];
    char level[2];
    int end = 0;

    sscanf(text, "%*1[Pp]%1[0-2]%*1[._]%1[0-7]=%1[01z]%n", port, bit, level, &end);
    if (!end || text[end] || 8 * (*port - '0') + *bit - '0' >= CHIP_PINS)
        return FAIL(fault, "write a pin from P0.0 to P2.4, then =0, =1 or =z");
    input->pin = (uint8_t)(8 * (*port - '0') + *bit - '0');
    input->drive = (enum chip_drive)(strchr(LEVELS, *level) - LEVELS);
    return true;
}

typedef bool (*input_reader)(const char *text, struct emulation_input *input, struct fault *fault);

static bool read_input(char *text, const struct emulation_plan *plan, input_reader read_rest,
                       struct emulation_input *input, struct fault *fault)
{
    const char *time = strsep(&text, ":");
    int64_t chip = 1;

    if (!text)
        return FAIL(fault, "begin with a time and a colon, such as 2s:");
    if (!parse_time(time, 0, plan->duration_s, &input->time_s, fault))
        return false;
    if (strchr(text, ':') &&
        !parse_integer(strsep(&text, ":"), 1, (int64_t)plan->chips, &chip, fault))
        return FAIL(fault, "chip: %s", fault->text);
    input->chip = (uint16_t)(chip - 1);
    return read_rest(text, input, fault);
}

static void read_inputs(struct emulate_options *request, const char *flag,
                        const struct options_list *list, input_reader read_rest)
{
    struct emulation_plan *plan = &request->plan;
    struct fault fault;

    plan->inputs = request->inputs;
    for (size_t i = 0; i < list->count; i++) {
        char *text = must_format("%s", list->items[i]);
        const bool ok =
            read_input(text, plan, read_rest, &request->inputs[plan->input_count++], &fault);

        free(text);
        if (!ok)
            options_refuse("%s %.80s: %s", flag, list->items[i], fault.text);
    }
}

static void read_shown(bool *shown, const char *text)
{
    char *copy = must_format("%s", text);
    struct fault fault;
    bool ok = true;
    int kind = 0;

    for (char *rest = copy; ok && rest && strcmp(text, "none") != 0;) {
        ok = parse_choice(strsep(&rest, ","), EMULATE_KIND_NAMES, &kind, &fault);
        shown[kind] = true;
    }
    free(copy);
    if (!ok)
        options_refuse("--show: %s", fault.text);
}

static bool read_images(struct emulate_options *request, const struct flags *flags,
                        struct fault *fault)
{
    struct emulation_plan *plan = &request->plan;
    const uint16_t flash_kb = (uint16_t)(32 << flags->flash);

    request->images = must_allocate(plan->chips, sizeof *request->images);
    for (size_t i = 0; i < plan->chips; i++) {
        const char *name = flags->images.items[i];

        if (!image_load_to_run(name, &request->images[i], &request->maps[i], fault))
            return false;
        if (request->images[i].size > flash_kb * (size_t)1024)
            return FAIL(fault, "%s has %zu bytes, and does not fit a flash of %u KB", name,
                        request->images[i].size, flash_kb);
        plan->images[i] = &request->images[i];
        plan->configs[i] = (struct chip_config){.cycle_factor = flags->cycle_factor,
                                                .flash_kb = flash_kb,
                                                .usb = flags->usb && i == 0,
                                                .usb_host = flags->usb && i == 0,
                                                .usart = (uint8_t)flags->usart,
                                                .no_watch_crystal = flags->no_watch_crystal,
                                                .map = request->maps[i]};
    }
    return true;
}

bool emulate_options_read(struct emulate_options *request, int argc, char **argv,
                          struct fault *fault)
{
    struct flags flags = {.show = "uart,frame,pin,usb", .seed = 1, .flash = 3};

    parse_flags(request, &flags, argc, argv);
    if (flags.images.count > EMULATION_CHIPS_MAX)
        options_refuse("at most %d images can run together", EMULATION_CHIPS_MAX);
    if (request->uart_out && request->pcap && strcmp(request->uart_out, request->pcap) == 0)
        options_refuse("--uart-out and --pcap name the same file");
    request->plan.chips = flags.images.count;
    request->plan.seed = (uint64_t)flags.seed;
    read_shown(request->shown, flags.show);
    read_inputs(request, "--uart-in", &flags.uart_in, read_bytes);
    read_inputs(request, "--pin-in", &flags.pin_in, read_pin);
    return read_images(request, &flags, fault);
}

void emulate_options_free(struct emulate_options *request)
{
    for (size_t i = 0; i < request->plan.input_count; i++)
        free(request->inputs[i].bytes);
    for (size_t i = 0; i < request->plan.chips; i++)
        link_map_destroy(request->maps[i]);
    free(request->images);
}

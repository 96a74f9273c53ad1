/* motesync selftest: tries our assumptions about the chip on a pair of boards. */
#include "cli/commands/commands.h"
#include "cli/flash/image.h"
#include "cli/output/document.h"
#include "cli/selftest/check.h"
#include "common/host/progress.h"
#include "common/host/text.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

struct request {
    struct port_setup port;
    bool emulate, usb;
    int64_t frames;
    struct options_list only;
    int format;
};

static void refuse_unknown(const char *name)
{
    struct text_nearest nearest = {.typed = name};

    if (check_named(name))
        return;
    for (size_t i = 0; check_at(i); i++)
        text_nearest_offer(&nearest, check_at(i)->name);
    if (nearest.name)
        options_refuse("--only: no check '%.80s'; did you mean '%s'?", name, nearest.name);
    options_refuse("--only: no check '%.80s'; 'motesync selftest --emulate' shows them all", name);
}

static void parse(struct request *request, int argc, char **argv)
{
    int64_t baud = 115200;
    const struct options_entry entries[] = {
        {"--port", "DEVICE", "the serial port of the board to test", .text = &request->port.path},
        {"--emulate", NULL, "test two emulated chips instead", .on = &request->emulate},
        {"--usb", NULL, "with --emulate, they are CC2531 sticks", .on = &request->usb},
        {"--baud", "N", "the port's speed (default 115200)", .integer = &baud, .min = 300,
         .max = 2000000},
        {"--flow", NULL, "use RTS and CTS", .on = &request->port.flow},
        {"--frames", "N", "how many to send, and to receive, for the captures (default 8192)",
         .integer = &request->frames, .min = 2000, .max = 1000000},
        {"--only", "CHECK", "run only the checks so named", .list = &request->only},
        format_option(&request->format),
    };
    const struct options options = {
        "motesync selftest",
        "Measure what the firmware assumes of the chip, in about a minute. It needs two\n"
        "boards from 'motesync flash selftest': one on the port, and one powered nearby.",
        "motesync selftest --port /dev/ttyUSB0\n"
        "motesync selftest --port /dev/ttyUSB0 --format json > selftest.json",
        entries, COUNT_OF(entries)};

    options_parse(&options, argc, argv);
    if (request->emulate == (request->port.path != NULL))
        options_refuse("give either --port DEVICE or --emulate");
    if (request->usb && !request->emulate)
        options_refuse("--usb is for --emulate; a real stick needs only its --port");
    for (size_t i = 0; i < request->only.count; i++)
        refuse_unknown(request->only.items[i]);
    request->port.baud = (int)baud;
}

static bool is_wanted(const struct request *request, const struct check *check)
{
    for (size_t i = 0; i < request->only.count; i++)
        if (strcmp(request->only.items[i], check->name) == 0)
            return true;
    return !request->only.count;
}

static void add_address(cJSON *document, const char *key, const uint8_t *ieee, bool known)
{
    char text[17];
    uint64_t address;

    memcpy(&address, ieee, sizeof address);
    snprintf(text, sizeof text, "%016" PRIx64, address);
    document_text(document, key, known ? text : NULL);
}

static cJSON *describe(const struct request *request, const struct measured_identity *identity)
{
    cJSON *document = cJSON_CreateObject();
    char text[16];

    document_text(document, "version", MOTESYNC_VERSION);
    cJSON_AddBoolToObject(document, "simulated", request->emulate);
    snprintf(text, sizeof text, "0x%02X%02X", identity->chip_id, identity->revision);
    document_text(document, "chip_id", text);
    add_address(document, "ieee", identity->ieee, true);
    add_address(document, "partner_ieee", identity->partner_ieee, identity->partner_answers);
    return document;
}

static void add_finding(cJSON *object, const struct check *check, const struct finding *finding)
{
    document_text(object, "name", check->name);
    cJSON_AddBoolToObject(object, "passed", finding->passed);
    cJSON_AddBoolToObject(object, "optional", check->optional);
    document_text(object, "result", finding->result);
    document_text(object, "assumed", check->assumed);
    document_text(object, "failure_means", check->failure_means);
}

static void print_finding(const struct check *check, const struct finding *finding)
{
    const char *failure = check->optional ? "note" : "FAIL";
    const enum format_style warning = check->optional ? STYLE_YELLOW : STYLE_RED;

    format_style(stdout, finding->passed ? STYLE_GREEN : warning);
    printf("\n%s", finding->passed ? "pass" : failure);
    format_style(stdout, STYLE_PLAIN);
    printf("  %-18s %s\n      %-18s %s\n      %-18s %s\n", check->name, finding->result, "assumed",
           check->assumed, "a failure means", check->failure_means);
    fflush(stdout);
}

/* Returns how many failed that are not optional. A table grows as they run. */
static int run_checks(const struct request *request, struct selftest_session *session,
                      cJSON *checks)
{
    struct progress progress = progress_start("testing");
    const struct check *check;
    int failed = 0;

    for (size_t i = 0; !session->broken && (check = check_at(i)); i++) {
        if (!is_wanted(request, check))
            continue;
        progress_update(&progress, -1);
        const struct finding finding = check_run(check, session);
        cJSON *object = document_object(checks, NULL);

        progress_clear(&progress);
        failed += !finding.passed && !check->optional;
        add_finding(object, check, &finding);
        if (request->format == FORMAT_JSON)
            cJSON_AddItemToObject(object, "figures", finding.figures);
        else
            cJSON_Delete(finding.figures);
        if (request->format == FORMAT_TABLE)
            print_finding(check, &finding);
    }
    return failed;
}

static bool test(const struct request *request, struct selftest_session *session)
{
    cJSON *document = describe(request, &session->identity);

    if (request->format == FORMAT_TABLE)
        document_print(stdout, FORMAT_TABLE, document);
    cJSON *checks = document_array(document, "checks");
    const int failed = run_checks(request, session, checks);
    cJSON_AddBoolToObject(document, "passed", !failed && !session->broken);
    if (request->format != FORMAT_TABLE)
        document_print(stdout, (enum format)request->format,
                       request->format == FORMAT_CSV ? checks : document);
    else if (!failed && !session->broken)
        printf("\nThe %sboard is fit for use.\n", request->emulate ? "emulated " : "");
    cJSON_Delete(document);
    fflush(stdout);
    if (session->broken)
        return false;
    return !failed || FAIL(&session->fault,
                           "%d check%s failed; please attach the output of --format json to a "
                           "bug report",
                           failed, failed == 1 ? "" : "s");
}

int command_selftest(int argc, char **argv)
{
    static struct hex_image image;
    struct request request = {.frames = SESSION_FRAMES};
    struct selftest_session session;
    struct selftest_line *line = NULL;
    struct fault fault;

    parse(&request, argc, argv);
    if (!request.emulate)
        line = line_open_port(&request.port, &fault);
    else if (image_load_shipped(request.usb ? "selftest-usb" : "selftest", &image, &fault))
        line = line_open_emulated(&image, request.usb ? line_use_sticks : NULL, &fault);
    if (!line)
        return command_fail(&fault);

    bool passed = session_open(&session, line);
    session.frames = request.frames;
    passed = passed && test(&request, &session);
    line->close(line);
    return passed ? EXIT_SUCCESS : command_fail(&session.fault);
}

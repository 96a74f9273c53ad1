/* `motesync flash`, with a script in cc-tool's place that prints what the real one would. */
#include "common/host/image_block.h"
#include "common/host/options.h"
#include "tests/support/program.h"
#include "tests/support/scratch.h"
#include "tests/support/test.h"

#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#define BLOCK_AT 0x1234
#define FOUND "  Programmer: CC Debugger\n  Target: CC2530\n"
#define ERASED FOUND "  Erasing flash...\n  Completed\n"
#define WRITTEN ERASED "  Writing flash (50 KB)...\n  Progress: 50%\r  Completed (3.10 s.)\n"
#define VERIFIED WRITTEN "  Verifying flash...\n  Progress: 100%\r  Completed (0.40 s.)\n"

static struct hex_image image, patched;
static struct fault fault;
static const char *arguments_path, *copy_path;

static struct image_block *generate(enum image_role role, size_t size)
{
    const struct image_block block = IMAGE_BLOCK((uint8_t)role);

    memset(image.bytes, 0xFF, sizeof image.bytes);
    for (image.size = 0; image.size < size; image.size++)
        image.bytes[image.size] = (uint8_t)(image.size % 251);
    memcpy(image.bytes + 16, IMAGE_MAGIC, sizeof IMAGE_MAGIC); /* a mere string */
    return memcpy(image.bytes + BLOCK_AT, &block, sizeof block);
}

static const char *save_image(void)
{
    const char *path = scratch_path("image.hex");
    FILE *out = fopen(path, "w");

    hex_write(out, &image);
    fclose(out);
    return path;
}

static const char *image_of(enum image_role role)
{
    generate(role, 0x2000);
    return save_image();
}

static const struct image_block *block_in(const char *path)
{
    static struct image_block block;

    assert_true(hex_load(path, &patched, &fault));
    assert_true(image_block_read(&patched, &block, &fault));
    return &block;
}

/* It is alone on the PATH, so that no test can reach a real debugger. NULL leaves nothing there. */
static void mock_tool(const char *words, const char *ending)
{
    const char *folder = scratch_path("bin");
    char *path = must_format("%s/cc-tool", folder);

    assert_int_equal(mkdir(folder, 0755), 0);
    setenv("PATH", folder, true);
    arguments_path = scratch_path("arguments");
    copy_path = scratch_path("copy.hex");
    if (words) {
        FILE *out = fopen(path, "w");

        fprintf(out,
                "#!/bin/sh\necho \"$*\" >'%s'\n[ $1 = -t ] || /bin/cp \"$5\" '%s'\nprintf %%s "
                "'%s'\n%s\n",
                arguments_path, copy_path, words, ending);
        fclose(out);
        chmod(path, 0755);
    }
    free(path);
}

static void only_the_block_changes(void **state)
{
    const char *output = scratch_path("out.hex");
    cJSON *json = program_json(
        MOTESYNC("flash", "node", "--image", image_of(IMAGE_NODE), "--output", output,
                 "--set=period=1m", "--id=300", "--channel=11", "--pan=0xBEEF", "--power", "-0.5",
                 "--profile=mle", "--set=activity_led=none", "--board=SmartRF05EB", "--set=uart=2",
                 "--set=baud=1000000", "--set=flow=on", "--set=led_active=low",
                 "--set=front_end=rfx2401", "--set=lna_pin=P2.0", "--set=sfd_pin=p1_3",
                 "--set=pulse_pin=P0.6", "--set=sfd_priority=lowest", "--format=json"));
    struct image_block *block = generate(IMAGE_NODE, 0x2000);
    struct settings settings = {
        {METHOD_MLE, 60, 5, 2, 32, STAMPS_INTERRUPT, 3000, 0, 1, 10, [SETTING_EVENT_LIMIT] = 20}};

    (void)state;
    block->board = (struct board){.id = 300,
                                  .pan = 0xBEEF,
                                  .channel = 11,
                                  .tx_power = 0xC5,
                                  .uart_location = 2,
                                  .uart_flow = 1,
                                  .baud_exponent = 15,
                                  .led_pin = 8,
                                  .activity_pin = PIN_NONE,
                                  .leds_active_low = 1,
                                  .front_end = FRONT_END_RFX2401,
                                  .lna_pin = 16,
                                  .sfd_pin = 11,
                                  .pulse_pin = 6,
                                  .sfd_priority = SFD_PRIORITY_LOWEST,
                                  .event_pin = PIN_NONE,
                                  .analog_pin = PIN_NONE,
                                  .pps_pin = PIN_NONE};
    image_block_set_token(&block->board, &settings);
    block->settings = settings;
    block_in(output);
    assert_int_equal(patched.size, image.size);
    assert_memory_equal(patched.bytes, image.bytes, image.size);
    assert_near(json_number(json, "power_dbm"), -0.5, 0);
    assert_string_equal(json_at(json, "board.baud")->valuestring, "1000000");
    assert_string_equal(json_at(json, "board.sfd_pin")->valuestring, "P1.3");
    cJSON_Delete(json);
}

static void a_binary_is_padded_with_blanks(void **state)
{
    const char *output = scratch_path("out.bin");
    size_t size;

    (void)state;
    generate(IMAGE_SINK, 0x2010);
    assert_int_equal(
        program_run(MOTESYNC("flash", "sink", "--image", save_image(), "--output", output)).status,
        0);
    char *bytes = scratch_read(output, &size);
    assert_int_equal(size, 0x2800);
    assert_memory_equal(bytes, image.bytes, size);
    free(bytes);
}

static void a_hex_file_ends_with_a_whole_word(void **state)
{
    const char *output = scratch_path("out.hex");

    (void)state;
    generate(IMAGE_SINK, 0x2011);
    assert_int_equal(
        program_run(MOTESYNC("flash", "sink", "--image", save_image(), "--output", output)).status,
        0);
    block_in(output);
    assert_int_equal(patched.size, 0x2020);
    assert_memory_equal(patched.bytes, image.bytes, patched.size);
}

static uint32_t token_with(const char *flag, const char *another)
{
    const char *output = scratch_path("out.hex");

    assert_int_equal(program_run(MOTESYNC("flash", "node", "--image", image_of(IMAGE_NODE),
                                          "--output", output, flag, another))
                         .status,
                     0);
    const struct settings settings = block_in(output)->settings;
    return settings_run(&settings);
}

static void the_run_token_follows_what_a_network_shares(void **state)
{
    const uint32_t token = token_with("--profile=mle", "--id=1");

    (void)state;
    assert_int_equal(token_with("--profile=mle", "--id=2"), token);
    assert_int_equal(token_with("--profile=mle", "--set=neighbours=4"), token);
    assert_int_not_equal(token_with("--profile=mle", "--set=probe_interval=5s"), token);
    assert_int_not_equal(token_with("--profile=mle", "--channel=11"), token);
    assert_int_not_equal(token_with("--profile=pulsesync", "--id=1"), token);
    assert_int_equal(token_with("--profile=precise", "--id=1"), 0);
}

/* By the program that users run, which has the images beside it. */
static void the_shipped_images_take_every_board(void **state)
{
    static const char *const boards[] = {"generic", "smartrf05eb", "e18",    "e18-pa",
                                         "cc2591",  "cc2592",      "rfx2401"};
    static const uint8_t front_ends[] = {0, 0, 0, 2, 1, 2, 3};
    const char *output = scratch_path("out.hex");

    (void)state;
    for (size_t i = 0; i < 2 * COUNT_OF(boards); i++) {
        const char *const argv[] = {"motesync", "flash",       i % 2 ? "sink" : "node",
                                    "--board",  boards[i / 2], "--output",
                                    output,     NULL};

        assert_int_equal(program_run(argv).status, 0);
        assert_int_equal(block_in(output)->role, i % 2);
        assert_int_equal(block_in(output)->board.front_end, front_ends[i / 2]);
    }
    program_refuses(MOTESYNC("flash", "node", "--image", "absent", "--dry-run"), 1,
                    "no firmware image 'absent'");
}

static void a_stick_gets_the_usb_image(void **state)
{
    const char *output = scratch_path("stick.hex");

    (void)state;
    assert_int_equal(program_run(MOTESYNC("flash", "sink", "--board", "cc2531", "--set",
                                          "usb_id=16c0:05E1", "--output", output))
                         .status,
                     0);
    assert_contains(program_run(MOTESYNC("emulate", output, "--usb", "--duration", "1s")).out,
                    "enumerated 16c0:05e1 'motesync CC2531', serial number '00124B");
    assert_int_equal(
        program_run(MOTESYNC("flash", "node", "--board", "cc2531", "--output", output)).status, 0);
    assert_int_equal(block_in(output)->board.usb_vendor, 0);
    assert_int_equal(block_in(output)->board.led_pin, 0);
    program_refuses(MOTESYNC("flash", "sink", "--board", "cc2531", "--image", "sink", "--dry-run"),
                    2, "talks over the UART");
    program_refuses(
        MOTESYNC("flash", "sink", "--board", "cc2531", "--set", "led=P1.0", "--dry-run"), 2,
        "pull-up");
    program_refuses(MOTESYNC("flash", "sink", "--set", "usb_id=1209", "--dry-run"), 2, "no USB id");
}

static void bad_choices_are_refused(void **state)
{
    static const char *const cases[][3] = {
        {"--pan=1", "led=P0.2", "P0.2 is both the uart's RX and led"},
        {"--set=flow=on", "led=P0.5", "RTS"},
        {"--board=cc2591", "uart=2", "P1.4 is both"},
        {"--board=e18-pa", "led=P1.0", "receive enable and led"},
        {"--board=smartrf05eb", "front_end=rfx2401", "transmit enable and activity_led"},
        {"--set=led=P1.2", "sfd_pin=P1.2", "both led and sfd_pin"},
        {"--pan=1", "led=P2.1", "debugger"},
        {"--pan=1", "sfd_pin=P1.6", "only P1.0 to P1.5"},
        {"--pan=1", "led=P2.5", "not a pin"},
        {"--pan=1", "lna_pin=P1.4", "no front end"},
        {"--pan=1", "pulse_pin=P1.4", "on a node"},
        {"--pan=1", "baud=1234", "baud: '1234'"},
        {"--pan=1", "frontend=none", "'front_end'?"},
        {"--pan=1", "channel=11", "give --channel"},
        {"--pan=1", "period=1s", "out of range"},
        {"--pan=1", "period=-3s", "'-3s' is out of range (between floods, 2s to 20m)"},
        {"--profile=mle-pulsesync", "burst=20", "lower one"},
        {"--power=0", "uart=1", "give -0.5 or 1"},
        {"--channel=27", "uart=1", "11 to 26"},
        {"--board=cc2590", "uart=1", "did you mean"},
        {"--id=3", "uart=1", "fixed address"},
        {"--output=a.txt", "uart=1", ".hex or .bin"},
    };
    const char *path = image_of(IMAGE_SINK), *output = scratch_path("out.hex");

    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        program_refuses(MOTESYNC("flash", "sink", "--image", path, "--output", output, cases[i][0],
                                 "--set", cases[i][1]),
                        EXIT_USAGE, cases[i][2]);
    assert_int_not_equal(access(output, F_OK), 0);
}

static void expect_unfit(const char *words)
{
    program_refuses(MOTESYNC("flash", "node", "--image", save_image(), "--dry-run"), 1, words);
}

static void unfit_images_are_refused(void **state)
{
    (void)state;
    generate(IMAGE_NODE, 0xE800);
    assert_int_equal(
        program_run(MOTESYNC("flash", "node", "--image", save_image(), "--dry-run")).status, 0);
    generate(IMAGE_NODE, 0xE801);
    expect_unfit("reaches 0xE800");
    generate(IMAGE_SINK, 0x2000);
    expect_unfit("the image is a sink's");
    generate(IMAGE_NODE, 0x2000)->version++;
    expect_unfit("another release");
    memcpy(image.bytes + 100, generate(IMAGE_NODE, 0x2000), sizeof(struct image_block));
    expect_unfit("2 settings blocks");
    generate(IMAGE_NODE, 0x2000)->magic[0] = 0;
    image.bytes[16] = 0;
    expect_unfit("no motesync settings block");
    program_refuses(MOTESYNC("flash", "node", "--image", image_of(IMAGE_NODE), "--output",
                             scratch_path("absent/out.hex")),
                    1, "cannot write");
}

static void the_tool_gets_the_patched_image(void **state)
{
    (void)state;
    mock_tool("  Target is locked.\n" VERIFIED, "");

    const struct outcome outcome = program_run(
        MOTESYNC("flash", "node", "--image", image_of(IMAGE_NODE), "--id", "9", "--device", "1:7"));
    assert_int_equal(outcome.status, 0);
    assert_contains(outcome.err, "programmed and verified");
    assert_int_equal(block_in(copy_path)->board.id, 9);

    char *arguments = scratch_read(arguments_path, NULL);
    assert_contains(arguments, "-n CC2530 -e -w /");
    assert_contains(arguments, ".hex -v -d 1:7\n");
    *strstr(arguments, " -v") = '\0';
    assert_int_not_equal(access(strchr(arguments, '/'), F_OK), 0);
    free(arguments);
}

static void the_lock_is_explained_before_it_is_set(void **state)
{
    (void)state;
    mock_tool(VERIFIED, "");

    const struct outcome outcome =
        program_run(MOTESYNC("flash", "node", "--image", image_of(IMAGE_NODE), "--lock"));
    char *arguments = scratch_read(arguments_path, NULL);
    assert_int_equal(outcome.status, 0);
    assert_ptr_equal(strstr(outcome.err, "motesync: --lock: no programmer will read"), outcome.err);
    assert_contains(arguments, " -v -l debug\n");
    free(arguments);
}

static size_t bytes_programmed(const char *size_line, const char *flag)
{
    char *ending =
        must_format("if [ $1 = -t ]; then echo '   Flash size: %s'; else printf %%s '%s'; fi",
                    size_line, VERIFIED);

    mock_tool("", ending);
    free(ending);
    assert_int_equal(program_run(MOTESYNC("flash", "node", "--id=2", flag)).status, 0);
    assert_int_equal(block_in(copy_path)->board.id, 2);
    return patched.size;
}

static void the_image_suits_the_size_of_the_chip(void **state)
{
    (void)state;
    assert_between(bytes_programmed("64 KB", "--pan=1"), 0x8000, 0xE800);
    assert_between(bytes_programmed("256 KB", "--pan=1"), 0x10000, 0x3F800);
    assert_between(bytes_programmed("n/a", "--pan=1"), 0x10000, 0x3F800);
    assert_between(bytes_programmed("n/a", "--flash-kb=64"), 0x8000, 0xE800);
    mock_tool("   Flash size: 64 KB\n", "");
    program_refuses(MOTESYNC("flash", "node", "--image", "thermometer"), 1, "this one has 64");
    mock_tool("   Flash size: 32 KB\n", "");
    program_refuses(MOTESYNC("flash", "node"), 1, "this one has 32");
}

static void a_cc2531_is_programmed_under_its_own_name(void **state)
{
    (void)state;
    mock_tool("", "if [ $2 = CC2531 ]; then printf %s '" VERIFIED "';"
                  "else echo Specified target $2 not found; fi");
    assert_int_equal(program_run(MOTESYNC("flash", "node", "--image", image_of(IMAGE_NODE))).status,
                     0);
    char *arguments = scratch_read(arguments_path, NULL);
    assert_contains(arguments, "-n CC2531 -e -w /");
    free(arguments);
}

static void every_failure_of_the_tool_names_its_cure(void **state)
{
    static const char *const cases[][3] = {
        {NULL, "", "apt install cc-tool"},
        {"  CC Debugger device not found\n", "exit 1", "no CC Debugger found"},
        {"  Programmer: CC Debugger\n  No target detected\n", "exit 1", "sees no chip"},
        {"Specified target CC2530 not found\n", "exit 1", "not a CC2530"},
        {FOUND "  Unable to communicate with target\n", "exit 1", "does not answer"},
        {"  Error occurred: open failed, Access denied (insufficient permissions)\n", "exit 1",
         "60-motesync-debugger.rules"},
        {"  Error occured: pipe\n", "exit 1", "last said 'Error occured: pipe'"},
        {"  Bad command line options\n", "exit 1", "refused its options"},
        {FOUND "  No actions specified\n", "", "refused its options"},
        {FOUND "  No operations allowed on locked target without erasing\n", "", "cc-tool -e"},
        {ERASED "  Unit is still locked after erasing\n", "", "still locked"},
        {FOUND "  Erasing flash...\n  Failed\n", "", "erasing failed"},
        {ERASED "  Flash image size exceeding flash physical size, writing canceled...\n", "",
         "F64"},
        {WRITTEN "  Verifying flash...\n  Progress: 9%\r  Failed\n", "", "failed verification"},
        {ERASED "  Writing flash (1 KB)...\n  Failed\n  Verifying flash...\n  Completed\n", "",
         "writing failed"},
        {WRITTEN, "", "did not confirm"},
        {"", "", "did not confirm"},
        {VERIFIED, "exit 3", "did not confirm"},
        {WRITTEN, "kill $$", "stopped while writing"},
    };
    const char *path = image_of(IMAGE_NODE);

    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        mock_tool(cases[i][0], cases[i][1]);
        program_refuses(MOTESYNC("flash", "node", "--image", path), 1, cases[i][2]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_the_block_changes),
        cmocka_unit_test(a_binary_is_padded_with_blanks),
        cmocka_unit_test(a_hex_file_ends_with_a_whole_word),
        cmocka_unit_test(the_run_token_follows_what_a_network_shares),
        cmocka_unit_test(the_shipped_images_take_every_board),
        cmocka_unit_test(a_stick_gets_the_usb_image),
        cmocka_unit_test(bad_choices_are_refused),
        cmocka_unit_test(unfit_images_are_refused),
        cmocka_unit_test(the_tool_gets_the_patched_image),
        cmocka_unit_test(the_lock_is_explained_before_it_is_set),
        cmocka_unit_test(the_image_suits_the_size_of_the_chip),
        cmocka_unit_test(a_cc2531_is_programmed_under_its_own_name),
        cmocka_unit_test(every_failure_of_the_tool_names_its_cure),
    };

    mock_tool(NULL, "");
    return cmocka_run_group_tests(tests, NULL, NULL);
}

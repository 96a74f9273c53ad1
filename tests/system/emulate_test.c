/* motesync emulate as a user runs it, and our frames as Wireshark sees them. */
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#include "common/host/fault.h"
#include "tests/support/chip_fixture.h"
#include "tests/support/program.h"
#include "tests/support/scratch.h"
#include "tests/support/test.h"

#define UNREAD "-Y '!motesync || motesync.rest || _ws.expert || wpan.fcs_ok==0'"
#define ON_CRYSTAL MOV(CLKCONCMD, 0x80), 0xE5, CLKCONSTA, 0xB4, 0x80, 0xFB
#define OPEN_UART MOV(P0SEL, 0x0C), MOV(U0BAUD, 216), MOV(U0GCR, 11), MOV(U0CSR, 0xC0)
#define AWAIT_UART 0x30, TCON + 3, 0xFD, 0xC2, TCON + 3

static const char *output_of(const char *const *argv)
{
    const struct outcome outcome = program_run(argv);

    assert_string_equal(outcome.err, "");
    assert_int_equal(outcome.status, 0);
    return outcome.out;
}

/* The caller frees it. */
static char *tshark(const char *pcap, const char *arguments)
{
    const char *out = scratch_path("tshark.txt");
    char *command =
        must_format("tshark -X lua_script:common/wire/motesync.lua -r %s %s >%s 2>/dev/null", pcap,
                    arguments, out);

    assert_int_equal(system(command), 0);
    free(command);
    return scratch_read(out, NULL);
}

static void an_image_echoes_bytes_and_a_pin(void **state)
{
    const char *image =
        scratch_file("echo.bin", BYTES(ON_CRYSTAL, OPEN_UART, MOV(P1DIR, 1), AWAIT_UART, 0x85,
                                       U0DBUF, U0DBUF, 0xA2, P0 + 7, 0x92, P1, 0x80, 0xF2));
    const char *saved = scratch_path("uart.out");
    cJSON *events = program_json(MOTESYNC("emulate", image, "--duration", "50ms", "--uart-in",
                                          "10ms:6869", "--pin-in", "20ms:P0.7=0", "--uart-in",
                                          "30ms:1:21 0a", "--uart-out", saved, "--format", "json"));
    static const char *const wanted[] = {"P1.0=1", "68 69", "P0.7=0", "P1.0=0", "21 0A"};
    char *bytes = scratch_read(saved, NULL);

    (void)state;
    assert_int_equal(cJSON_GetArraySize(events), COUNT_OF(wanted));
    for (int i = 0; i < (int)COUNT_OF(wanted); i++)
        assert_string_equal(json_at(cJSON_GetArrayItem(events, i), "data")->valuestring, wanted[i]);
    assert_between(json_number(events, "1.time_s"), 0.010086, 0.010090);
    assert_string_equal(bytes, "hi!\n");
    free(bytes);
    cJSON_Delete(events);
}

static void a_sink_and_a_node_hear_each_other(void **state)
{
    const char *pcap = scratch_path("air.pcap");
    const char *out = output_of(MOTESYNC("emulate", "sink", "node", "--duration", "25s", "--pcap",
                                         pcap, "--show", "frame"));

    (void)state;
    assert_contains(out, "2  frame  channel 25: ");
    assert_null(strstr(out, "uart"));

    char *seen = tshark(pcap, "-Y wpan.fcs_ok==1");
    assert_contains(seen, "probe");
    assert_contains(seen, "upload settings");
    assert_contains(seen, "receipt");
    free(seen);
}

static void the_dissector_reads_every_byte_of_a_simulated_run(void **state)
{
    const char *pcap = scratch_path("sim.pcap");

    (void)state;
    output_of(MOTESYNC("sim", "--capture", "/dev/null", "--pcap", pcap, "--topology", "line",
                       "--nodes", "3", "--sink-hears", "1", "--edges-every", "7s", "--duration",
                       "3m"));

    char *unread = tshark(pcap, UNREAD);
    char *fields =
        tshark(pcap, "-T fields -e wpan.src16 -e motesync.sync.root -e motesync.sync.hops "
                     "-e motesync.upload.node -e motesync.round.parent");
    assert_string_equal(unread, "");
    assert_contains(fields, "0x0003\t1\t2\t\t\n");
    assert_contains(fields, "\t\t\t3\t2\n");
    free(unread);
    free(fields);
}

static void the_dissector_reads_a_sleeping_network_too(void **state)
{
    const char *pcap = scratch_path("asleep.pcap");

    (void)state;
    output_of(MOTESYNC("sim", "--capture", "/dev/null", "--pcap", pcap, "--profile", "battery",
                       "--topology", "line", "--nodes", "3", "--sink-hears", "1", "--duration",
                       "12m"));

    char *unread = tshark(pcap, UNREAD);
    char *seen = tshark(pcap, "");
    assert_string_equal(unread, "");
    assert_contains(seen, "advert");
    assert_contains(seen, " power");
    free(unread);
    free(seen);
}

static void a_stop_names_the_function_and_keeps_the_output(void **state)
{
    static const char MAP[] = "C:   00000000  _main   app\n";
    const char *image = scratch_file("app.bin", BYTES(MOV(P1DIR, 1), 0xA5));
    char *map = must_format("%.*smap", (int)strlen(image) - 3, image);
    FILE *file = fopen(map, "we");

    (void)state;
    assert_non_null(file);
    fputs(MAP, file);
    fclose(file);
    free(map);

    const struct outcome outcome = program_run(MOTESYNC("emulate", image, "--duration", "1s"));
    assert_int_equal(outcome.status, 1);
    assert_contains(outcome.out, "P1.0=1");
    assert_contains(outcome.err, "chip 1 stopped");
    assert_contains(outcome.err, "PC 0x0003 (main+0x3)");
}

static void an_interrupted_run_keeps_its_frames(void **state)
{
    const char *pcap = scratch_path("early.pcap");
    struct program program =
        program_start(MOTESYNC("emulate", "sink", "--duration", "99d", "--pcap", pcap), NULL);
    size_t size = 0;

    (void)state;
    while (size < 4096 && !program_has_ended(&program)) {
        usleep(10000);
        free(scratch_read(program.out_path, &size));
    }
    assert_int_equal(program_finish(&program, SIGINT).status, 0);
    free(scratch_read(pcap, &size));
    assert_true(size > 100);
}

static void a_device_that_never_answers_is_reported(void **state)
{
    const char *image = scratch_file("mute.bin", BYTES(MOV(P1DIR, 1), IDLE_FOREVER));

    (void)state;
    assert_contains(output_of(MOTESYNC("emulate", image, "--usb", "--duration", "1s")),
                    "not enumerated: no answer to GET_DESCRIPTOR");
}

static void bad_input_is_refused(void **state)
{
    static const char *const CASES[][3] = {
        {"--uart-in", "FE00", "begin with a time"},
        {"--uart-in", "0s:F", "two hex digits"},
        {"--uart-in", "0s:", "no bytes"},
        {"--uart-in", "0s:2:FE", "chip"},
        {"--uart-in", "9s:FE", "9s"},
        {"--pin-in", "0s:P2.5=1", "P2.4"},
        {"--pin-in", "0s:P0.1=10", "=z"},
        {"--show", "uart,pins", "pin"},
    };
    static const uint8_t LARGE[0x8001];

    (void)state;
    for (size_t i = 0; i < COUNT_OF(CASES); i++)
        program_refuses(MOTESYNC("emulate", "sink", "--duration", "1s", CASES[i][0], CASES[i][1]),
                        2, CASES[i][2]);
    program_refuses(MOTESYNC("emulate", "./none.bin", "--duration", "1s"), 1, "cannot open");
    program_refuses(MOTESYNC("emulate", scratch_file("empty.bin", "", 0), "--duration", "1s"), 1,
                    "empty");
    program_refuses(MOTESYNC("emulate", scratch_file("large.bin", LARGE, sizeof LARGE),
                             "--duration", "1s", "--flash", "32"),
                    1, "does not fit");
    program_refuses(MOTESYNC("emulate", "sink", "--duration", "1s", "--pcap", "/nowhere/air.pcap"),
                    1, "cannot write");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_image_echoes_bytes_and_a_pin),
        cmocka_unit_test(a_sink_and_a_node_hear_each_other),
        cmocka_unit_test(the_dissector_reads_every_byte_of_a_simulated_run),
        cmocka_unit_test(the_dissector_reads_a_sleeping_network_too),
        cmocka_unit_test(a_stop_names_the_function_and_keeps_the_output),
        cmocka_unit_test(an_interrupted_run_keeps_its_frames),
        cmocka_unit_test(a_device_that_never_answers_is_reported),
        cmocka_unit_test(bad_input_is_refused),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

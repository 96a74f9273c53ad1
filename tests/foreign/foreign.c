/* Firmware that works on real chips must work, unchanged, on the emulator. */
#include <stdlib.h>
#include <unistd.h>

#include "common/host/fault.h"
#include "tests/support/program.h"
#include "tests/support/test.h"

/* Z-Stack's serial protocol. */
#define PING "FE00210120"
#define PONG "FE 02 61 01 79 01 1A"
#define START_NETWORK "FE022540640003"
#define STARTED_AS_COORDINATOR "FE 01 45 C0 09 8D"
#define LEAVE_BOOT_LOADER "EF"
#define BEACON_REQUEST "FF FF FF FF 07"

enum image {
    COORDINATOR,
    STICK,
    SWITCH,
    LIGHT,
    IMAGE_COUNT
};

static const char *const NAMES[IMAGE_COUNT] = {"CC2530ZNP-Prod.hex", "CC2531ZNP-Prod.hex",
                                               "switch.hex", "M160.hex"};
static char *paths[IMAGE_COUNT];

static const char *output_of(const char *const *argv)
{
    const struct outcome outcome = program_run(argv);

    assert_string_equal(outcome.err, "");
    assert_int_equal(outcome.status, 0);
    return outcome.out;
}

static void the_coordinator_answers_and_forms_a_network(void **state)
{
    static const char ping[] = "3s:" PING;
    static const char start[] = "4s:" START_NETWORK;
    const char *out = output_of(MOTESYNC("emulate", paths[COORDINATOR], "--duration", "7s",
                                         "--uart-in", ping, "--uart-in", start));

    (void)state;
    assert_contains(out, PONG);
    assert_contains(out, BEACON_REQUEST);
    assert_contains(out, STARTED_AS_COORDINATOR);
}

/* The second asks for beacons before it starts, and the first, by then a coordinator, sends one. */
static void a_coordinator_answers_anothers_beacon_request(void **state)
{
    static const char first[] = "3s:1:" START_NETWORK;
    static const char second[] = "6s:2:" START_NETWORK;
    const char *out =
        output_of(MOTESYNC("emulate", paths[COORDINATOR], paths[COORDINATOR], "--duration", "8s",
                           "--uart-in", first, "--uart-in", second, "--format", "csv"));

    (void)state;
    assert_contains(out, ",2,frame,channel 11: 03 08");
    assert_contains(out, ",1,frame,channel 11: 00 80");
}

static void the_stick_enumerates_and_answers(void **state)
{
    static const char leave[] = "1s:" LEAVE_BOOT_LOADER;
    static const char ping[] = "5s:" PING;
    const char *out = output_of(MOTESYNC("emulate", paths[STICK], "--usb", "--duration", "6s",
                                         "--uart-in", leave, "--uart-in", ping));

    (void)state;
    assert_contains(out, "enumerated 0451:16a8 'TI CC2531 USB CDC'");
    assert_contains(out, PONG);
}

/* Once started, the light moves P1.0, of its display and an LED, only on a command. */
static void the_switch_works_the_light(void **state)
{
    const char *out =
        output_of(MOTESYNC("emulate", paths[SWITCH], paths[LIGHT], "--duration", "3s", "--pin-in",
                           "2s:P2.4=0", "--pin-in", "2.1s:P2.4=z", "--format", "csv"));

    (void)state;
    assert_contains(out, ",1,frame,channel 18: 61 88 00 11 11 33 33 22 22 31");
    assert_contains(out, ",2,frame,channel 18: 02 00 00");
    assert_contains(strstr(out, ",2,frame"), ",2,pin,P1.0=");
}

int main(int argc, char **argv)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_coordinator_answers_and_forms_a_network),
        cmocka_unit_test(a_coordinator_answers_anothers_beacon_request),
        cmocka_unit_test(the_stick_enumerates_and_answers),
        cmocka_unit_test(the_switch_works_the_light),
    };

    for (int i = 0; i < IMAGE_COUNT; i++) {
        paths[i] = must_format("%s/%s", argc > 1 && *argv[1] ? argv[1] : "IMAGES", NAMES[i]);
        if (access(paths[i], R_OK) != 0) {
            fprintf(stderr,
                    "cannot read %s; run make foreign-test IMAGES=FOLDER, with the images "
                    "that docs/emulator.md lists\n",
                    paths[i]);
            return EXIT_FAILURE;
        }
    }
    return cmocka_run_group_tests(tests, NULL, NULL);
}

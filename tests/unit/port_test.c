#include "daemon/serial/port.h"
#include "tests/support/scratch.h"
#include "tests/support/test.h"

#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

/* A simulator that is killed leaves its link behind, and the pty's name goes to someone else. */
static void after_a_hang_up_only_a_new_link_leads_to_a_pty(void **state)
{
    const int master = posix_openpt(O_RDWR | O_NOCTTY);
    const char *outer = scratch_path("by-id"), *inner = scratch_path("tty"),
               *fresh = scratch_path("new");
    const struct port_setup setup = {.path = outer};
    struct port port = {0};
    struct fault fault;

    (void)state;
    assert_true(grantpt(master) == 0 && unlockpt(master) == 0);
    assert_true(symlink(ptsname(master), inner) == 0 &&
                symlink(strrchr(inner, '/') + 1, outer) == 0);
    assert_int_equal(port_open(&port, &setup, &fault), PORT_OPEN);
    port_close(&port);
    assert_int_equal(port_open(&port, &setup, &fault), PORT_OPEN);
    port_note_hang_up(&port);
    port_close(&port);
    assert_int_equal(port_open(&port, &setup, &fault), PORT_AWAY);
    assert_contains(fault.text, "another program's terminal");

    assert_true(symlink(ptsname(master), fresh) == 0 && rename(fresh, inner) == 0);
    assert_int_equal(port_open(&port, &setup, &fault), PORT_OPEN);
    port_close(&port);
    close(master);
}

static void a_stick_is_named_first(void **state)
{
    static const struct port_candidate PORTS[] = {{"/dev/ttyS0", NULL, NULL},
                                                  {"/dev/ttyACM0", "Zigbee", "TI CC2531 USB CDC"},
                                                  {"/dev/ttyACM1", "ours", "motesync CC2531"}};
    char *text;
    size_t size;
    FILE *out = must_open_text(&text, &size);

    (void)state;
    port_print_candidates(out, PORTS, COUNT_OF(PORTS));
    fclose(out);
    assert_string_equal(text, "  /dev/ttyACM1  (a motesync stick)\n"
                              "  /dev/ttyS0  (no description)\n  /dev/ttyACM0  (Zigbee)\n");
    free(text);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(after_a_hang_up_only_a_new_link_leads_to_a_pty),
        cmocka_unit_test(a_stick_is_named_first),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

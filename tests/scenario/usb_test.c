/* The sink's image for a CC2531 stick, under the emulated host and under a test that plays one. */
#include "cli/flash/board.h"
#include "sim/cc2530/model.h"
#include "sim/motes/emulated.h"
#include "tests/support/built_image.h"
#include "tests/support/chip_fixture.h"
#include "tests/support/chips.h"
#include "tests/support/network.h"
#include "tests/support/test.h"

#define FAULT_FROM_S 30.5
#define FAULT_TO_S 50.5
#define END_S 120
#define RESETS 4
#define STALLED (-1)
#define DATA_ENDPOINT 4

static struct testbed_plan plan_with_sink(bool usb)
{
    static struct hex_image image;
    static struct board stick = BOARD_DEFAULT;
    struct testbed_plan plan = plan_of(TOPOLOGY_STAR, 3, END_S, "period=10s probe_interval=5s");
    struct fault fault;
    int preset;

    chips_load(&plan.setup, "node");
    plan.setup.world.loss = 0;
    if (!usb)
        return plan;
    assert_true(flash_board_find_preset("cc2531", &preset, &fault));
    flash_board_preset(&stick, &FLASH_PRESETS[preset]);
    image = *built_image("sink-usb");
    plan.setup.sink_image = &image;
    plan.setup.sink_board = &stick;
    return plan;
}

struct result {
    struct score score;
    int64_t probe_ps; /* the last one during the fault */
    double busy_share;
};

static struct result finish(struct network *network)
{
    struct result result = {.probe_ps = network_last_frame(network, 0, RADIO_PROBE)->sfd_ps};

    network_skip(network, END_S - 1);
    result.busy_share = (double)chip_usage(emulated_chip(network_mote(network, 0))).busy_cycles /
                        CRYSTAL_HZ / END_S;
    result.score = network_end(network, 0);
    return result;
}

static struct result with_uart_unplugged(void)
{
    const struct testbed_plan plan = plan_with_sink(false);
    struct network *network = network_begin(&plan);

    network_skip(network, FAULT_FROM_S);
    network_collect(network, false);
    network_skip(network, FAULT_TO_S);
    network_collect(network, true);
    return finish(network);
}

static struct result with_usb_fault(enum chip_usb_action begin, enum chip_usb_action end)
{
    const struct testbed_plan plan = plan_with_sink(true);
    struct network *network = network_begin(&plan);
    struct mote *sink = network_mote(network, 0);

    network_skip(network, FAULT_FROM_S);
    assert_false(emulated_chip(sink)->pins & 1); /* the green LED, lit by a low level */
    emulated_usb_host(sink, begin);
    network_skip(network, FAULT_TO_S);
    assert_true(begin == CHIP_USB_RESET || testbed_is_waiting(network_testbed(network)) ||
                emulated_chip(sink)->is.usb.in[DATA_ENDPOINT].count);
    emulated_usb_host(sink, end);
    return finish(network);
}

static void each_fault_costs_what_an_unplugged_uart_does(void **state)
{
    static const enum chip_usb_action FAULTS[][2] = {{CHIP_USB_CLOSE, CHIP_USB_OPEN},
                                                     {CHIP_USB_PAUSE, CHIP_USB_READ},
                                                     {CHIP_USB_SUSPEND, CHIP_USB_RESUME},
                                                     {CHIP_USB_RESET, CHIP_USB_RESET}};
    const struct result uart = with_uart_unplugged();

    (void)state;
    assert_true(uart.score.totals.records > 100);
    for (size_t i = 0; i < COUNT_OF(FAULTS); i++) {
        const struct result usb = with_usb_fault(FAULTS[i][0], FAULTS[i][1]);

        assert_near(usb.score.totals.records, uart.score.totals.records, 3);
        assert_int_equal(usb.score.totals.missing, 0);
        assert_in_range(usb.score.totals.bad_frames, 0, 1);
        assert_near(usb.probe_ps, uart.probe_ps, (double)PS_PER_MS);
        assert_between(usb.busy_share, 0, uart.busy_share);
    }
}

/* Lets packets through one by one, until one has gone that is only the start of a frame. */
static void read_into_a_frame(struct network *network, double time_s)
{
    struct mote *sink = network_mote(network, 0);
    const struct usb_fifo *fifo = &emulated_chip(sink)->is.usb.in[DATA_ENDPOINT];

    for (bool is_start = false; !is_start;) {
        emulated_usb_host(sink, CHIP_USB_PAUSE);
        network_skip(network, time_s += 0.01);
        emulated_usb_host(sink, CHIP_USB_READ);
        is_start = fifo->count && fifo->packets[0].size == USB_PACKET_MAX - 1;
        network_skip(network, time_s += 10e-6);
    }
}

static struct score with_resets(bool usb)
{
    const struct testbed_plan plan = plan_with_sink(usb);
    struct network *network = network_begin(&plan);

    for (int second = 20; usb && second <= 20 * RESETS; second += 20) {
        network_skip(network, second);
        read_into_a_frame(network, second);
        emulated_usb_host(network_mote(network, 0), CHIP_USB_RESET);
    }
    return network_end(network, 0);
}

static void no_reset_in_mid_stream_loses_a_record(void **state)
{
    const struct score uart = with_resets(false);
    const struct score usb = with_resets(true);

    (void)state;
    assert_in_range(usb.totals.bad_frames, 1, RESETS); /* so some did cut a frame short */
    assert_near(usb.totals.records, uart.totals.records, 3);
    assert_int_equal(usb.totals.missing, 0);
}

static int start_bare_stick(void **state)
{
    const struct hex_image *image = built_image("sink-usb");

    (void)state;
    fixture_create(image->bytes, image->size, (struct chip_config){.usb = true});
    fixture_run(100000 * US);
    return 0;
}

/* Returns the size of the reply's first packet, which is left in `packet`, or STALLED. */
static int ask(struct usb_packet *packet, const uint8_t *request, size_t size)
{
    assert_int_equal(size, USB_SETUP_SIZE);
    assert_int_equal(chip_usb_setup(fixture.chip, 0, request), USB_ACK);
    fixture_run(5000 * US);

    const enum usb_answer answer = chip_usb_in(fixture.chip, 0, 0, packet);
    fixture_run(5000 * US);
    assert_true(answer == USB_ACK || answer == USB_STALL);
    return answer == USB_ACK ? packet->size : STALLED;
}

/* Each reply is left unfinished, so each request also breaks a transfer off. */
static void the_requests_that_linux_seldom_sends(void **state)
{
    struct usb_packet packet;

    (void)state;
    assert_int_equal(ask(&packet, BYTES(0x80, 6, 0, 2, 0, 0, 0, 1)), 32);
    assert_int_equal(ask(&packet, BYTES(0x80, 6, 0, 1, 0, 0, 8, 0)), 8);
    assert_int_equal(ask(&packet, BYTES(0x80, 6, 0xEE, 3, 0, 0, 18, 0)), STALLED);
    assert_int_equal(ask(&packet, BYTES(0xC0, 1, 0, 0, 0, 0, 1, 0)), STALLED);
    assert_int_equal(ask(&packet, BYTES(0x00, 9, 2, 0, 0, 0, 0, 0)), STALLED);
    assert_int_equal(ask(&packet, BYTES(0x00, 9, 1, 0, 0, 0, 0, 0)), 0);
    assert_int_equal(ask(&packet, BYTES(0x80, 8, 0, 0, 0, 0, 1, 0)), 1);
    assert_int_equal(packet.bytes[0], 1);

    assert_int_equal(ask(&packet, BYTES(0x02, 3, 0, 0, 0x84, 0, 0, 0)), 0);
    assert_int_equal(chip_usb_in(fixture.chip, 0, DATA_ENDPOINT, &packet), USB_STALL);
    assert_int_equal(ask(&packet, BYTES(0x82, 0, 0, 0, 0x84, 0, 2, 0)), 2);
    assert_int_equal(packet.bytes[0], 1);
    assert_int_equal(ask(&packet, BYTES(0x02, 1, 0, 0, 0x84, 0, 0, 0)), 0);
    assert_int_equal(ask(&packet, BYTES(0x02, 1, 0, 0, 0x85, 0, 0, 0)), STALLED);
    fixture_run(2500000 * US);
    assert_int_equal(chip_usb_in(fixture.chip, 0, DATA_ENDPOINT, &packet), USB_ACK);
    assert_false(packet.toggle);
    assert_int_equal(packet.bytes[0], SERIAL_FLAG);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_fault_costs_what_an_unplugged_uart_does),
        cmocka_unit_test(no_reset_in_mid_stream_loses_a_record),
        cmocka_unit_test_setup(the_requests_that_linux_seldom_sends, start_bare_stick),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

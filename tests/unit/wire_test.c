/* The bytes that docs/protocols.md promises. */
#include "common/host/fault.h"
#include "common/wire/crc.h"
#include "common/wire/serial.h"
#include "tests/support/test.h"

/* The example in the docs: session 0x12345678's first 0x7E uploads are durable. */
static const uint8_t ACK[] = {0x7E, 0x01, 0x41, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00,
                              0x00, 0x78, 0x56, 0x34, 0x12, 0x00, 0x00, 0x00, 0x00, 0x7D,
                              0x5E, 0x00, 0x00, 0x00, 0x38, 0x64, 0xB9, 0x0E, 0x7E};

struct decoded {
    int good, damaged, foreign;
};

static struct decoded decode(struct serial_decoder *decoder, const uint8_t *bytes, size_t size)
{
    struct decoded decoded = {0};

    for (size_t i = 0; i < size; i++) {
        const uint8_t event = serial_decode(decoder, bytes[i]);

        decoded.good += event == SERIAL_GOOD;
        decoded.damaged += event == SERIAL_DAMAGED;
        decoded.foreign += event == SERIAL_FOREIGN;
    }
    return decoded;
}

static void the_check_is_zlibs(void **state)
{
    (void)state;
    assert_int_equal(crc_32("123456789", 9), 0xCBF43926);
}

static void a_frame_is_as_documented(void **state)
{
    const struct serial_frame frame = {{SERIAL_VERSION, SERIAL_ACK, 0, 0, {0x12345678, 0}},
                                       .body.ack.count = 0x7E};
    uint8_t line[SERIAL_LINE_MAX];

    (void)state;
    assert_int_equal(serial_encode(line, &frame, sizeof frame.body.ack), sizeof ACK);
    assert_memory_equal(line, ACK, sizeof ACK);
}

static void the_longest_frame_of_each_byte_comes_through(void **state)
{
    (void)state;
    for (int byte = 0; byte < 256; byte++) {
        struct serial_decoder decoder = {0};
        struct serial_frame frame;
        uint8_t line[SERIAL_LINE_MAX];

        memset(&frame, byte, sizeof frame);
        frame.header.version = SERIAL_VERSION;
        assert_int_equal(decode(&decoder, line, serial_encode(line, &frame, SERIAL_BODY_MAX)).good,
                         1);
        assert_int_equal(decoder.body_size, SERIAL_BODY_MAX);
        assert_memory_equal(&decoder.as.frame, &frame, sizeof frame);
    }
}

static void a_flipped_bit_or_a_cut_costs_only_its_own_frame(void **state)
{
    struct serial_decoder decoder = {0};
    uint8_t spoilt[sizeof ACK];

    (void)state;
    for (size_t bit = 8; bit < 8 * (sizeof ACK - 1); bit++) {
        memcpy(spoilt, ACK, sizeof ACK);
        spoilt[bit / 8] ^= (uint8_t)(1 << bit % 8);
        const struct decoded decoded = decode(&decoder, spoilt, sizeof spoilt);
        assert_int_equal(decoded.good, 0);
        assert_true(decoded.damaged > 0);
        assert_int_equal(decode(&decoder, ACK, sizeof ACK).good, 1);
    }
    for (size_t cut = 0; cut < sizeof ACK - 1; cut++) {
        decode(&decoder, ACK, cut);
        assert_int_equal(decode(&decoder, ACK, sizeof ACK).good, 1);
    }
}

static void endless_noise_and_other_versions_are_told_apart(void **state)
{
    static const uint8_t NOISE[1000];
    const struct serial_frame frame = {.header.version = SERIAL_VERSION + 1};
    struct serial_decoder decoder = {0};
    uint8_t line[SERIAL_LINE_MAX];

    (void)state;
    decode(&decoder, NOISE, sizeof NOISE);
    const struct decoded decoded = decode(&decoder, line, serial_encode(line, &frame, 0));
    assert_int_equal(decoded.damaged, 1);
    assert_int_equal(decoded.foreign, 1);
}

static void released_layouts_do_not_move(void **state)
{
    static const size_t LAYOUT[][2] = {
        {sizeof(struct radio_header), 11},
        {offsetof(struct radio_sync, reports), 29},
        {offsetof(struct radio_sync, count), 37},
        {offsetof(struct radio_sync, stamp), 55},
        {sizeof(struct radio_sync), 59},
        {sizeof(struct radio_probe), 28},
        {sizeof(struct radio_upload), 111},
        {sizeof(struct radio_receipt), 25},
        {offsetof(struct radio_config, config.changes), 15},
        {offsetof(struct record_settings, settings), 21},
        {offsetof(struct record_sample, signal_dbm), 44},
        {offsetof(struct record_pairs, pairs[1]), 31},
        {offsetof(struct record_round, skew_bound), 58},
        {sizeof(struct serial_header), 18},
        {offsetof(struct serial_status, waiting), 23},
        {offsetof(struct serial_truth, nodes[1]), 16},
        {offsetof(struct image_block, role), 10},
        {offsetof(struct board, sfd_priority), 17},
        {SETTING_SLEEP, 20},
    };

    (void)state;
    for (size_t i = 0; i < COUNT_OF(LAYOUT); i++)
        assert_int_equal(LAYOUT[i][0], LAYOUT[i][1]);
}

static void a_radio_frame_that_is_short_or_not_ours_has_no_type(void **state)
{
    struct radio_probe probe = {
        .header = {.control = RADIO_CONTROL, .version = RADIO_VERSION, .type = RADIO_PROBE}};

    (void)state;
    assert_int_equal(radio_type_of(&probe, sizeof probe), RADIO_PROBE);
    assert_int_equal(radio_type_of(&probe, sizeof probe - 1), 0);
    probe.header.type = RADIO_CONFIG + 1;
    assert_int_equal(radio_type_of(&probe, sizeof probe), 0);
    probe.header.type = RADIO_PROBE;
    probe.header.version++;
    assert_int_equal(radio_type_of(&probe, sizeof probe), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_check_is_zlibs),
        cmocka_unit_test(a_frame_is_as_documented),
        cmocka_unit_test(the_longest_frame_of_each_byte_comes_through),
        cmocka_unit_test(a_flipped_bit_or_a_cut_costs_only_its_own_frame),
        cmocka_unit_test(endless_noise_and_other_versions_are_told_apart),
        cmocka_unit_test(released_layouts_do_not_move),
        cmocka_unit_test(a_radio_frame_that_is_short_or_not_ours_has_no_type),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

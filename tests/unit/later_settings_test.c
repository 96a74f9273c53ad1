/* Settings and board keys that came after release 0.1.0, among its images, nodes and sinks. */
#include "common/host/image_block.h"
#include "common/host/record_settings.h"
#include "common/host/setting_text.h"
#include "tests/support/plan.h"
#include "tests/support/test.h"

#define BLOCK_AT 100
#define FOLLOWING 0xA5

/* As that release's node.hex has it. */
static const uint8_t VERSION_1_BLOCK[69] = {
    'm', 'o', 't', 'e', 's',  'y',  'n', 'c',  0,    1,    0,    0, 0, 0x53, 0x4D, 25, 0xF5,
    1,   0,   216, 11,  0xFF, 0xFF, 0,   0,    0xFF, 0xFF, 0xFF, 0, 4, 0,    31,   0,  3,
    0,   8,   0,   1,   0,    1,    0,   0xFF, 0xFF, 1,    0,    1, 0, 10,   0};

static struct hex_image image;
static struct fault fault;

static struct image_block old_block(void)
{
    struct image_block block;

    image.size = 1000;
    memset(image.bytes, FOLLOWING, image.size);
    memcpy(image.bytes + BLOCK_AT, VERSION_1_BLOCK, sizeof VERSION_1_BLOCK);
    assert_true(image_block_read(&image, &block, &fault));
    return block;
}

static void an_old_block_reads_with_defaults_and_is_patched_in_place(void **state)
{
    const struct image_block fresh = IMAGE_BLOCK(IMAGE_NODE);
    struct image_block block = old_block();
    const struct settings settings = plan_edit("period=200s neighbours=1,2,3,4,5,6,7,8").settings;

    (void)state;
    assert_memory_equal(&block.board, &fresh.board,
                        sizeof block - offsetof(struct image_block, board));
    block.board.id = 7;
    assert_true(image_block_write(&image, &block.board, &settings, &fault));
    assert_int_equal(image.bytes[BLOCK_AT + 11], 7);
    assert_int_equal(image.bytes[BLOCK_AT + 31], 200);
    assert_int_equal(image.bytes[BLOCK_AT + 67], 8);
    assert_int_equal(image.bytes[BLOCK_AT + sizeof VERSION_1_BLOCK], FOLLOWING);
}

static void an_old_block_refuses_what_it_cannot_hold(void **state)
{
    struct image_block block = old_block();
    const struct settings battery = plan_edit("profile=battery period=60s").settings;

    (void)state;
    assert_false(image_block_write(&image, &block.board, &battery, &fault));
    assert_contains(fault.text, "sleep=deep: the image is from a release without");
    block.board.event_pin = 6;
    assert_false(
        image_block_write(&image, &block.board, &(struct settings)SETTINGS_DEFAULT, &fault));
    assert_contains(fault.text, "board keys");
    assert_memory_equal(image.bytes + BLOCK_AT, VERSION_1_BLOCK, sizeof VERSION_1_BLOCK);
}

static void a_short_settings_record_gets_defaults(void **state)
{
    struct record_settings record = {.header.size = sizeof record,
                                     .settings = plan_edit("profile=battery root=9").settings};

    (void)state;
    assert_int_equal(record_settings_of(&record).value[SETTING_SLEEP], SLEEP_DEEP);
    record.header.size = 61;
    assert_int_equal(record_settings_of(&record).value[SETTING_SLEEP], SLEEP_OFF);
    assert_int_equal(record_settings_of(&record).value[SETTING_ROOT], 9);
}

/* Returns the highest key that went over the air, or -1 if the node refused. */
static int send(struct settings *node, const char *words)
{
    const struct setting_edit edit = plan_edit(words);
    struct config config;
    const size_t count = setting_edit_changes(&edit, config.changes);

    return config_apply(node, &config,
                        (uint8_t)(CONFIG_HEADER_SIZE + count * sizeof *config.changes))
               ? config.changes[count - 1].key
               : -1;
}

static void a_profile_wakes_a_node_with_keys_that_the_first_release_knows(void **state)
{
    struct settings node = SETTINGS_DEFAULT;

    (void)state;
    assert_int_equal(send(&node, "profile=battery"), SETTING_SLEEP);
    assert_string_equal(setting_profile_of(&node), "battery");
    assert_int_equal(send(&node, "period=60s"), SETTING_PERIOD_S);
    assert_int_equal(node.value[SETTING_SLEEP], SLEEP_DEEP);
    assert_int_equal(send(&node, "delay=3us"), -1);
    assert_int_equal(send(&node, "profile=precise"), SETTING_RELAY);
    assert_string_equal(setting_profile_of(&node), "precise");
    assert_int_equal(send(&node, "profile=precise sleep=radio"), SETTING_SLEEP);
    assert_int_equal(node.value[SETTING_SLEEP], SLEEP_RADIO);
    assert_int_equal(send(&node, "sleep=off"), SETTING_SLEEP);
    assert_int_equal(node.value[SETTING_SLEEP], SLEEP_OFF);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_old_block_reads_with_defaults_and_is_patched_in_place),
        cmocka_unit_test(an_old_block_refuses_what_it_cannot_hold),
        cmocka_unit_test(a_short_settings_record_gets_defaults),
        cmocka_unit_test(a_profile_wakes_a_node_with_keys_that_the_first_release_knows),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Intel hex, read and written. */
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "common/host/hex.h"
#include "common/host/rng.h"
#include "tests/support/scratch.h"

#define END ":00000001FF\n"

static struct hex_image image, copy;
static struct fault fault;

static bool parse(const char *text)
{
    return hex_parse(text, strlen(text), &image, &fault);
}

static void expect_in_message(const char *text)
{
    if (!strstr(fault.text, text))
        fail_msg("'%s' lacks '%s'", fault.text, text);
}

static void records_come_in_any_order_and_dress(void **state)
{
    (void)state;
    assert_true(parse("\xEF\xBB\xBF:02000400abcd82\r\n\r\n  :0100000002FD \r\n"
                      ":0400000500000000F7\r\n:00000001FF\r\n\x1A"));
    assert_int_equal(image.size, 6);
    assert_memory_equal(image.bytes, "\x02\xFF\xFF\xFF\xAB\xCD\xFF", 7);
}

static void other_systems_files_load(void **state)
{
    static const char plain[] = ":0100000002FD\r:00000001FF\r";
    char little[2 * sizeof plain] = "\xFF\xFE", big[2 * sizeof plain] = "\xFE\xFF";

    (void)state;
    for (size_t i = 0; plain[i]; i++)
        little[2 * i + 2] = big[2 * i + 3] = plain[i];
    const char *const paths[] = {scratch_file("mac.hex", plain, strlen(plain)),
                                 scratch_file("little.hex", little, sizeof little),
                                 scratch_file("big.hex", big, sizeof big)};
    for (size_t i = 0; i < COUNT_OF(paths); i++) {
        assert_true(hex_load(paths[i], &image, &fault));
        assert_int_equal(image.size, 1);
        assert_int_equal(image.bytes[0], 2);
    }
}

static void extended_addresses(void **state)
{
    (void)state;
    assert_true(
        parse(":020000021234B6\n:0100010011ED\n:020000040003F7\n:01FFFF0022DF\n:00000001FF"));
    assert_int_equal(image.bytes[0x12341], 0x11);
    assert_int_equal(image.bytes[0x3FFFF], 0x22);
    assert_int_equal(image.size, HEX_IMAGE_MAX);
}

static void bad_text_is_named(void **state)
{
    static const char *const cases[][2] = {
        {"", "holds no data"},
        {END, "holds no data"},
        {"\x7F"
         "ELF",
         "line 1: no ':'"},
        {":0100000002FD\n", "cut short"},
        {"\n:0100000002FE\n" END, "line 2: wrong checksum"},
        {":0200000002FC\n" END, "wrong length"},
        {":0100000002F\n" END, "wrong length"},
        {":\n" END, "wrong length"},
        {":01000000+2FD\n" END, "not a hexadecimal digit"},
        {":00000006FA\n" END, "unknown record type"},
        {":0100000400FB\n" END, "wrong length for its type"},
        {":0100000002FD\n:0100000002FD\n" END, "line 2: overlaps"},
        {":020000040004F6\n:0100000002FD\n" END, "0x40000 is beyond"},
        {":0100000002FD\n" END END, "line 3: text after the end"},
    };

    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_false(parse(cases[i][0]));
        expect_in_message(cases[i][1]);
    }
}

static void bad_files_are_named(void **state)
{
    (void)state;
    assert_false(hex_load("no/such.hex", &image, &fault));
    expect_in_message("cannot open no/such.hex");
    assert_false(hex_load("tests", &image, &fault));
    expect_in_message("tests: Is a directory");
    assert_false(hex_load("Makefile", &image, &fault));
    expect_in_message("Makefile: line 1");
    assert_false(hex_load("/dev/zero", &image, &fault));
    expect_in_message("too large");
}

static char *written(void)
{
    char *text;
    size_t size;
    FILE *out = open_memstream(&text, &size);

    hex_write(out, &image);
    fclose(out);
    return text;
}

static void output_is_sorted_and_aligned(void **state)
{
    (void)state;
    assert_true(parse(":0100310001CD\n:0100000002FD\n" END));

    char *text = written();
    assert_string_equal(text, ":020000040000FA\n"
                              ":1000000002FFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFD\n"
                              ":10003000FF01FFFFFFFFFFFFFFFFFFFFFFFFFFFFCE\n" END);
    free(text);
}

static void a_full_image_survives_the_round_trip(void **state)
{
    struct rng rng = rng_seeded(1, 0);

    (void)state;
    for (size_t i = 0; i < HEX_IMAGE_MAX; i++)
        image.bytes[i] = i & 0x4000 ? 0xFF : (uint8_t)rng_next(&rng);
    image.size = HEX_IMAGE_MAX;

    char *text = written();
    assert_true(hex_parse(text, strlen(text), &copy, &fault));
    assert_int_equal(copy.size, image.size);
    assert_memory_equal(copy.bytes, image.bytes, image.size);
    free(text);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(records_come_in_any_order_and_dress),
        cmocka_unit_test(other_systems_files_load),
        cmocka_unit_test(extended_addresses),
        cmocka_unit_test(bad_text_is_named),
        cmocka_unit_test(bad_files_are_named),
        cmocka_unit_test(output_is_sorted_and_aligned),
        cmocka_unit_test(a_full_image_survives_the_round_trip),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* The command line's table, and the values that users type. */
#include "common/host/options.h"
#include "common/host/parse.h"
#include "tests/support/test.h"

static const char *const COLOURS[] = {"red", "green", "blue", NULL};

static struct values {
    bool on, count_given;
    const char *path, *note;
    int64_t count;
    double gain, period_s;
    int colour;
    struct options_list sets;
} values;

static struct fault fault;

/* `line` is cut at its spaces. */
static bool read_line(const char *line)
{
    static char copy[200];
    const struct options_entry entries[] = {
        {"PATH", NULL, "", .text = &values.path, .required = true},
        {"--on", NULL, "", .on = &values.on},
        {"--count", "N", "", .integer = &values.count, .min = -5, .max = 99,
         .given = &values.count_given},
        {"--gain", "G", "", .real = &values.gain},
        {"--period", "T", "", .time_s = &values.period_s},
        {"--colour", NULL, "", .choice = &values.colour, .choices = COLOURS},
        {"--note", "TEXT", "", .text = &values.note, .value_optional = true},
        {"--set", "K=V", "", .list = &values.sets},
    };
    char *argv[20] = {"tool"}, *rest = copy;
    int argc = 1;

    values = (struct values){.count = 7};
    memcpy(copy, line, strlen(line) + 1);
    while (rest)
        argv[argc++] = strsep(&rest, " ");
    return options_read(&(struct options){"tool", "", "", entries, COUNT_OF(entries)}, argc, argv,
                        &fault);
}

static void each_kind_of_entry_is_read(void **state)
{
    (void)state;
    assert_true(read_line(
        "--count -5 --gain=0.5 - --note --on --period 20m --colour blue --set a=1 --set=b=2"));
    assert_true(values.on && values.count_given);
    assert_int_equal(values.count, -5);
    assert_near(values.gain, 0.5, 0);
    assert_near(values.period_s, 1200, 0);
    assert_int_equal(values.colour, 2);
    assert_string_equal(values.path, "-");
    assert_string_equal(values.note, "");
    assert_int_equal(values.sets.count, 2);
    assert_string_equal(values.sets.items[1], "b=2");

    assert_true(read_line("-- --on"));
    assert_string_equal(values.path, "--on");
    assert_false(values.on || values.count_given);
    assert_int_equal(values.count, 7);
}

static void bad_usage_is_named(void **state)
{
    static const char *const cases[][2] = {
        {"--on", "PATH is missing"},
        {"a b", "unexpected argument 'b'"},
        {"a --cuont 1", "did you mean '--count'?"},
        {"a --zebra", "see 'tool --help'"},
        {"a --count", "--count needs a value"},
        {"a --count --on", "--count needs a value"},
        {"a --on=1", "takes no value"},
        {"a --count 100", "--count: 100 is out of range; give -5 to 99"},
        {"a --gain -1", "out of range"},
        {"a --colour gren", "did you mean 'green'?"},
        {"a --colour mauve", "choose red, green or blue"},
    };

    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_false(read_line(cases[i][0]));
        assert_contains(fault.text, cases[i][1]);
    }
}

static void numbers_are_whole_texts(void **state)
{
    static const char *const not_integers[] = {"",    " 1", "1 ",  "1.0",
                                               "1e3", "0x", "--1", "9223372036854775808"};
    static const char *const not_reals[] = {"", " 1", "1,5", "nan", "inf", "0x10", "1e999"};
    int64_t integer = 0;
    double real = 0;

    (void)state;
    assert_true(parse_integer("-0x1F", -31, 0, &integer, &fault) && integer == -31);
    assert_true(parse_integer("010", 0, 10, &integer, &fault) && integer == 10);
    assert_true(parse_real("63.8976e9", 0, 1e12, &real, &fault) && real == 63.8976e9);
    for (size_t i = 0; i < COUNT_OF(not_integers); i++)
        assert_false(parse_integer(not_integers[i], INT64_MIN, INT64_MAX, &integer, &fault));
    for (size_t i = 0; i < COUNT_OF(not_reals); i++)
        assert_false(parse_real(not_reals[i], -1e300, 1e300, &real, &fault));
    assert_true(integer == 10 && real == 63.8976e9);
}

static void times_take_their_units(void **state)
{
    static const struct {
        const char *text;
        double time_s;
    } cases[] = {{"90", 90},     {"90s", 90},     {"1.5m", 90},  {"13h", 46800},
                 {"2d", 172800}, {"250ms", 0.25}, {"3us", 3e-6}, {"31.25ns", 31.25e-9}};
    static const char *const others[] = {"", "s", "5 s", "5x", "1h30m", "-1s", "12d"};
    double time_s;

    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_true(parse_time(cases[i].text, 0, 1e6, &time_s, &fault));
        assert_near(time_s, cases[i].time_s, 0);
    }
    for (size_t i = 0; i < COUNT_OF(others); i++)
        assert_false(parse_time(others[i], 0, 1e6, &time_s, &fault));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_kind_of_entry_is_read),
        cmocka_unit_test(bad_usage_is_named),
        cmocka_unit_test(numbers_are_whole_texts),
        cmocka_unit_test(times_take_their_units),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

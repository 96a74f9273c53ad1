/* Text, rows, documents and the progress bar, as they reach a file or a terminal. */
#include "cli/output/document.h"
#include "cli/output/rows.h"
#include "common/host/progress.h"
#include "common/host/text.h"
#include "tests/support/test.h"

#include <math.h>
#include <pty.h>
#include <stdlib.h>
#include <unistd.h>

static char written[65536];

static FILE *capture(void)
{
    written[0] = '\0';
    return fmemopen(written, sizeof written, "w");
}

static void expect(FILE *out, const char *wanted)
{
    fclose(out);
    assert_string_equal(written, wanted);
}

static void text_stays_text(void **state)
{
    static const struct {
        enum format format;
        const char *text, *wanted;
    } cases[] = {
        {FORMAT_TABLE, "é\x1B[2J\n\xC2\x9B\xFF", "é\\x1b[2J\\x0a\\xc2\\x9b\\xff"},
        {FORMAT_TABLE, "\xC0\x80 \xED\xA0\x80 \xE2\x82", "\\xc0\\x80 \\xed\\xa0\\x80 \\xe2\\x82"},
        {FORMAT_CSV, "a,\"b\"", "\"a,\"\"b\"\"\""},
        {FORMAT_CSV, "=1+1", "'=1+1"},
        {FORMAT_CSV, " @x", "\"' @x\""},
        {FORMAT_CSV, "-1+1", "'-1+1"},
        {FORMAT_CSV, "-12", "-12"},
        {FORMAT_CSV, "\x1B\xC2\x9B\u00B5", "\\x1b\\xc2\\x9b\u00B5"},
        {FORMAT_JSON, "\"\\\n\xFF", "\"\\\"\\\\\\n\uFFFD\""},
    };

    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        FILE *out = capture();

        format_text(out, cases[i].format, cases[i].text);
        expect(out, cases[i].wanted);
    }
}

static void only_a_close_name_is_suggested(void **state)
{
    static const char *const names[] = {"estimate", "errors", "export", "sim", NULL};

    (void)state;
    assert_string_equal(text_nearest("etsimate", names), "estimate");
    assert_string_equal(text_nearest("ERROR", names), "errors");
    assert_string_equal(text_nearest("simulate", names), "sim");
    assert_null(text_nearest("flash", names));
    assert_null(text_nearest("", names));
}

static void reals_keep_their_digits(void **state)
{
    static const struct {
        double value;
        int decimals;
        const char *wanted;
    } cases[] = {{-0.0004, 3, "0.000"},
                 {-0.05, 3, "-0.050"},
                 {9.9996, 3, "10.000"},
                 {12.6, 0, "13"},
                 {1e15, 2, "1000000000000000.00"},
                 {1e300, 2, "1e+300"},
                 {0.1, FORMAT_ALL_DIGITS, "0.1"},
                 {0.1 + 0.2, FORMAT_ALL_DIGITS, "0.30000000000000004"}};
    char text[FORMAT_NUMBER_SIZE];

    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        format_real(text, cases[i].value, cases[i].decimals);
        assert_string_equal(text, cases[i].wanted);
    }
}

static FILE *two_rows(enum format format)
{
    static const char *const keys[] = {"name", "us.mean", "us.n"};
    FILE *out = capture();
    struct rows *rows = rows_begin(out, format, keys, COUNT_OF(keys));

    rows_text(rows, "時計");
    rows_real(rows, 1.25, 2);
    rows_integer(rows, -100);
    rows_text(rows, "a");
    rows_real(rows, NAN, 2);
    rows_integer(rows, 7);
    rows_end(rows);
    return out;
}

static void rows_come_in_each_format(void **state)
{
    FILE *out = capture();

    (void)state;
    rows_end(rows_begin(out, FORMAT_JSON, (const char *[]){"a"}, 1));
    expect(out, "[]\n");
    expect(two_rows(FORMAT_CSV), "name,us.mean,us.n\n時計,1.25,-100\na,,7\n");
    expect(two_rows(FORMAT_JSON), "[\n{\"name\":\"時計\",\"us.mean\":1.25,\"us.n\":-100},\n"
                                  "{\"name\":\"a\",\"us.mean\":null,\"us.n\":7}\n]\n");
    expect(two_rows(FORMAT_TABLE), "              us\n"
                                   "name  mean     n\n"
                                   "時計  1.25  -100\n"
                                   "a        -     7\n");
}

static void a_long_table_has_one_heading_and_every_row(void **state)
{
    FILE *out = capture();
    struct rows *rows = rows_begin(out, FORMAT_TABLE, (const char *[]){"count"}, 1);

    (void)state;
    for (int i = 0; i < 2500; i++)
        rows_integer(rows, i);
    rows_end(rows);
    fclose(out);
    assert_int_equal(strlen(written), 2501 * strlen("count\n"));
    assert_contains(written, "  999\n 1000\n");
}

static FILE *sample_document(enum format format)
{
    cJSON *document = cJSON_CreateObject();
    FILE *out = capture();

    document_integer(document, "stamp", INT64_MAX);
    document_real(document, "skew", NAN, 3);
    document_stats(document, "local", (struct stats_summary){9, 1, 2, 3, 4}, 1);
    document_stats(document, "global", (struct stats_summary){9, 5, 6, 7, 18}, 1);
    document_print(out, format, document);
    cJSON_Delete(document);
    return out;
}

static void a_document_comes_in_each_format(void **state)
{
    (void)state;
    expect(sample_document(FORMAT_TABLE), "stamp  9223372036854775807\nskew   -\n\n"
                                          "        mean  std  p99   max\n"
                                          "local    1.0  2.0  3.0   4.0\n"
                                          "global   5.0  6.0  7.0  18.0\n");
    fclose(sample_document(FORMAT_CSV));
    assert_contains(written, "key,value\nstamp,9223372036854775807\nskew,\nlocal.mean,1.0\n");
    fclose(sample_document(FORMAT_JSON));
    assert_contains(written, "\"stamp\":\t9223372036854775807,\n\t\"skew\":\tnull");
}

/* What `write_to` sends to stderr while that is a terminal. */
static const char *on_terminal(void (*write_to)(FILE *terminal))
{
    const int saved = dup(STDERR_FILENO);
    int master, slave;
    size_t size = 0;

    assert_int_equal(openpty(&master, &slave, NULL, NULL, NULL), 0);
    dup2(slave, STDERR_FILENO);
    write_to(stderr);
    dup2(saved, STDERR_FILENO);
    close(saved);
    close(slave);
    for (ssize_t got; (got = read(master, written + size, sizeof written - 1 - size)) > 0;)
        size += (size_t)got;
    close(master);
    written[size] = '\0';
    return written;
}

static void write_red(FILE *terminal)
{
    format_style(terminal, STYLE_RED);
}

static void colour_needs_a_terminal_and_consent(void **state)
{
    FILE *out = capture();

    (void)state;
    setenv("TERM", "xterm", true);
    unsetenv("NO_COLOR");
    write_red(out);
    expect(out, "");
    assert_string_equal(on_terminal(write_red), "\x1B[31m");
    setenv("NO_COLOR", "1", true);
    assert_string_equal(on_terminal(write_red), "");
}

static void write_progress(FILE *terminal)
{
    struct progress progress = progress_start("work");

    fprintf(terminal, "%.0f", progress.next_draw_s - progress.start_s);
    progress.next_draw_s = INFINITY;
    progress_update(&progress, 0.25);
    progress_clear(&progress);
    progress.next_draw_s = 0;
    progress_update(&progress, 0.5);
    progress_clear(&progress);
}

static void progress_waits_then_draws_and_clears(void **state)
{
    (void)state;
    assert_contains(on_terminal(write_progress), "2\rwork [############            ]  50%, ");
    assert_contains(written, " s left\x1B[K\r\x1B[K");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(text_stays_text),
        cmocka_unit_test(only_a_close_name_is_suggested),
        cmocka_unit_test(reals_keep_their_digits),
        cmocka_unit_test(rows_come_in_each_format),
        cmocka_unit_test(a_long_table_has_one_heading_and_every_row),
        cmocka_unit_test(a_document_comes_in_each_format),
        cmocka_unit_test(colour_needs_a_terminal_and_consent),
        cmocka_unit_test(progress_waits_then_draws_and_clears),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Files as people save them give the result of a clean one; what cannot be known is refused. */
#include "cli/trace/number.h"
#include "tests/support/test.h"
#include "tests/support/trace_file.h"

#include <iconv.h>
#include <inttypes.h>
#include <stdlib.h>

#define ROUNDS 14
#define HEADER "node,round,sender_ns,receiver_ns\n"
#define ROW "%s,%d,%ld%09ld,%ld%09ld\n"
#define BY_NUMBER .column = {"3", "4", [TRACE_ROUND] = "2", [TRACE_LINK] = "1"}

/* `row` takes the node, the round, and each stamp as seconds and nanoseconds. */
struct form {
    const char *above, *row, *below;
    struct trace_setup setup;
    const char *encoding;
    bool reversed;
};

static struct trace_file file;

static void recode(const char *encoding)
{
    iconv_t encoder = iconv_open(encoding, "UTF-8");
    size_t left = file.size, room = 4 * file.size + 4;
    char *in = file.text, *text = must_allocate(room, 1), *out = text;

    assert_int_equal(iconv(encoder, &in, &left, &out, &room), 0);
    iconv_close(encoder);
    free(file.text);
    file = (struct trace_file){text, (size_t)(out - text)};
}

/* Stamps of 19 digits, whose last ones a double would lose. */
static const struct trace_file_result *run_form(const struct form *form)
{
    trace_file_add(&file, "%s", form->above);
    for (int i = 0; i < 4 * ROUNDS; i++) {
        const long row = form->reversed ? 4 * ROUNDS - 1 - i : i;
        const long round = row / 4, sent_ns = 1001 + row % 4 / 2 * 2000000;

        trace_file_add(&file, form->row, row % 2 ? "küche" : "b", (int)round,
                       1700000000 + 30 * round, sent_ns, 1700000007 + 30 * round,
                       sent_ns + round * 300000 + row * row % 23);
    }
    trace_file_add(&file, "%s", form->below ? form->below : "");
    if (form->encoding)
        recode(form->encoding);
    return trace_file_run(&file, form->setup);
}

static void every_form_gives_the_same_rounds(void **state)
{
    static const struct form forms[] = {
        {"node;round;sender_ns;receiver_ns\n", .row = "%s;%d;%ld%09ld;%ld%09ld\n"},
        {"node\tround\tsender_ns\treceiver_ns\n", .row = "%s\t%d\t%ld%09ld\t%ld%09ld\n"},
        {" node  round sender_ns receiver_ns\n", .row = "  %s  %3d \t%ld%09ld %ld%09ld \n"},
        {"node, round, sender_ns, receiver_ns,\n", .row = "%s, %d, %ld%09ld, %ld%09ld,\n"},
        {"node,round,sender_s,receiver_s\n", .row = "%s,%d,%ld.%09ld,%ld.%09ld\n"},
        {"node;round;sender_s;receiver_s\n", .row = "%s;%d;%ld,%09ld;%ld,%09ld\n"},
        {"node,round,sender_s,receiver_ns\n", .row = "%s,%d,\"%ld,%09ld\",%ld%09ld\n"},
        {"NODE,Round,Sender (ns),RECEIVER [ns]\n", .row = "%s,%d.0,%ld%09ld.0,+%ld%09ld.0\n"},
        {"\"node\",\"round\",\"sender_ns\",\"receiver_ns\"\n",
         .row = "\"%s\",\"%d\",\"%ld%09ld\",\"%ld%09ld\"\n"},
        {"\"node\" round sender_ns receiver_ns\n", .row = "\"%s\"  %d\t%ld%09ld %ld%09ld\n"},
        {"x," HEADER, .row = "\"two\nlines, \"\"quoted\"\"\"," ROW},
        {"node,round,sender_ns,receiver_ns\r\n", .row = "%s,%d,%ld%09ld,%ld%09ld\r\n"},
        {"node,round,sender_ns,receiver_ns\r", .row = "%s,%d,%ld%09ld,%ld%09ld\r"},
        {"\uFEFF" HEADER, .row = ROW},
        {HEADER, ROW, .encoding = "UTF-16"},
        {HEADER, ROW, .encoding = "UTF-16BE"},
        {HEADER, ROW, .encoding = "UTF-32"},
        {HEADER, ROW, .encoding = "ISO-8859-1"},
        {HEADER, ROW, .encoding = "MACINTOSH", .setup.encoding = "macintosh"},
        {"Sender and receiver stamps\nsaved,2024,5\n\n" HEADER ",,ns,ns\n", .row = ROW},
        {"# a note\n# " HEADER, .row = "%% between\n\n,,,\n" ROW},
        {HEADER, .row = HEADER ROW},
        {HEADER, ROW, .below = "\nTotal,182,9,11\nMean:,,4.5,5.5\nend of log"},
        {HEADER, ROW, .reversed = true},
        {"", ROW, .setup = {BY_NUMBER, .hz = {1e9, 1e9}}},
        {"", "%s %d %ld,%09ld %ld,%09ld\n", .setup = {BY_NUMBER, .hz = {1, 1}}},
        {"A title of five words\n", "%s %d %ld%09ld %ld%09ld\n",
         .setup = {BY_NUMBER, .hz = {1e9, 1e9}}},
        {"", "%s, %d, %ld%09ld, %ld%09ld\n", .setup = {BY_NUMBER, .hz = {1e9, 1e9}}},
        {"A title\n" HEADER, ROW, .setup = {BY_NUMBER}},
        {"who,n,TX time,RX time\n", ROW,
         .setup = {.column = {"tx_time", "RX time", [TRACE_ROUND] = "n", [TRACE_LINK] = "WHO"},
                   .hz = {1e9, 1e9}}},
    };
    char *clean = must_format("%s", run_form(&(struct form){HEADER, .row = ROW})->rounds);

    (void)state;
    assert_contains(clean, "küche 13 1000");
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        const struct trace_file_result *result = run_form(&forms[i]);

        if (!result->trace || strcmp(result->rounds, clean) != 0)
            fail_msg("form %zu: %s", i, result->trace ? result->rounds : result->fault.text);
        assert_int_equal(result->trace->counts.rows[TRACE_USED], 4 * ROUNDS);
    }
    free(clean);
}

static void numbers_are_exact(void **state)
{
    static const struct {
        const char *text;
        uint64_t whole;
        int64_t billionths;
    } cases[] = {
        {"0", 0, 0},
        {"12345678", 12345678, 0},
        {"1700000000123456789", 1700000000123456789, 0},
        {"18446744073709551615", UINT64_MAX, 0},
        {"-5", (uint64_t)-5, 0},
        {"\u22121.25", (uint64_t)-2, 750000000},
        {"0xFFfe", 0xFFFE, 0},
        {"123.0", 123, 0},
        {",5", 0, 500000000},
        {"299.99999999999994", 299, 999999999},
        {"1.700000000123456789e+18", 1700000000123456789, 0},
        {"2.5E-3", 0, 2500000},
        {"0.000000e+00", 0, 0},
        {"1,234,567.5", 1234567, 500000000},
        {"1.234.567,5", 1234567, 500000000},
        {"1\u00A0234", 1234, 0},
        {"=\"123\"", 123, 0},
        {"'123", 123, 0},
    };
    static const char *const others[] = {"",
                                         "-",
                                         "nan",
                                         "0x",
                                         "1.2.3",
                                         "12,34,56",
                                         "1e",
                                         "e5",
                                         "5 s",
                                         "1234567:",
                                         "1e400",
                                         "123456789/1",
                                         "0x1G",
                                         "18446744073709551616",
                                         "0x10000000000000000"};
    struct trace_stamp value;

    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const struct trace_text text = {cases[i].text, strlen(cases[i].text)};
        char mark = 0;

        /* The second time, the decimal mark is known. */
        for (int pass = 0; pass < 2; pass++) {
            assert_int_equal(trace_number_read(text, &mark, &value), TRACE_NUMBER_EXACT);
            assert_int_equal(value.whole, cases[i].whole);
            assert_int_equal(value.fraction / 1000000000, cases[i].billionths);
        }
    }
    for (size_t i = 0; i < COUNT_OF(others); i++)
        assert_int_equal(trace_number_read((struct trace_text){others[i], strlen(others[i])},
                                           &(char){0}, &value),
                         TRACE_NUMBER_NONE);
}

static void the_unknowable_is_refused_by_line(void **state)
{
    static const struct {
        const char *text, *words;
        struct trace_setup setup;
    } cases[] = {
        {"", .words = "the file is empty"},
        {"sender,receiver\n1,2\n", .words = "line 1: the unit of the sender's column"},
        {"sender_ns,receiver_ticks\n1,2\n", .words = "unit of the receiver's column"},
        {"sendTS,recTS\n1,2\n", "unit of the sender's", {.column = {"sendTS", "recTS"}}},
        {"sender_ns,receiver_ns\n1,2\n", "another unit", {.hz = {32768, 32768}}},
        {"title\na,b\n1,2\n",
         .words = "line 2: no column 'sender_ns'; give --sender one of 'a', 'b'"},
        {"1,2\n3,4\n", .words = "line 1: no header names the columns"},
        {"1,2\n", "numbers in columns 1 and 3", {.column = {"1", "3"}}},
        {HEADER "a,1,2,3\n", "no column 'mote'", {.column[TRACE_LINK] = "mote"}},
        {"sender_ns,sender_us,receiver_ns\n1,2,3\n", .words = "several columns"},
        {HEADER, .words = "line 1: no row below"},
        {HEADER "a,1,5,6\na,2,1.23E+15,7\n", .words = "line 3: the stamp 1.23E+15 was rounded"},
        {"sender_us;receiver_us\n993,284;1\n1,986,568;2\n", .words = "line 3: 1,986,568 does not"},
        {"sender_s,receiver_s\n1,5,2,5\n2,5,3,5\n", .words = "line 2: no usable row"},
        {HEADER "a,1,5,6\n\"a,2,7,8\na,3,9,10\n", .words = "line 3: a quote opens"},
        {HEADER "a,1,5,6\nnode,round,sender_us,receiver_us\n",
         .words = "line 3: a header with other"},
        {"sender_s,receiver_s\n1,1000\n2,2000\n3,3000\n", .words = "run at the same rate"},
        {HEADER "a,1,300,1\na,1,301,1\na,1,302,1\n",
         "line 4: the stamp 302 does not fit in 8",
         {.bits = {8, 8}}},
        {"sender_s,receiver_s\n1,1\n", "give --period with --burst", {.burst = 5}},
        {"PK\3\4", .words = "workbook"},
        {HEADER "\xFF\n", "line 2: not valid ascii", {.encoding = "ascii"}},
        {HEADER, "unknown encoding", {.encoding = "no such"}},
    };

    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        trace_file_add(&file, "%s", cases[i].text);
        trace_file_refused(&file, cases[i].setup, cases[i].words);
    }
}

static void the_limits_are_exact(void **state)
{
    (void)state;
    trace_file_add(&file, HEADER "%*s\n", TRACE_LINE_MAX, "a,1,2,3");
    trace_file_accepted(&file, (struct trace_setup){0});
    trace_file_add(&file, HEADER "%*s\n", TRACE_LINE_MAX + 1, "a,1,2,3");
    trace_file_refused(&file, (struct trace_setup){0}, "line 2: longer than 64 KiB");

    trace_file_add(&file, HEADER);
    for (int link = 0; link <= TRACE_LINKS_MAX; link++)
        trace_file_add(&file, "%d,1,2,3\n", link);
    trace_file_refused(&file, (struct trace_setup){0}, "line 10002: more than 10,000 links");
}

/* Long enough for reads to cut characters and line ends, and for the rows to need a file. */
static void a_long_file_turns_round_whole(void **state)
{
    const int64_t rows = 40000;

    (void)state;
    trace_file_add(&file, "node,sender_us,receiver_us\r\n");
    for (int64_t row = rows; row > 0; row--)
        trace_file_add(&file, "\U0001F4E1,%" PRId64 ",%" PRId64 "\r\n", row * 100000, row * 100001);
    recode("UTF-16");

    const struct trace *trace = trace_file_accepted(&file, (struct trace_setup){.period_s = 100});
    assert_true(trace->reversed);
    assert_int_equal(trace->link_count, 1);
    assert_int_equal(trace->links[0]->segment_count, 1);
    assert_int_equal(trace->links[0]->segments->pairs, rows);
    assert_int_equal(trace->links[0]->segments->first_line, rows + 1);
    assert_near(trace->links[0]->segments->fit.line.skew, 10e-6, 1e-15);
}

/* More rows than fit in memory at once, in two halves that are each in order. */
static void a_long_file_is_sorted_by_the_host(void **state)
{
    const int64_t rows = 40000;

    (void)state;
    trace_file_add(&file, "host,sender_us,receiver_us\n");
    for (int64_t i = 0; i < rows; i++) {
        const int64_t row = (i + rows / 2) % rows + 1;

        trace_file_add(&file, "%" PRId64 ",%" PRId64 ",%" PRId64 "\n", row / 10, row * 100000,
                       row * 100001);
    }

    const struct trace *trace = trace_file_accepted(
        &file, (struct trace_setup){.column[TRACE_HOST] = "host", .period_s = 100});
    assert_true(trace->sorted);
    assert_int_equal(trace->links[0]->segments->pairs, rows);
}

static void every_row_is_accounted_for(void **state)
{
    static const char *const lines[TRACE_STATUSES] = {
        [TRACE_USED] = "a,5,5000,5000",
        [TRACE_SKIPPED_TEXT] = "# note",
        [TRACE_SKIPPED_SHAPE] = "a,5,5,1,5,1",
        [TRACE_SKIPPED_UNREADABLE] = "a,5,n/a,1",
        [TRACE_SKIPPED_UNNAMED] = ",5,1,1",
        [TRACE_SKIPPED_WIDE] = "a,5,1,4294967296",
        [TRACE_SKIPPED_ZERO] = "a,5,5500,0",
        [TRACE_SKIPPED_REPEAT] = "a,5,5000,5000",
        [TRACE_SKIPPED_SURPLUS] = "a,5,5002,5002",
        [TRACE_REJECTED_ORDER] = "a,4,4500,4500",
        [TRACE_REJECTED_OUTLIER] = "a,6,6000,6400",
    };

    (void)state;
    trace_file_add(&file, "node,round,sender_ms,receiver_ms\na,3,3000,3000\na,4,4000,4000\n");
    for (int status = 0; status < TRACE_STATUSES; status++)
        trace_file_add(&file, "%s\n", lines[status] ? lines[status] : "");

    const struct trace *trace =
        trace_file_accepted(&file, (struct trace_setup){.burst = 1, .bits = {32, 32}});
    assert_int_equal(trace->counts.rows[TRACE_USED], 3);
    for (int status = 1; status < TRACE_STATUSES; status++) {
        assert_int_equal(trace->counts.rows[status], !!lines[status]);
        assert_int_equal(trace->counts.first_line[status], lines[status] ? 4 + status : 0);
    }
}

static void one_stamp_can_show_what_the_other_means(void **state)
{
    (void)state;
    trace_file_add(&file, "sender_us;receiver_us\n845,299;1,499,642\n1,845,299;2,499,652\n");
    assert_contains(trace_file_run(&file, (struct trace_setup){0})->rounds, "trace 1 10000.000 ");
}

static void a_link_may_be_called_max(void **state)
{
    (void)state;
    trace_file_add(&file, HEADER "max,1,1000,1000\nmax,2,2000,2000\nmin,2,1000,1000\n");

    const struct trace *trace = trace_file_accepted(&file, (struct trace_setup){0});
    assert_int_equal(trace->link_count, 1);
    assert_string_equal(trace->links[0]->name, "max");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_form_gives_the_same_rounds),
        cmocka_unit_test(numbers_are_exact),
        cmocka_unit_test(the_unknowable_is_refused_by_line),
        cmocka_unit_test(the_limits_are_exact),
        cmocka_unit_test(a_long_file_turns_round_whole),
        cmocka_unit_test(a_long_file_is_sorted_by_the_host),
        cmocka_unit_test(every_row_is_accounted_for),
        cmocka_unit_test(one_stamp_can_show_what_the_other_means),
        cmocka_unit_test(a_link_may_be_called_max),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

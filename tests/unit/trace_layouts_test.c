/* The layouts and logs that become pairs, and the command that is suggested for unknown ones. */
#include "tests/support/test.h"
#include "tests/support/trace_file.h"

#include <math.h>
#include <stdlib.h>
#include <time.h>
#include <zlib.h>

#define ROWS 40
#define STEP_S 30
#define SKEW 15e-6
#define START_S 1741132200 /* 2025-03-04 23:50:00 UTC, so that the rows pass midnight */

static struct trace_file file;

static const struct trace_link *expect_skew(struct trace_setup setup, double skew, size_t pairs)
{
    const struct trace *trace = trace_file_accepted(&file, setup);

    assert_int_equal(trace->links[0]->segment_count, 1);
    assert_int_equal(trace->links[0]->segments->pairs, pairs);
    assert_near(trace->links[0]->segments->fit.line.skew, skew, 1e-11);
    return trace->links[0];
}

static void add_time(const char *format, time_t time_s)
{
    char text[128];

    assert_true(strftime(text, sizeof text, format, gmtime(&time_s)));
    trace_file_add(&file, "%s", text);
}

static void dates_are_exact(void **state)
{
    static const struct {
        const char *text;
        int64_t time_s;
        int milliseconds;
    } cases[] = {
        {"2025-03-04T23:50:00Z", START_S, 0},
        {"2025-03-04 23:50:00,25", START_S, 250},
        {"2025-03-05T01:20:00.5+01:30", START_S, 500},
        {"2025/03/04 18:50:00 -0500", START_S, 0},
        {"20250304T235000Z", START_S, 0},
        {"04.03.2025 23:50", START_S, 0},
        {"3/14/2025 12:00:01 AM", 1741910401, 0},
        {"14/03/2025 12:00:01:007 pm", 1741953601, 7},
        {"Tue Mar  4 23:50:00 UTC 2025", START_S, 0},
        {"Tue, 04 Mar 2025 23:50:00 GMT", START_S, 0},
        {"March 4, 2025 11:50:00 PM", START_S, 0},
        {"04-Mar-25 23:50:00", START_S, 0},
        {"[04/Mar/2025:18:50:00 -0500]", START_S, 0},
        {"2024-02-29", 1709164800, 0},
        {"2100-03-01", 4107542400, 0},
        {"100:00:01.5", 360001, 500},
        {"12:34.5", 754, 500},
    };
    static const char *const others[] = {"",      "2025-02-29", "2025-13-01", "10:61:00", "Mar",
                                         "1.2.3", "10.0.0.1",   "13:00 PM",   "12",       "1-2"};
    struct trace_date date;

    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        if (trace_date_read(trace_text_of(cases[i].text), &(enum trace_date_order){0}, &date) !=
                TRACE_DATE_VALID ||
            (int64_t)date.time_s.whole != cases[i].time_s ||
            date.time_s.fraction != cases[i].milliseconds * (TRACE_ONE / 1000))
            fail_msg("%s", cases[i].text);
    }
    for (size_t i = 0; i < COUNT_OF(others); i++)
        if (trace_date_read(trace_text_of(others[i]), &(enum trace_date_order){0}, &date))
            fail_msg("%s", others[i]);
}

static void dates_serve_as_stamps(void **state)
{
    static const struct {
        const char *header, *format, *sender, *receiver;
    } forms[] = {
        {"t,r_us\n", "%FT%T.000Z,", "t", "r_us"},
        {"t;r_us\n", "%d.%m.%Y %T;", "t", "r_us"},
        {"t,r_us\n", "\"%b %e, %Y %I:%M:%S %p\",", "t", "r_us"},
        {"t,r_us\n", "%T,", "t", "r_us"},
        {"t r_us\n", "%F %T ", "t", "r_us"},
        {"t r_us\n", "%a %b %e %T UTC %Y ", "t", "r_us"},
        {"day,t,r_us\n", "%F,%T,", "day", "r_us"},
        {"t,x,day,r_us\n", "%T,x,%F,", "day,t", "r_us"},
        {"", "%F %T ", "1", "3"},
        {"", "%F %T,", "1", "2"},
        {"", "%b %e %T ", "1", "4"},
        {"t_s,t_ns,r_us\n", "%s,500,", "t_s,t_ns", "r_us"},
    };

    (void)state;
    setenv("TZ", "UTC", 1);
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        trace_file_add(&file, "%s", forms[i].header);
        for (int row = 0; row < ROWS; row++) {
            add_time(forms[i].format, START_S + STEP_S * row);
            trace_file_add(&file, "%d\n", 1000 + 30000450 * row);
        }
        expect_skew((struct trace_setup){.column = {forms[i].sender, forms[i].receiver},
                                         .hz[TRACE_RECEIVER] = 1e6},
                    SKEW, ROWS);
    }
}

static void write_days(const char *format, int days)
{
    trace_file_add(&file, "sender,receiver_s\n");
    for (int day = 0; day < days; day++) {
        add_time(format, START_S + day * TRACE_DAY_S);
        trace_file_add(&file, ",%.3f\n", 1 + day * TRACE_DAY_S * (1 + SKEW));
    }
}

static void an_ambiguous_date_needs_a_later_row_or_a_flag(void **state)
{
    (void)state;
    for (enum trace_date_order order = TRACE_DMY; order <= TRACE_MDY; order++) {
        const char *format = order == TRACE_DMY ? "%d/%m/%Y %T" : "%m/%d/%Y %T";

        write_days(format, 5);
        trace_file_refused(&file, (struct trace_setup){0}, "; give --date-order");
        write_days(format, 5);
        expect_skew((struct trace_setup){.date_order = order}, SKEW, 5);
        write_days(format, 12);
        expect_skew((struct trace_setup){0}, SKEW, 12);
    }
}

/* `row` takes the time and a value that starts at `first` and grows by `step`. */
static void offsets_and_frequencies_give_the_same_skew(void **state)
{
    static const struct {
        const char *header, *row;
        double first, step;
        struct trace_setup setup;
    } forms[] = {
        {"t_s,o_us\n", "%d,%.0f\n", -900, 450, {.column = {"t_s", [TRACE_OFFSET] = "o_us"}}},
        {"", "%d %.6e\n", 2e-3, 450e-6, {.column = {"1", [TRACE_OFFSET] = "2"}, .hz = {1, 1}}},
        {"t o\n", "%d s %.2f ms\n", -1, 0.45, {.column = {"t", [TRACE_OFFSET] = "o"}}},
        {"t,o\n", "t=%ds,%.0fµs\n", 5, 450, {.column = {"t", [TRACE_OFFSET] = "o"}}},
        {"Time (s)   Offset (ns)\n",
         "%d,%.0f\n",
         5,
         450e3,
         {.column = {"time_s", [TRACE_OFFSET] = "offset_ns"}}},
        {"# phase\n",
         "%d\t%.9f\n",
         0,
         450e-6,
         {.column[TRACE_OFFSET] = "2", .interval_s = STEP_S, .hz = {1, 1}}},
        {"t,y\n", "%d,%.3e\n", SKEW, 0, {.column[TRACE_FREQUENCY] = "y", .interval_s = STEP_S}},
        {"t_s,f_ppm\n", "%d,%.1f\n", 15, 0, {.column = {"t_s", [TRACE_FREQUENCY] = "f_ppm"}}},
        {"t_s,f\n",
         "%d,%.0f\n",
         15000,
         0,
         {.column = {"t_s", [TRACE_FREQUENCY] = "f"}, .frequency_scale = 1e-9}},
        {"t_s,f\n",
         "%d,%.5f MHz\n",
         10.00015,
         0,
         {.column = {"t_s", [TRACE_FREQUENCY] = "f"}, .nominal_hz = 1e7}},
        {"t,r_us\n",
         "%d,%.0f\n",
         7,
         30000450,
         {.column[TRACE_RECEIVER] = "r_us", .interval_s = STEP_S}},
    };

    (void)state;
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        trace_file_add(&file, "%s", forms[i].header);
        for (int row = 0; row < ROWS; row++)
            trace_file_add(&file, forms[i].row, STEP_S * row, forms[i].first + forms[i].step * row);
        expect_skew(forms[i].setup, SKEW, ROWS);
    }
}

static void a_missing_phase_takes_its_interval_and_picoseconds_count(void **state)
{
    (void)state;
    for (int row = 0; row < ROWS; row++)
        trace_file_add(&file, row == 9 ? "nan\n" : "%de-12\n", 3 * row);

    const struct trace_setup setup = {.column[TRACE_OFFSET] = "1", .interval_s = 1, .hz = {1, 1}};
    assert_near(expect_skew(setup, 0, ROWS - 1)->segments->fit.line.skew, 3e-12, 1e-17);
}

static void the_unit_may_change_from_cell_to_cell(void **state)
{
    (void)state;
    trace_file_add(&file, "t_s,o\n0,-450us\n30,+0ns\n60,0.45 ms\n90,0.0009s\n120,1350000ns\n");
    expect_skew((struct trace_setup){.column = {"t_s", [TRACE_OFFSET] = "o"}}, SKEW, 5);
}

static void write_hex(unsigned first)
{
    trace_file_add(&file, "sender_s,receiver_us\n");
    for (unsigned row = 0; row < ROWS; row++)
        trace_file_add(&file, "%u,%08X\n", row, first + 1000015 * row);
}

static void bare_hex_is_read_or_named(void **state)
{
    static const unsigned FIRSTS[] = {0x123400E5, 0x12340000, 0xABCDEF12};

    (void)state;
    for (size_t i = 0; i < COUNT_OF(FIRSTS); i++) {
        write_hex(FIRSTS[i]);
        expect_skew((struct trace_setup){.column[TRACE_HEX] = "receiver_us"}, SKEW, ROWS);
        write_hex(FIRSTS[i]);
        trace_file_refused(&file, (struct trace_setup){0}, "give --hex 2");
    }
}

static void add_reception(int frame, int gateway, int numbers)
{
    if (frame % 7 != 3 + gateway)
        trace_file_add(&file, "%d,%c,%.0f\n", frame % numbers, 'a' + gateway,
                       (frame + 5 * gateway + 1) * 1e6 + 15.0 * frame * gateway);
}

/* Frames in turn, with numbers that come round and either receiver first; or receivers in turn. */
static void receivers_of_one_frame_are_paired(void **state)
{
    const int frames = 700;

    (void)state;
    for (int form = 0; form < 3; form++) {
        trace_file_add(&file, "seq,gateway,t_us\n");
        for (int i = 0; i < 2 * frames; i++) {
            if (form)
                add_reception(i % frames, (i / frames) ^ (form == 2), frames);
            else
                add_reception(i / 2, (i % 2) ^ (i / 2 % 3 == 1), 256);
        }

        const struct trace_setup setup = {
            .column = {[TRACE_RECEIVER] = "t_us", [TRACE_LINK] = "gateway", [TRACE_MATCH] = "seq"},
            .reference = form == 2 ? "a" : NULL};
        const struct trace_link *link = expect_skew(setup, SKEW, 500);
        assert_string_equal(link->name, "b");
        assert_int_equal(link->setup->counts->rows[TRACE_REFERENCE], 500);
        assert_int_equal(link->setup->counts->rows[TRACE_SKIPPED_UNMATCHED], 200);
    }
}

static const struct trace *expect_log(const char *key, const char *link)
{
    const struct trace *trace = trace_file_accepted(&file, (struct trace_setup){0});
    const struct trace_link *first = trace->links[0];

    assert_string_equal(trace->log->key, key);
    assert_string_equal(first->name, link);
    assert_int_equal(first->segments[first->segment_count - 1].pairs, ROWS);
    assert_near(first->segments[first->segment_count - 1].fit.line.skew, SKEW, 1e-9);
    return trace;
}

/* The local clock runs fast in each, which NTP shows as an offset that falls. */
static void ntp_logs_need_no_flags(void **state)
{
    (void)state;
    for (int row = 0; row < 2 * ROWS; row++) {
        const int step = row / 2;

        if (row % 32 == 0)
            trace_file_add(&file,
                           "=====\n   Date (UTC) Time     IP Address   L St 123 567\n=====\n");
        add_time("%F %T", START_S + STEP_S * step);
        trace_file_add(&file,
                       " 2001:db8::%d N 2 111 %s 1111 6 6 0.00 %.5e 1e-2 1e-5 0 0 C0000201\n",
                       row % 2, row == 5 ? "011" : "111", -SKEW * STEP_S * step);
    }
    assert_int_equal(expect_log("chrony", "2001:db8::0")->counts.rows[TRACE_SKIPPED_INVALID], 1);

    for (int peers = 0; peers < 2; peers++) {
        for (int time_s = 86000; time_s < 86000 + STEP_S * ROWS; time_s += STEP_S)
            trace_file_add(&file,
                           peers ? "%d %d.125 192.0.2.1 961a %.9f 0.01 0.002 0.0001\n"
                                 : "%d %d.125 %.9f -12.5 0.0001 0.01 6\n",
                           60738 + time_s / TRACE_DAY_S, time_s % TRACE_DAY_S,
                           -SKEW * (time_s - 86000));
        expect_log(peers ? "peerstats" : "loopstats", peers ? "192.0.2.1" : "local");
    }
}

static void ptp_and_pps_logs_need_no_flags(void **state)
{
    static const char *const PREFIXES[] = {"ptp4l[%d.500]: ",
                                           "Mar 04 10:00:00 pi ptp4l[7]: [%d.5] "};

    (void)state;
    for (size_t i = 0; i < COUNT_OF(PREFIXES); i++) {
        trace_file_add(&file, "ptp4l[1.000]: port 1: LISTENING to UNCALIBRATED on RS_SLAVE\n");
        for (int row = -2; row < ROWS; row++) {
            trace_file_add(&file, PREFIXES[i], 10 + row);
            trace_file_add(&file, "master offset %9d s%d freq +0 path delay 900\n",
                           15000 * row + (row < 0 ? 90000 : 0), row < 0 ? row + 2 : 2);
        }
        assert_int_equal(expect_log("ptp4l", "master")->links[0]->segment_count, 2);
    }
    trace_file_add(&file, "ptp4l[9.000]: rms 12 max 30 freq -3000 +/- 9 delay 900 +/- 2\n");
    trace_file_refused(&file, (struct trace_setup){0}, "summary_interval");

    trace_file_add(&file, "trying PPS source \"/dev/pps0\"\n");
    for (int row = 0; row < ROWS; row++) {
        const int second = row + (row > 20); /* a pulse is missed */

        trace_file_add(&file,
                       "source 0 - assert %.6f, sequence: %d - clear  0.000000000, sequence: 0\n",
                       1000.4999 + second * (1 + SKEW), row + 1);
    }
    expect_log("ppstest", "0");
}

/* In two members, as files that were joined are. */
static void compress_file(void)
{
    uint8_t *packed = must_allocate(file.size + 200, 1);
    z_stream stream = {.next_in = (Bytef *)file.text, .next_out = packed};

    stream.avail_out = (uInt)file.size + 200;
    assert_int_equal(deflateInit2(&stream, 1, Z_DEFLATED, 16 + MAX_WBITS, 8, 0), Z_OK);
    for (uInt member = 0; member < 2; member++) {
        stream.avail_in = ((uInt)file.size + member) / 2;
        assert_int_equal(deflate(&stream, Z_FINISH), Z_STREAM_END);
        deflateReset(&stream);
    }
    deflateEnd(&stream);
    free(file.text);
    file = (struct trace_file){(char *)packed, (size_t)(stream.next_out - packed)};
}

static void gzip_is_read_whole_or_refused(void **state)
{
    const struct trace_setup setup = {.period_s = 1000};

    (void)state;
    for (int damage = 0; damage < 3; damage++) {
        trace_file_add(&file, "sender_s,receiver_us\n");
        for (long row = 1; row <= 10000; row++)
            trace_file_add(&file, "%ld,%ld\n", row, 1000015 * row);
        compress_file();
        file.size -= damage == 1;
        file.text[file.size - 6] = (char)(file.text[file.size - 6] ^ (damage == 2));
        if (damage)
            trace_file_refused(&file, setup, damage == 1 ? "cut short" : "damaged");
        else
            expect_skew(setup, SKEW, 10000);
    }
}

/* `row` takes the number of the row, and two clocks in ms. */
static void the_likely_command_is_suggested(void **state)
{
    static const struct {
        const char *header, *row, *flags;
    } cases[] = {
        {"n,a,b,c,d,e,f,g,h,i,j,k,rx,tx\n", "%1$d,0,0,0,0,0,0,0,0,0,0,0,%3$d,%2$d\n",
         "FILE --sender tx --receiver rx --unit us"},
        {"n;it's $(a) [ms];b_ms\n", "%d;%d;%d\n",
         "try: motesync estimate FILE --sender "
         "'it'\\''s $(a) [ms]' --receiver b_ms"},
        {"", "x %2$d %3$d000 %1$d\n", "--sender 2 --receiver 3 --hz 1000000,1000000000"},
        {"time_s,offset_ns\n", "%d,%d\n", "FILE --sender time_s --offset offset_ns"},
        {"", "%de-9\n", "FILE --offset 1 --unit s --interval 1s"},
        {"", "60738.%1$04d %1$de-9\n", "--sender 1 --offset 2 --hz 1/86400,1"},
        {"seq,gw,t_ms\n", "%1$d,a,%2$d\n%1$d,b,%3$d\n", "--receiver t_ms --link gw --match seq"},
    };

    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        trace_file_add(&file, "%s", cases[i].header);
        for (int row = 1; row <= ROWS; row++)
            trace_file_add(&file, cases[i].row, row, 70000 * row, 70001 * row + 5);
        trace_file_refused(&file, (struct trace_setup){0}, cases[i].flags);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(dates_are_exact),
        cmocka_unit_test(dates_serve_as_stamps),
        cmocka_unit_test(an_ambiguous_date_needs_a_later_row_or_a_flag),
        cmocka_unit_test(offsets_and_frequencies_give_the_same_skew),
        cmocka_unit_test(a_missing_phase_takes_its_interval_and_picoseconds_count),
        cmocka_unit_test(the_unit_may_change_from_cell_to_cell),
        cmocka_unit_test(bare_hex_is_read_or_named),
        cmocka_unit_test(receivers_of_one_frame_are_paired),
        cmocka_unit_test(ntp_logs_need_no_flags),
        cmocka_unit_test(ptp_and_pps_logs_need_no_flags),
        cmocka_unit_test(gzip_is_read_whole_or_refused),
        cmocka_unit_test(the_likely_command_is_suggested),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

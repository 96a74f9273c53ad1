#include "cli/commands/estimate_options.h"

#include "cli/commands/commands.h"
#include "cli/output/format.h"
#include "cli/trace/suggest.h"
#include "common/host/parse.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define LIST_SIZE 512

static const char *const UNITS[] = {"ns", "us", "ms", "s", "ps", NULL};
static const double UNIT_HZ[] = {1e9, 1e6, 1e3, 1, 1e12};
static const char *const MARKS[] = {"point", "comma", NULL};
static const char *const ORDERS[] = {"detect", "oldest-first", "newest-first", NULL};
static const char *const DATE_ORDERS[] = {"dmy", "mdy", "ymd", NULL};
static const char *const RATIOS[] = {"fraction", "ppm", "ppb", "ppt", NULL};
static const double RATIO_SCALES[] = {1, 1e-6, 1e-9, 1e-12};

/* The flags that need more than the table can do. */
struct typed {
    const char *methods, *hz, *bits;
    int64_t window, burst;
    int unit, mark, order, date_order, ratio;
};

/* Cuts a copy of `text` at its commas; returns the number of items. */
static size_t split(const char *flag, const char *text, char copy[LIST_SIZE], const char **items,
                    size_t most)
{
    size_t count = 0;

    if (snprintf(copy, LIST_SIZE, "%s", text) >= LIST_SIZE)
        options_refuse("%s: the value is too long; give under %d bytes", flag, LIST_SIZE);
    for (char *rest = copy; rest; count++) {
        if (count == most)
            options_refuse("%s: give at most %zu values", flag, most);
        items[count] = strsep(&rest, ",");
    }
    return count;
}

/* Takes 1/30 too, and 0.0333333 for it, since the digits that are missing would pass for a skew. */
static double parse_rate(const char *text)
{
    const char *point = strchr(text, '.');
    const bool inverse = strncmp(text, "1/", 2) == 0;
    struct fault fault;
    double value;

    if (!parse_real(inverse ? text + 2 : text, 1e-6, inverse ? 1e6 : 1e12, &value, &fault))
        options_refuse("--hz: %s", fault.text);
    if (inverse)
        return 1 / value;

    const double decimals = point && !strpbrk(text, "eE") ? (double)strlen(point + 1) : 0;
    const double near = 1 / round(1 / value), last_digit = pow(10, -decimals);
    return value < 1 && value > 100 * last_digit && fabs(value - near) < last_digit ? near : value;
}

/* One value serves both clocks. */
static void describe_counter(struct trace_setup *setup, const struct typed *typed, size_t side)
{
    const char *items[TRACE_SIDES];
    char copy[LIST_SIZE];
    struct fault fault;
    int64_t bits = 0;

    if (typed->unit >= 0)
        setup->hz[side] = UNIT_HZ[typed->unit];
    if (typed->hz) {
        const size_t count = split("--hz", typed->hz, copy, items, TRACE_SIDES);

        /* 32,768 would pass for two rates. */
        if (count > 1 && strlen(items[0]) <= 3 && strspn(items[1], "0123456789") == 3 &&
            !items[1][3])
            options_refuse("--hz: write a rate with no commas, and two rates like 1,1000.0");
        setup->hz[side] = parse_rate(items[side % count]);
    }
    if (typed->bits) {
        const size_t count = split("--bits", typed->bits, copy, items, TRACE_SIDES);

        if (!parse_integer(items[side % count], 8, 64, &bits, &fault))
            options_refuse("--bits: %s", fault.text);
    }
    setup->bits[side] = (int)bits;
}

static void check_columns(const struct trace_setup *setup, const struct typed *typed)
{
    const char *const *column = setup->column;
    const int senders = !!column[TRACE_SENDER] + (setup->interval_s > 0) + !!column[TRACE_MATCH];
    const int differences = !!column[TRACE_OFFSET] + !!column[TRACE_FREQUENCY];

    if (senders > 1)
        options_refuse("--sender, --interval and --match each give the sender's time; give one");
    if (differences > 1 || (differences && senders && column[TRACE_RECEIVER]))
        options_refuse("--receiver, --offset and --frequency each give the other clock; give one");
    if (differences && column[TRACE_MATCH])
        options_refuse("--match compares the receivers' stamps; give --receiver with it");
    if (setup->reference && !column[TRACE_MATCH])
        options_refuse(
            "--reference chooses among the receivers of one frame; give --match with it");
    if (!column[TRACE_FREQUENCY] && (setup->nominal_hz > 0 || typed->ratio >= 0))
        options_refuse("--nominal and --frequency-unit describe a column; give --frequency");
    if (setup->nominal_hz > 0 && typed->ratio >= 0)
        options_refuse("--nominal says that frequencies are in Hz; drop it or --frequency-unit");
}

/* The command as typed, less the flags that a suggestion replaces. */
static void keep_command(struct estimate_options *request, int argc, char **argv)
{
    char *text;
    size_t size;
    FILE *out = must_open_text(&text, &size);

    fputs("motesync estimate", out);
    for (int i = 1; i < argc; i++) {
        const struct trace_text flag = {argv[i], strcspn(argv[i], "=")};

        if (!trace_text_is(flag, "--sender --receiver --offset --frequency --interval"))
            trace_suggest_word(out, argv[i]);
        else if (!argv[i][flag.length])
            i++;
    }
    fclose(out);
    if (size < sizeof request->command)
        request->setup.command = memcpy(request->command, text, size + 1);
    free(text);
}

static void interpret(struct estimate_options *request, const struct typed *typed)
{
    struct trace_setup *setup = &request->setup;

    if (typed->hz && typed->unit >= 0)
        options_refuse("--hz and --unit say the same thing; give one");
    if (request->detail && request->format != FORMAT_CSV)
        options_refuse("--detail adds columns to CSV; give --format csv with it");
    if (request->report.page ? strcmp(request->report.page, "-") == 0 : !!request->report.figures)
        options_refuse("give --report FILE.html: the page and its figures need a file");
    command_choose_methods(typed->methods, setup->methods);
    describe_counter(setup, typed, TRACE_SENDER);
    describe_counter(setup, typed, TRACE_RECEIVER);
    check_columns(setup, typed);
    setup->date_order = (enum trace_date_order)(typed->date_order + 1);
    if (typed->ratio >= 0)
        setup->frequency_scale = RATIO_SCALES[typed->ratio];
    if (typed->mark >= 0)
        setup->decimal_mark = ".,"[typed->mark];
    setup->direction = (enum trace_direction)typed->order;
    setup->window = (uint8_t)typed->window;
    setup->burst = (uint8_t)typed->burst;
}

void estimate_options_parse(struct estimate_options *request, int argc, char **argv)
{
    struct trace_setup *setup = &request->setup;
    struct typed typed = {.methods = "all", .unit = -1, .mark = -1, .date_order = -1, .ratio = -1};
    const struct options_entry entries[] = {
        {"TRACE", NULL,
         "a table of stamps, or a log of chrony, ntpd, ptp4l or ppstest; - is standard input",
         .text = &request->path, .required = true},
        {"--method", "NAME[,NAME]|all", "direct, lr, mle-paper, mle, auto or kf (default all)",
         .text = &typed.methods},
        {"--window", "W", "rounds in the window (default 2 for mle, 8 for lr)",
         .integer = &typed.window, .min = 2, .max = WINDOW_MAX},
        {"--period", "T", "cut a round from each T of sender time", .time_s = &setup->period_s,
         .min = 1e-6, .max = 1e8},
        {"--burst", "N", "use a round's first N pairs (default 1 with --period, else all)",
         .integer = &typed.burst, .min = 1, .max = BURST_MAX},
        {"--sender", "COL",
         "the sender's stamps, by name or by number from 1 (default sender_ns, "
         "_us, _ms or _s)",
         .text = &setup->column[TRACE_SENDER]},
        {"--receiver", "COL", "the receiver's stamps, likewise",
         .text = &setup->column[TRACE_RECEIVER]},
        {"--offset", "COL", "the receiver's time less the sender's, in place of either",
         .text = &setup->column[TRACE_OFFSET]},
        {"--frequency", "COL", "the receiver's frequency, in place of its stamps",
         .text = &setup->column[TRACE_FREQUENCY]},
        {"--frequency-unit", NULL, "of that column, if it has none", .choice = &typed.ratio,
         .choices = RATIOS},
        {"--nominal", "F", "what a frequency in Hz should be", .real = &setup->nominal_hz,
         .min = 1e-6, .max = 1e18},
        {"--interval", "T", "the time between rows, in place of the sender's stamps",
         .time_s = &setup->interval_s, .min = 1e-9, .max = 1e8},
        {"--match", "COL[,COL]", "what names the frame, if each receiver of it has a row",
         .text = &setup->column[TRACE_MATCH]},
        {"--reference", "LINK",
         "the receiver that the others are compared with (default the first)",
         .text = &setup->reference},
        {"--host", "COL", "a coarse clock, in seconds or as a date, that settles wraps and order",
         .text = &setup->column[TRACE_HOST]},
        {"--link", "COL[,COL]", "what tells links apart (default node)",
         .text = &setup->column[TRACE_LINK]},
        {"--round", "COL", "the rounds' numbers (default round)",
         .text = &setup->column[TRACE_ROUND]},
        {"--hz", "F[,F]", "the counters' rate, or the sender's and the receiver's",
         .text = &typed.hz},
        {"--unit", NULL, "the stamps' unit, if the header has none", .choice = &typed.unit,
         .choices = UNITS},
        {"--bits", "B[,B]", "the counters' width, if they wrap", .text = &typed.bits},
        {"--split-gaps", NULL, "start afresh after a gap of an unknown number of wraps",
         .on = &setup->split_gaps},
        {"--no-missed-wraps", NULL, "vouch that rows are usually less than a wrap apart",
         .on = &setup->no_missed_wraps},
        {"--tick", "T", "the stamps' resolution (default: as they show it)",
         .time_s = &setup->tick_s, .min = 1e-12, .max = 1},
        {"--order", NULL, "of the rows (default detect)", .choice = &typed.order,
         .choices = ORDERS},
        {"--decimal", NULL, "the decimal mark (default: as the stamps show it)",
         .choice = &typed.mark, .choices = MARKS},
        {"--date-order", NULL, "of dates such as 03/04/25 (default: as they show it)",
         .choice = &typed.date_order, .choices = DATE_ORDERS},
        {"--hex", "COL[,COL]", "columns that are hexadecimal with no 0x",
         .text = &setup->column[TRACE_HEX]},
        {"--encoding", "NAME", "if not Unicode or Windows-1252", .text = &setup->encoding},
        {"--warmup", "N", "rounds of each segment that are not scored (default 10)",
         .integer = &setup->unscored_rounds},
        format_option(&request->format),
        {"--detail", NULL, "add 95% bounds and restarts to the CSV", .on = &request->detail},
        {"--report", "FILE", "also write an HTML page with plots", .text = &request->report.page},
        page_figures_option(&request->report),
        page_figure_format_option(&request->report),
    };
    const struct options options = {
        "motesync estimate",
        "Estimate clock skew from a trace of timestamps, and score each method by how\n"
        "well it predicts the next pair. The table and JSON summarise each link; the CSV\n"
        "has a row for each round and method.",
        "motesync estimate beacons.csv --period 30s\n"
        "motesync estimate /var/log/chrony/measurements.log\n"
        "motesync estimate phase.txt --offset 1 --interval 1s --unit s\n"
        "motesync estimate uwb.csv --sender tx --receiver rx --link from,to \\\n"
        "    --hz 63.8976e9 --bits 40",
        entries, COUNT_OF(entries)};

    *request = (struct estimate_options){.setup.unscored_rounds = 10};
    keep_command(request, argc, argv);
    options_parse(&options, argc, argv);
    interpret(request, &typed);
}

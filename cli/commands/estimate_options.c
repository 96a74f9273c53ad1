#include "cli/commands/estimate_options.h"

#include "cli/commands/commands.h"
#include "cli/output/format.h"
#include "common/host/parse.h"

#include <string.h>

static const char *const UNITS[] = {"ns", "us", "ms", "s", NULL};
static const double UNIT_HZ[] = {1e9, 1e6, 1e3, 1};
static const char *const MARKS[] = {"point", "comma", NULL};
static const char *const ORDERS[] = {"detect", "oldest-first", "newest-first", NULL};

/* The flags that need more than the table can do. */
struct typed {
    const char *methods, *link, *hz, *bits;
    int64_t window, burst;
    int unit, mark, order;
};

/* Cuts a copy of `text` at its commas; returns the number of items. */
static size_t split(const char *flag, const char *text, char copy[ESTIMATE_LIST_SIZE],
                    const char **items, size_t most)
{
    size_t count = 0;

    if (snprintf(copy, ESTIMATE_LIST_SIZE, "%s", text) >= ESTIMATE_LIST_SIZE)
        options_refuse("%s: the value is too long; give under %d bytes", flag, ESTIMATE_LIST_SIZE);
    for (char *rest = copy; rest; count++) {
        if (count == most)
            options_refuse("%s: give at most %zu values", flag, most);
        items[count] = strsep(&rest, ",");
    }
    return count;
}

/* One value serves both clocks. */
static void describe_counter(struct trace_setup *setup, const struct typed *typed, size_t side)
{
    const char *items[TRACE_SIDES];
    char copy[ESTIMATE_LIST_SIZE];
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
        if (!parse_real(items[side % count], 1, 1e12, &setup->hz[side], &fault))
            options_refuse("--hz: %s", fault.text);
    }
    if (typed->bits) {
        const size_t count = split("--bits", typed->bits, copy, items, TRACE_SIDES);

        if (!parse_integer(items[side % count], 8, 64, &bits, &fault))
            options_refuse("--bits: %s", fault.text);
    }
    setup->bits[side] = (int)bits;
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
    if (typed->link)
        split("--link", typed->link, request->link_columns, setup->link_column,
              TRACE_LINK_COLUMNS_MAX);
    if (typed->mark >= 0)
        setup->decimal_mark = ".,"[typed->mark];
    setup->direction = (enum trace_direction)typed->order;
    setup->window = (uint8_t)typed->window;
    setup->burst = (uint8_t)typed->burst;
}

void estimate_options_parse(struct estimate_options *request, int argc, char **argv)
{
    struct trace_setup *setup = &request->setup;
    struct typed typed = {.methods = "all", .unit = -1, .mark = -1};
    const struct options_entry entries[] = {
        {"TRACE", NULL, "a table with a pair of stamps a row; - is standard input",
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
         .text = &setup->stamp_column[TRACE_SENDER]},
        {"--receiver", "COL", "the receiver's stamps, likewise",
         .text = &setup->stamp_column[TRACE_RECEIVER]},
        {"--link", "COL[,COL]", "what tells links apart (default node)", .text = &typed.link},
        {"--round", "COL", "the rounds' numbers (default round)", .text = &setup->round_column},
        {"--hz", "F[,F]", "the counters' rate, or the sender's and the receiver's",
         .text = &typed.hz},
        {"--unit", NULL, "the stamps' unit, if the header has none", .choice = &typed.unit,
         .choices = UNITS},
        {"--bits", "B[,B]", "the counters' width, if they wrap", .text = &typed.bits},
        {"--split-gaps", NULL, "start afresh after a gap of an unknown number of wraps",
         .on = &setup->split_gaps},
        {"--tick", "T", "the stamps' resolution (default: as they show it)",
         .time_s = &setup->tick_s, .min = 1e-12, .max = 1},
        {"--order", NULL, "of the rows (default detect)", .choice = &typed.order,
         .choices = ORDERS},
        {"--decimal", NULL, "the decimal mark (default: as the stamps show it)",
         .choice = &typed.mark, .choices = MARKS},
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
        "motesync estimate uwb.csv --sender tx --receiver rx --link from,to \\\n"
        "    --hz 63.8976e9 --bits 40",
        entries, COUNT_OF(entries)};

    *request = (struct estimate_options){.setup.unscored_rounds = 10};
    options_parse(&options, argc, argv);
    interpret(request, &typed);
}

/* motesync watch: a live table of the nodes, beside a running daemon. */
#include "cli/commands.h"
#include "cli/output/rows.h"
#include "cli/reading.h"
#include "cli/watch/glance.h"
#include "cli/watch/view.h"

#include <limits.h>
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define TERMINAL_INTERVAL_S 1
#define PIPE_INTERVAL_S 10
#define START_TRIES 20
#define START_PAUSE_S 0.1

/* No mode outlasts a frame, so there is nothing to restore however the program ends. */
#define BEGIN_FRAME "\033[H\033[J\033[?7l" /* home, erase, and cut long lines */
#define END_FRAME "\033[?7h"

static struct view_size size_of_output(bool redrawn)
{
    const char *columns = getenv("COLUMNS");
    const long wanted = columns ? strtol(columns, NULL, 10) : 0;
    struct winsize window = {0};

    if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col)
        return (struct view_size){window.ws_col,
                                  redrawn && window.ws_row ? window.ws_row : INT_MAX};
    return (struct view_size){wanted > 0 && wanted < INT_MAX ? (int)wanted : INT_MAX, INT_MAX};
}

static void add_cell(struct rows *rows, const cJSON *value)
{
    if (cJSON_IsBool(value))
        rows_literal(rows, cJSON_IsTrue(value) ? "true" : "false");
    else
        (cJSON_IsString(value) ? rows_text : rows_literal)(rows, value ? value->valuestring : NULL);
}

/* A row for each node, with the run's figures repeated in it. */
static void print_csv(struct rows **rows, const cJSON *glance)
{
    static const char *const KEYS[] = {"run",        "duration_s",    "simulated", "global_us",
                                       "local_us",   "port_state",    "node",      "state",
                                       "hops",       "skew_ppb",      "error_us",  "loss",
                                       "signal_dbm", "temperature_c", "age_s"};
    const cJSON *nodes = cJSON_GetObjectItem(glance, "nodes");

    if (!*rows)
        *rows = rows_begin(stdout, FORMAT_CSV, KEYS, COUNT_OF(KEYS));
    for (const cJSON *node = nodes ? nodes->child : NULL; node; node = node->next) {
        const cJSON *const sources[] = {node, cJSON_GetObjectItem(glance, "run"),
                                        cJSON_GetObjectItem(glance, "daemon"), glance};

        for (size_t key = 0; key < COUNT_OF(KEYS); key++) {
            const cJSON *value = NULL;

            for (size_t i = 0; !value && i < COUNT_OF(sources); i++)
                value = cJSON_GetObjectItem(sources[i], KEYS[key]);
            add_cell(*rows, value);
        }
    }
}

static void print_json(const cJSON *glance)
{
    char *line = cJSON_PrintUnformatted(glance);

    puts(line ? line : "null");
    cJSON_free(line);
}

static void print_table(const cJSON *glance, bool redrawn, bool first)
{
    if (redrawn || !first)
        fputs(redrawn ? BEGIN_FRAME : "\n", stdout);
    view_print(stdout, glance, size_of_output(redrawn));
    if (redrawn)
        fputs(END_FRAME, stdout);
}

static void on_resize(int number)
{
    (void)number;
}

/* Ends early when the window changes its size, or when a pipe's reader has left. */
static void pause_for(double interval_s)
{
    poll(&(struct pollfd){STDOUT_FILENO, 0, 0}, 1, (int)lround(interval_s * 1000));
}

static bool can_redraw(void)
{
    const char *terminal = getenv("TERM");

    return isatty(STDOUT_FILENO) && terminal && strcmp(terminal, "dumb") != 0;
}

/* In `motesyncd & motesync watch`, the daemon may not have made its database yet. */
static cJSON *first_glance(struct reading *reading)
{
    for (int tries = 1; tries < START_TRIES; tries++) {
        struct fault fault;
        cJSON *glance = glance_take(reading->path, &fault);

        if (glance)
            return glance;
        pause_for(START_PAUSE_S);
    }
    return glance_take(reading->path, &reading->fault);
}

static int watch(struct reading *reading, double interval_s, int64_t count)
{
    static char frame[1 << 16]; /* written at once, so that it does not flicker */
    const bool redrawn = reading->format == FORMAT_TABLE && count != 1 && can_redraw();
    struct rows *rows = NULL;
    cJSON *glance = first_glance(reading);

    setvbuf(stdout, frame, _IOFBF, sizeof frame);
    if (redrawn)
        sigaction(SIGWINCH, &(struct sigaction){.sa_handler = on_resize, .sa_flags = SA_RESTART},
                  NULL);
    if (interval_s == 0)
        interval_s = redrawn ? TERMINAL_INTERVAL_S : PIPE_INTERVAL_S;
    for (int64_t shown = 0; glance; glance = glance_take(reading->path, &reading->fault)) {
        if (reading->format == FORMAT_CSV)
            print_csv(&rows, glance);
        else if (reading->format == FORMAT_JSON)
            print_json(glance);
        else
            print_table(glance, redrawn, !shown);
        cJSON_Delete(glance);
        if (fflush(stdout) != 0 || ++shown == count)
            break;
        pause_for(interval_s);
    }
    if (rows)
        rows_end(rows);
    return *reading->fault.text ? command_fail(&reading->fault) : EXIT_SUCCESS;
}

int command_watch(int argc, char **argv)
{
    struct reading reading = reading_begin();
    double interval_s = 0;
    int64_t count = 0;
    const struct options_entry entries[] = {
        reading_db_option(&reading),
        {"--interval", "T", "between two looks (default 1s on a terminal, else 10s)",
         .time_s = &interval_s, .min = 0.01, .max = 86400},
        {"--count", "N", "stop after so many (default: at Ctrl-C)", .integer = &count, .min = 1,
         .max = INT32_MAX},
        format_option(&reading.format),
    };
    const struct options options = {
        "motesync watch",
        "Show the port, the current errors and each node, and keep them up to date.",
        "motesync watch\nmotesync watch --db night.db --interval 1m >> night.log", entries,
        COUNT_OF(entries)};

    options_parse(&options, argc, argv);
    return watch(&reading, interval_s, count);
}

/* motesync watch: a live table of the nodes, beside a running daemon. */
#include "cli/commands/commands.h"
#include "cli/output/rows.h"
#include "cli/results/snapshot.h"
#include "cli/watch/live_status.h"
#include "cli/watch/status_table.h"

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

static struct status_table_size size_of_output(bool redrawn)
{
    const char *columns = getenv("COLUMNS");
    const long wanted = columns ? strtol(columns, NULL, 10) : 0;
    struct winsize window = {0};

    if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col)
        return (struct status_table_size){window.ws_col,
                                          redrawn && window.ws_row ? window.ws_row : INT_MAX};
    return (struct status_table_size){wanted > 0 && wanted < INT_MAX ? (int)wanted : INT_MAX,
                                      INT_MAX};
}

static void add_cell(struct rows *rows, const cJSON *value)
{
    if (cJSON_IsBool(value))
        rows_literal(rows, cJSON_IsTrue(value) ? "true" : "false");
    else
        (cJSON_IsString(value) ? rows_text : rows_literal)(rows, value ? value->valuestring : NULL);
}

/* A row for each node, with the run's figures repeated in it. */
static void print_csv(struct rows **rows, const cJSON *live_status)
{
    static const char *const KEYS[] = {"run",        "duration_s",    "simulated", "global_us",
                                       "local_us",   "port_state",    "node",      "state",
                                       "hops",       "skew_ppb",      "error_us",  "loss",
                                       "signal_dbm", "temperature_c", "age_s"};
    const cJSON *nodes = cJSON_GetObjectItem(live_status, "nodes");

    if (!*rows)
        *rows = rows_begin(stdout, FORMAT_CSV, KEYS, COUNT_OF(KEYS));
    for (const cJSON *node = nodes ? nodes->child : NULL; node; node = node->next) {
        const cJSON *const sources[] = {node, cJSON_GetObjectItem(live_status, "run"),
                                        cJSON_GetObjectItem(live_status, "daemon"), live_status};

        for (size_t key = 0; key < COUNT_OF(KEYS); key++) {
            const cJSON *value = NULL;

            for (size_t i = 0; !value && i < COUNT_OF(sources); i++)
                value = cJSON_GetObjectItem(sources[i], KEYS[key]);
            add_cell(*rows, value);
        }
    }
}

static void print_json(const cJSON *live_status)
{
    char *line = cJSON_PrintUnformatted(live_status);

    puts(line ? line : "null");
    cJSON_free(line);
}

static void print_table(const cJSON *live_status, bool redrawn, bool first)
{
    if (redrawn || !first)
        fputs(redrawn ? BEGIN_FRAME : "\n", stdout);
    status_table_print(stdout, live_status, size_of_output(redrawn));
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
static cJSON *first_status(struct snapshot *snapshot)
{
    for (int tries = 1; tries < START_TRIES; tries++) {
        struct fault fault;
        cJSON *live_status = live_status_take(snapshot->path, &fault);

        if (live_status)
            return live_status;
        pause_for(START_PAUSE_S);
    }
    return live_status_take(snapshot->path, &snapshot->fault);
}

static int watch(struct snapshot *snapshot, double interval_s, int64_t count)
{
    static char frame[1 << 16]; /* written at once, so that it does not flicker */
    const bool redrawn = snapshot->format == FORMAT_TABLE && count != 1 && can_redraw();
    struct rows *rows = NULL;
    cJSON *live_status = first_status(snapshot);

    setvbuf(stdout, frame, _IOFBF, sizeof frame);
    if (redrawn)
        sigaction(SIGWINCH, &(struct sigaction){.sa_handler = on_resize, .sa_flags = SA_RESTART},
                  NULL);
    if (interval_s == 0)
        interval_s = redrawn ? TERMINAL_INTERVAL_S : PIPE_INTERVAL_S;
    for (int64_t shown = 0; live_status;
         live_status = live_status_take(snapshot->path, &snapshot->fault)) {
        if (snapshot->format == FORMAT_CSV)
            print_csv(&rows, live_status);
        else if (snapshot->format == FORMAT_JSON)
            print_json(live_status);
        else
            print_table(live_status, redrawn, !shown);
        cJSON_Delete(live_status);
        if (fflush(stdout) != 0 || ++shown == count)
            break;
        pause_for(interval_s);
    }
    if (rows)
        rows_end(rows);
    return *snapshot->fault.text ? command_fail(&snapshot->fault) : EXIT_SUCCESS;
}

int command_watch(int argc, char **argv)
{
    struct snapshot snapshot = snapshot_begin();
    double interval_s = 0;
    int64_t count = 0;
    const struct options_entry entries[] = {
        snapshot_db_option(&snapshot),
        {"--interval", "T", "between two looks (default 1s on a terminal, else 10s)",
         .time_s = &interval_s, .min = 0.01, .max = 86400},
        {"--count", "N", "stop after so many (default: at Ctrl-C)", .integer = &count, .min = 1,
         .max = INT32_MAX},
        format_option(&snapshot.format),
    };
    const struct options options = {
        "motesync watch",
        "Show the port, the current errors and each node, and keep them up to date.",
        "motesync watch\nmotesync watch --db night.db --interval 1m >> night.log", entries,
        COUNT_OF(entries)};

    options_parse(&options, argc, argv);
    return watch(&snapshot, interval_s, count);
}

/* motesync tail: follows events and readings as they arrive. */
#include "cli/commands/commands.h"
#include "cli/results/snapshot.h"
#include "cli/watch/follower.h"

#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#define PAUSE_MS 200
#define START_TRIES 10 /* in `motesyncd & motesync tail`, the database may not be there yet */

static volatile sig_atomic_t stopping;

static void note_stop(int number)
{
    (void)number;
    stopping = 1;
}

/* False once a pipe's reader has left. */
static bool pause_briefly(void)
{
    return poll(&(struct pollfd){STDOUT_FILENO, 0, 0}, 1, PAUSE_MS) <= 0;
}

static bool follow(struct follower *follower, bool once, struct fault *fault)
{
    const struct sigaction action = {.sa_handler = note_stop,
                                     .sa_flags = (int)(SA_RESTART | SA_RESETHAND)};
    int tries = once ? 1 : START_TRIES;
    bool more = false;

    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    while (!follower_step(follower, &more, fault))
        if (!--tries || stopping || !pause_briefly())
            return false;
    while (!stopping && !ferror(stdout) && (more || (!once && pause_briefly())))
        if (!follower_step(follower, &more, fault))
            return false;
    return true;
}

int command_tail(int argc, char **argv)
{
    struct snapshot snapshot = snapshot_begin();
    struct stamp_filter filter = {0};
    int view = VIEW_BOTH;
    int64_t last = 10;
    bool once = false;
    const struct options_entry entries[] = {
        {"events|readings", NULL, "only this view (default: both)", .choice = &view,
         .choices = STAMP_VIEW_NAMES},
        snapshot_db_option(&snapshot),
        {"--node", "ID", "only this node's", .integer = &filter.node, .min = 1, .max = NODE_ID_MAX},
        {"--last", "N", "begin with so many that are there already (default 10)", .integer = &last,
         .min = 0, .max = INT32_MAX},
        {"--once", NULL, "print those, and do not wait for more", .on = &once},
        format_option(&snapshot.format),
    };
    const struct options options = {
        "motesync tail",
        "Print events and readings as they reach the database, until Ctrl-C. JSON is an\n"
        "object a line. A row's refined_ns is null until its node's next round.",
        "motesync tail events\nmotesync tail readings --node 3 --format json", entries,
        COUNT_OF(entries)};

    options_parse(&options, argc, argv);
    filter.view = (enum stamp_view)view;
    struct follower *follower =
        follower_create(snapshot.path, &filter, (enum format)snapshot.format, last);
    const bool ok = follow(follower, once, &snapshot.fault);
    follower_destroy(follower);
    return ok ? EXIT_SUCCESS : command_fail(&snapshot.fault);
}

/* motesync: finds the command and runs it. */
#include "cli/commands/commands.h"
#include "common/host/options.h"
#include "common/host/text.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct command {
    const char *name;
    int (*run)(int argc, char **argv);
    const char *summary;
};

static int command_help(int argc, char **argv);

static const struct command commands[] = {
    {"sim", command_sim, "simulate a network, natively or as the real firmware"},
    {"emulate", command_emulate, "run any firmware on emulated chips"},
    {"status", command_status, "what a database holds, and the state of the port"},
    {"runs", command_runs, "list the runs"},
    {"nodes", command_nodes, "list a run's nodes"},
    {"errors", command_errors, "local and global error"},
    {"compare", command_compare, "the estimators side by side"},
    {"estimate", command_estimate, "the estimators on a trace of timestamps from any source"},
    {"flash", command_flash, "program a board as a node or the sink"},
    {"keygen", command_keygen, "make a key, so that only your boards are believed"},
    {"selftest", command_selftest, "check on two boards what the firmware assumes of the chip"},
    {"new", command_new, "start a firmware of your own"},
    {"query", command_query, "read-only SQL over the documented views"},
    {"export", command_export, "the JSON error report, or all events or readings"},
    {"tail", command_tail, "follow events and readings as they arrive"},
    {"differences", command_differences, "how long after the first each node stamped an event"},
    {"report", command_report, "one HTML page with a run's figures and plots"},
    {"watch", command_watch, "a live table of the nodes, beside a running daemon"},
    {"experiment", command_experiment, "rerun the paper's experiments on the virtual testbed"},
    {"config", command_config, "read or change the nodes' settings over the air"},
    {"check", command_check, "check that a database is sound"},
    {"backup", command_backup, "copy a database, even while it is written"},
    {"prune", command_prune, "remove old records or a run, and give the space back"},
    {"help", command_help, "show this list, or a command's flags"},
};

static const struct command *find_command(const char *name)
{
    struct text_nearest nearest = {.typed = name};

    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        if (strcmp(commands[i].name, name) == 0)
            return &commands[i];
        text_nearest_offer(&nearest, commands[i].name);
    }
    if (*name == '-')
        options_refuse("a command comes before '%.80s'; 'motesync help' lists them", name);
    if (nearest.name)
        options_refuse("unknown command '%.80s'; did you mean '%s'?", name, nearest.name);
    options_refuse("unknown command '%.80s'; 'motesync help' lists them", name);
}

static void print_overview(FILE *out)
{
    fprintf(out, "Usage: motesync COMMAND [FLAG]...\n\n"
                 "Microsecond time sync for CC2530 sensor nodes, and the tools to prove it.\n\n");
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        fprintf(out, "  %-13s%s\n", commands[i].name, commands[i].summary);
    fprintf(out, "\nEvery command takes --help and --version.\n\n"
                 "Example:\n"
                 "  motesync sim --db demo.db --duration 1h\n"
                 "  motesync errors --db demo.db\n");
}

static int command_help(int argc, char **argv)
{
    const char *name = NULL;
    const struct options_entry entries[] = {
        {"COMMAND", NULL, "the command to describe", .text = &name},
    };
    const struct options options = {"motesync help", "List the commands, or describe one.",
                                    "motesync help estimate", entries, COUNT_OF(entries)};

    options_parse(&options, argc, argv);
    if (name)
        return find_command(name)->run(2, (char *[]){argv[0], "--help", NULL});
    print_overview(stdout);
    return EXIT_SUCCESS;
}

/* Results that did not reach their file are a failure; a reader that has left is not news. */
static void check_stdout(void)
{
    const int cause = fflush(stdout) == 0 ? 0 : errno;

    if (!ferror(stdout) || cause == EPIPE)
        return;
    text_complain("cannot write the results: %s; check where standard output goes",
                  strerror(cause ? cause : EIO));
    _exit(EXIT_FAILURE);
}

int main(int argc, char **argv)
{
    signal(SIGPIPE, SIG_DFL); /* a parent may have left it ignored */
    atexit(check_stdout);
    if (argc < 2) {
        print_overview(stderr);
        return EXIT_USAGE;
    }
    if (strcmp(argv[1], "--version") == 0) {
        options_print_version();
        return EXIT_SUCCESS;
    }
    const bool help = strcmp(argv[1], "--help") == 0 || strcmp(argv[1], "-h") == 0;
    return find_command(help ? "help" : argv[1])->run(argc - 1, argv + 1);
}

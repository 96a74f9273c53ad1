/* What every command has in common: help, man page, suggestions, colour and pipes. */
#include "common/host/options.h"
#include "tests/support/program.h"
#include "tests/support/scratch.h"
#include "tests/support/test.h"

#include <fcntl.h>
#include <poll.h>
#include <pty.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/wait.h>
#include <unistd.h>

#define NAME_LETTERS "abcdefghijklmnopqrstuvwxyz-"
#define COMMANDS_MAX 64

static char commands[COMMANDS_MAX][32];
static size_t command_count;
static const char *database;
static int terminal;

static int set_up(void **state)
{
    const char *overview = program_run(MOTESYNC("--help")).out;
    const char *end = strstr(overview, "\nExample:");

    (void)state;
    for (const char *row = overview; (row = strstr(row + 1, "\n  ")) && row < end;) {
        assert_true(command_count < COMMANDS_MAX);
        assert_int_equal(sscanf(row, "%31s", commands[command_count++]), 1);
    }
    assert_true(command_count >= 17);
    database = scratch_path("run.db");
    return program_run(MOTESYNC("sim", "--db", database, "--nodes", "3", "--duration", "5m"))
        .status;
}

static bool has_word(const char *text, const char *word)
{
    for (const char *at = text; (at = strstr(at, word)); at++)
        if (!strspn(at + strlen(word), NAME_LETTERS))
            return true;
    return false;
}

static void require_flags(const char *from, const char *in, const char *complaint)
{
    for (const char *at = from; (at = strstr(at, "--")); at += strspn(at, NAME_LETTERS)) {
        char flag[40];

        snprintf(flag, sizeof flag, "%.*s", (int)strspn(at, NAME_LETTERS), at);
        if (!has_word(in, flag))
            fail_msg("%s %s:\n%s", flag, complaint, in);
    }
}

static void require_80_columns(const char *text)
{
    for (const char *line = text; *line; line += *line == '\n') {
        const int length = (int)strcspn(line, "\n");

        if (length > 80)
            fail_msg("this line wraps:\n%.*s", length, line);
        line += length;
    }
}

static void check_help(const char *const *argv, const char *name, const char *manual)
{
    const struct outcome help = program_run(argv);
    char *example = must_format("\nExample:\n  %s", name);
    char *described = must_format("%s --help --version", manual);

    assert_int_equal(help.status, 0);
    assert_string_equal(help.err, "");
    assert_contains(help.out, example);
    require_80_columns(help.out);
    require_flags(help.out, described, "is not in the man page");
    require_flags(manual, help.out, "is in the man page but not the help");
    free(described);
    free(example);
}

static void help_has_an_example_and_agrees_with_the_man_page(void **state)
{
    char *page = scratch_read("docs/man/motesync.1.scd", NULL);

    (void)state;
    for (size_t i = 0; i < command_count; i++) {
        char *heading = must_format("\n## %s", commands[i]);
        char *name = must_format("motesync %s", commands[i]);

        assert_contains(page, heading);
        const char *start = strstr(page, heading) + 1;
        char *section = must_format("%.*s", (int)(strstr(start, "\n#") - start), start);

        check_help(MOTESYNC(commands[i], "--help"), name, section);
        free(section);
        free(name);
        free(heading);
    }
    free(page);
}

static void the_daemons_help_does_too(void **state)
{
    char *page = scratch_read("docs/man/motesyncd.8.scd", NULL);

    (void)state;
    *strstr(page, "\n# EXAMPLES") = '\0';
    check_help(MOTESYNCD("--help"), "motesyncd", page);
    free(page);
}

static void every_command_tells_the_version(void **state)
{
    (void)state;
    for (size_t i = 0; i < command_count; i++)
        assert_string_equal(program_run(MOTESYNC(commands[i], "--version")).out,
                            "motesync " MOTESYNC_VERSION "\n");
    assert_string_equal(program_run(MOTESYNC("--version")).out, "motesync " MOTESYNC_VERSION "\n");
    assert_string_equal(program_run(MOTESYNCD("--version")).out,
                        "motesyncd " MOTESYNC_VERSION "\n");
}

static void a_slip_gets_the_nearest_word(void **state)
{
    (void)state;
    for (size_t i = 0; i < command_count; i++)
        program_refuses(MOTESYNC(commands[i], "--verison"), EXIT_USAGE, "mean '--version'");
    program_refuses(MOTESYNC("erors"), EXIT_USAGE, "mean 'errors'");
    program_refuses(MOTESYNC("errors", "--form", "1m"), EXIT_USAGE, "mean '--f");
    program_refuses(MOTESYNC("runs", "--format", "jsno"), EXIT_USAGE, "mean 'json'");
    program_refuses(MOTESYNCD("--prot", "x"), EXIT_USAGE, "mean '--port'");
    program_refuses(MOTESYNC("config", "--db", database, "peroid=9s"), EXIT_USAGE, "mean 'period'");
    program_refuses(MOTESYNC("sim", "--db", database, "--set", "los=0"), EXIT_USAGE, "mean 'loss'");
    program_refuses(MOTESYNC("flash", "sink", "--dry-run", "--set", "buad=9600"), EXIT_USAGE,
                    "mean 'baud'");
}

static void want_colour(void)
{
    setenv("TERM", "xterm", true);
    unsetenv("NO_COLOR");
}

static void onto_terminal(void)
{
    want_colour();
    dup2(terminal, STDOUT_FILENO);
}

static void onto_terminal_without_colour(void)
{
    onto_terminal();
    setenv("NO_COLOR", "1", true);
}

static struct outcome run_after(void (*prepare)(void), const char *command)
{
    struct program program = program_start(MOTESYNC(command, "--db", database), prepare);

    return program_finish(&program, 0);
}

static bool terminal_gets_escapes(void (*prepare)(void), const char *command)
{
    char shown[4096] = "";
    int screen;

    assert_int_equal(openpty(&screen, &terminal, NULL, NULL, NULL), 0);
    assert_int_equal(run_after(prepare, command).status, 0);
    close(terminal);
    FILE *in = fdopen(screen, "r");
    assert_true(fread(shown, 1, sizeof shown - 1, in) > 0);
    fclose(in);
    return strchr(shown, '\033');
}

static const char *const TABLES[] = {"status", "runs", "nodes", "errors", "compare"};

static void only_a_willing_terminal_gets_colour(void **state)
{
    (void)state;
    for (size_t i = 0; i < COUNT_OF(TABLES); i++) {
        const struct outcome plain = run_after(want_colour, TABLES[i]);

        assert_true(*plain.out && !strchr(plain.out, '\033') && !strchr(plain.err, '\033'));
        assert_false(terminal_gets_escapes(onto_terminal_without_colour, TABLES[i]));
    }
    assert_true(terminal_gets_escapes(onto_terminal, "nodes"));
}

static void tables_fit_80_columns(void **state)
{
    const struct outcome pairs =
        program_run(MOTESYNC("query", "--db", database, "--format", "csv", "SELECT * FROM pairs"));
    const char *trace = scratch_file("pairs.csv", pairs.out, strlen(pairs.out));
    const struct outcome estimate = program_run(MOTESYNC("estimate", trace, "--warmup", "2"));

    (void)state;
    assert_int_equal(estimate.status, 0);
    require_80_columns(estimate.out);
    for (size_t i = 0; i < COUNT_OF(TABLES); i++)
        require_80_columns(run_after(NULL, TABLES[i]).out);
    assert_contains(run_after(NULL, "nodes").out, "temperature_c");
}

static void complain_to_terminal(void)
{
    dup2(terminal, STDERR_FILENO);
}

static void a_query_that_goes_on_shows_progress(void **state)
{
    static const char ENDLESS[] =
        "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT 1 FROM n) SELECT count(*) FROM n";
    struct pollfd screen = {.events = POLLIN};
    char shown[80] = "";

    (void)state;
    assert_int_equal(openpty(&screen.fd, &terminal, NULL, NULL, NULL), 0);
    struct program query =
        program_start(MOTESYNC("query", "--db", database, ENDLESS), complain_to_terminal);
    const bool drawn = poll(&screen, 1, 60000) == 1 && read(screen.fd, shown, sizeof shown - 1) > 0;

    program_finish(&query, SIGKILL);
    close(terminal);
    close(screen.fd);
    assert_true(drawn);
    assert_contains(shown, "\rquerying: ");
}

/* As a shell does with `&`: the terminal stays with this process, and a new group goes on. */
static void into_background(void)
{
    complain_to_terminal();
    if (setsid() < 0 || ioctl(terminal, TIOCSCTTY, 0) != 0)
        abort();
    const pid_t job = fork();
    int status = 0;

    if (job)
        _exit(waitpid(job, &status, 0) == job && status == 0 ? 0 : 1);
    setpgid(0, 0);
}

static void a_background_job_draws_no_progress(void **state)
{
    const char *link = scratch_path("sink");
    char shown[4096] = "";
    int screen;

    (void)state;
    assert_int_equal(openpty(&screen, &terminal, NULL, NULL, NULL), 0);
    struct program daemon =
        program_start(MOTESYNCD("--port", link, "--db", scratch_path("live.db")), NULL);
    struct program sim = program_start(
        MOTESYNC("sim", "--pty", link, "--nodes", "2", "--duration", "30s", "--speed", "10"),
        into_background);

    assert_int_equal(program_finish(&sim, 0).status, 0);
    program_finish(&daemon, SIGTERM);
    assert_true(read(screen, shown, sizeof shown - 1) > 0);
    close(terminal);
    close(screen);
    assert_contains(shown, "motesyncd --port");
    assert_null(strstr(shown, "simulating"));
}

static void into_closed_pipe(void)
{
    int ends[2];

    if (pipe2(ends, O_CLOEXEC) != 0)
        abort();
    dup2(ends[1], STDOUT_FILENO);
    close(ends[0]);
    signal(SIGPIPE, SIG_IGN);
}

static void a_closed_pipe_ends_quietly(void **state)
{
    static const char *const WRITERS[] = {"status", "nodes", "errors", "export", "watch"};

    (void)state;
    for (size_t i = 0; i < COUNT_OF(WRITERS); i++) {
        const struct outcome outcome = run_after(into_closed_pipe, WRITERS[i]);

        assert_int_equal(outcome.status, 128 + SIGPIPE);
        assert_string_equal(outcome.err, "");
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(help_has_an_example_and_agrees_with_the_man_page),
        cmocka_unit_test(the_daemons_help_does_too),
        cmocka_unit_test(every_command_tells_the_version),
        cmocka_unit_test(a_slip_gets_the_nearest_word),
        cmocka_unit_test(only_a_willing_terminal_gets_colour),
        cmocka_unit_test(tables_fit_80_columns),
        cmocka_unit_test(a_query_that_goes_on_shows_progress),
        cmocka_unit_test(a_background_job_draws_no_progress),
        cmocka_unit_test(a_closed_pipe_ends_quietly),
    };

    return cmocka_run_group_tests(tests, set_up, NULL);
}

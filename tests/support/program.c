#include "tests/support/program.h"

#include "common/host/fault.h"
#include "tests/support/scratch.h"
#include "tests/support/test.h"

#include <fcntl.h>
#include <grp.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#define NOBODY 65534
#define CANNOT_RUN 127
#define SANITIZER_EXIT "exitcode=99" /* not 1, which a test may be expecting */

static _Noreturn void become(const char *const *argv, int out, int err, void (*prepare)(void))
{
    const char *build = getenv("BUILD");
    /* Opened first, since `prepare` may give up the right to reach it. */
    const int file =
        open(must_format("%s/%s", build ? build : "build", argv[0]), O_RDONLY | O_CLOEXEC);

    dup2(open("/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO);
    dup2(out, STDOUT_FILENO);
    dup2(err, STDERR_FILENO);
    setenv("ASAN_OPTIONS", SANITIZER_EXIT, false);
    setenv("UBSAN_OPTIONS", SANITIZER_EXIT, false);
    if (prepare)
        prepare();
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    fexecve(file, (char *const *)argv, environ);
    _exit(CANNOT_RUN);
}

struct program program_start(const char *const *argv, void (*prepare)(void))
{
    struct program program = {.out_path = scratch_path("out"), .err_path = scratch_path("err")};
    const int out = open(program.out_path, O_WRONLY | O_CREAT | O_CLOEXEC, 0644);
    const int err = open(program.err_path, O_WRONLY | O_CREAT | O_CLOEXEC, 0644);

    program.pid = fork();
    assert_true(program.pid >= 0);
    if (!program.pid)
        become(argv, out, err, prepare);
    close(out);
    close(err);
    return program;
}

static bool reap(struct program *program, int flags)
{
    int status;

    if (program->pid && waitpid(program->pid, &status, flags) == program->pid) {
        program->status = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
        program->pid = 0;
    }
    return !program->pid;
}

bool program_has_ended(struct program *program)
{
    return reap(program, WNOHANG);
}

struct outcome program_finish(struct program *program, int signal)
{
    static char *out, *err;

    if (signal && program->pid)
        kill(program->pid, signal);
    assert_true(reap(program, 0));
    free(out);
    free(err);
    out = scratch_read(program->out_path, NULL);
    err = scratch_read(program->err_path, NULL);
    return (struct outcome){program->status, out, err};
}

struct outcome program_run(const char *const *argv)
{
    struct program program = program_start(argv, NULL);

    return program_finish(&program, 0);
}

void program_refuses(const char *const *argv, int status, const char *words)
{
    const struct outcome outcome = program_run(argv);

    assert_contains(outcome.err, words);
    assert_int_equal(outcome.status, status);
    assert_string_equal(outcome.out, "");
    assert_string_equal(outcome.err + strcspn(outcome.err, "\n"), "\n");
}

cJSON *program_json(const char *const *argv)
{
    const struct outcome outcome = program_run(argv);

    if (outcome.status)
        fail_msg("%s %s ended with %d: %s", argv[0], argv[1], outcome.status, outcome.err);
    cJSON *json = cJSON_ParseWithOpts(outcome.out, NULL, true);
    assert_non_null(json);
    return json;
}

const cJSON *json_at(const cJSON *root, const char *path)
{
    char *copy = must_format("%s", path);

    for (char *rest = copy; root && rest;) {
        const char *step = strsep(&rest, ".");

        root = cJSON_IsArray(root) ? cJSON_GetArrayItem(root, (int)strtol(step, NULL, 10))
                                   : cJSON_GetObjectItemCaseSensitive(root, step);
    }
    free(copy);
    if (!root)
        fail_msg("the JSON has no %s", path);
    return root;
}

double json_number(const cJSON *root, const char *path)
{
    const cJSON *item = json_at(root, path);

    if (!cJSON_IsNumber(item))
        fail_msg("%s is not a number", path);
    return cJSON_GetNumberValue(item);
}

void program_become_nobody(void)
{
    if (geteuid() == 0 && (setgroups(0, NULL) || setgid(NOBODY) || setuid(NOBODY)))
        _exit(CANNOT_RUN);
}

void program_preload_shim(void)
{
    const char *build = getenv("BUILD");

    setenv("LD_PRELOAD", must_format("%s/tests/shim.so", build ? build : "build"), true);
}

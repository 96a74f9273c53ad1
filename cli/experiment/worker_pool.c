#include "cli/experiment/worker_pool.h"

#include "common/host/machine.h"

#include <errno.h>
#include <ftw.h>
#include <limits.h>
#include <signal.h>
#include <stdalign.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#define POLL_NS 20000000

/* What a worker shares with its parent. */
struct mailbox {
    struct progress progress; /* never drawn */
    struct fault fault;
    alignas(max_align_t) unsigned char outcome[];
};

struct task {
    const struct worker_pool_job *job;
    struct mailbox *mailbox; /* while it runs */
    char folder[PATH_MAX];   /* likewise */
    pid_t worker;
    bool done;
};

static const int STOP_SIGNALS[] = {SIGINT, SIGTERM, SIGHUP};

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place)
{
    (void)status, (void)kind, (void)place;
    return remove(path);
}

static void clean_up(struct task *task)
{
    nftw(task->folder, remove_entry, 2, FTW_DEPTH | FTW_PHYS);
    if (task->mailbox != MAP_FAILED)
        munmap(task->mailbox, sizeof *task->mailbox + task->job->outcome_size);
    *task = (struct task){task->job, .done = true};
}

/* The stop signals stay blocked here: the parent hears them, and ends its workers. */
static _Noreturn void work(const struct task *task)
{
    struct mailbox *mailbox = task->mailbox;

    prctl(PR_SET_PDEATHSIG, SIGKILL);
    _exit(!trial_perform(&task->job->trial, must_format("%s/trial.db", task->folder),
                         mailbox->outcome, &mailbox->progress, &mailbox->fault));
}

static bool start(struct task *task, struct fault *fault)
{
    const char *temporary = machine_temporary_folder();

    snprintf(task->folder, sizeof task->folder, "%s/motesync-XXXXXX", temporary);
    if (!mkdtemp(task->folder))
        return FAIL(fault, "cannot make a folder in %s: %s; set TMPDIR to another", temporary,
                    strerror(errno));
    task->mailbox = mmap(NULL, sizeof *task->mailbox + task->job->outcome_size,
                         PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    task->worker = task->mailbox == MAP_FAILED ? -1 : fork();
    if (task->worker == 0)
        work(task);
    if (task->worker > 0)
        return true;
    fault_format(fault, "cannot start a simulation: %s; lower --jobs", strerror(errno));
    clean_up(task);
    return false;
}

/* Takes the task's outcome if its worker has ended. False if that failed. */
static bool collect(struct task *task, struct fault *fault)
{
    int status;

    if (!task->worker || waitpid(task->worker, &status, WNOHANG) != task->worker)
        return true;
    if (status == 0)
        memcpy(task->job->outcome, task->mailbox->outcome, task->job->outcome_size);
    else
        fault_format(fault, "the simulation of '%s' failed: %s", task->job->trial.settings,
                     WIFSIGNALED(status) ? strsignal(WTERMSIG(status)) : task->mailbox->fault.text);
    clean_up(task);
    return status == 0;
}

static int longest_first(const void *a, const void *b)
{
    const double left = trial_cost(&((const struct task *)a)->job->trial);
    const double right = trial_cost(&((const struct task *)b)->job->trial);

    return (left < right) - (left > right);
}

static double share_done(const struct task *tasks, size_t count)
{
    double done = 0, total = 0;

    for (const struct task *task = tasks; task < tasks + count; task++) {
        const double cost = trial_cost(&task->job->trial);

        done += cost * (task->worker ? task->mailbox->progress.share : task->done);
        total += cost;
    }
    return done / total;
}

/* Collects and starts what it can. `running` becomes the number of workers. */
static bool supervise(struct task *tasks, size_t count, size_t workers, size_t *running,
                      struct fault *fault)
{
    *running = 0;
    /* Tasks start in order, so all that run come before the first that waits. */
    for (struct task *task = tasks; task < tasks + count; task++) {
        if (!collect(task, fault))
            return false;
        if (!task->done && !task->worker && *running < workers && !start(task, fault))
            return false;
        *running += task->worker != 0;
    }
    return true;
}

static void stop_workers(struct task *tasks, size_t count)
{
    for (struct task *task = tasks; task < tasks + count; task++) {
        if (!task->worker)
            continue;
        kill(task->worker, SIGKILL);
        waitpid(task->worker, NULL, 0);
        clean_up(task);
    }
}

static sigset_t stop_signals(void)
{
    struct sigaction action;
    sigset_t set;

    sigemptyset(&set);
    for (size_t i = 0; i < COUNT_OF(STOP_SIGNALS); i++)
        if (sigaction(STOP_SIGNALS[i], NULL, &action) == 0 && action.sa_handler != SIG_IGN)
            sigaddset(&set, STOP_SIGNALS[i]);
    return set;
}

bool worker_pool_run(const struct worker_pool_job *jobs, size_t count, size_t workers,
                     struct fault *fault)
{
    struct task *tasks = must_allocate(count, sizeof *tasks);
    struct progress progress = progress_start("simulating");
    const sigset_t stops = stop_signals();
    sigset_t before;
    size_t running;
    int stop = 0;
    bool ok = true;

    for (size_t i = 0; i < count; i++)
        tasks[i].job = &jobs[i];
    qsort(tasks, count, sizeof *tasks, longest_first);
    signal(SIGCHLD, SIG_DFL); /* if it were ignored, no worker could be waited for */
    sigprocmask(SIG_BLOCK, &stops, &before);
    while (stop <= 0 && (ok = supervise(tasks, count, workers, &running, fault)) && running) {
        progress_update(&progress, share_done(tasks, count));
        stop = sigtimedwait(&stops, NULL, &(struct timespec){0, POLL_NS});
    }
    stop_workers(tasks, count);
    progress_clear(&progress);
    free(tasks);
    sigprocmask(SIG_SETMASK, &before, NULL);
    if (stop > 0)
        raise(stop);
    return ok && (stop <= 0 || FAIL(fault, "stopped by a signal"));
}

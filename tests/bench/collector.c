/* Speed and memory of the collector and its readers on simulated runs. It runs in build/. */
#include "common/host/fault.h"
#include "daemon/store/runs.h"
#include "tests/bench/bare.h"
#include "tests/support/scratch.h"

#include <err.h>
#include <fcntl.h>
#include <math.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>
#include <uv.h>

#define TRIES 5 /* the least time counts */
#define LEAST_RATE 0.5
#define MOST_GROWTH 12
#define MOST_MB 32
#define LINE_BYTES_PER_S 11520
#define CROWD_S 1800

#define RUN(...) run((const char *const[]){__VA_ARGS__, NULL})

struct cost {
    double time_s, mb;
};

static const struct job {
    const char *name;
    double (*bare)(const char *database);
    double least_rate;
} JOBS[] = {
    {"replay", bare_insert, LEAST_RATE},
    {"errors", bare_scan_samples, LEAST_RATE},
    {"compare", bare_scan_rounds, 0}, /* six estimators, which the baseline does not run */
    {"export", bare_print, LEAST_RATE},
};

static struct cost run(const char *const *argv)
{
    const char *out = scratch_path("out");
    posix_spawn_file_actions_t actions;
    struct rusage usage;
    pid_t pid;
    int status;

    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, out, O_WRONLY | O_CREAT, 0644);
    posix_spawn_file_actions_adddup2(&actions, STDOUT_FILENO, STDERR_FILENO);
    const uint64_t start_ns = uv_hrtime();
    if (posix_spawn(&pid, argv[0], &actions, NULL, (char *const *)argv, environ) != 0 ||
        wait4(pid, &status, 0, &usage) != pid || status != 0)
        errx(1, "%s %s failed: %s", argv[0], argv[1], scratch_read(out, NULL));
    const double time_s = (double)(uv_hrtime() - start_ns) / 1e9;
    posix_spawn_file_actions_destroy(&actions);
    unlink(out);
    return (struct cost){time_s, (double)usage.ru_maxrss / 1024};
}

/* A child's peak memory starts from its parent's, so the baseline runs in a process apart. */
static double run_bare(const struct job *job, const char *database)
{
    double spent_s = 0;
    int ends[2];

    if (pipe(ends) != 0)
        err(1, "pipe");
    const pid_t pid = fork();
    if (pid == 0) {
        spent_s = job->bare(database);
        _exit(write(ends[1], &spent_s, sizeof spent_s) < 0);
    }
    close(ends[1]);
    if (read(ends[0], &spent_s, sizeof spent_s) <= 0)
        errx(1, "the baseline of %s failed", job->name);
    close(ends[0]);
    waitpid(pid, NULL, 0);
    scratch_path("taken"); /* the child has used this name's number */
    return spent_s;
}

struct recording {
    const char *capture, *database;
    struct cost sim, costs[COUNT_OF(JOBS)];
    double bare_s[COUNT_OF(JOBS)];
};

static struct cost run_job(struct recording *recording, const struct job *job)
{
    if (job != JOBS)
        return RUN("./motesync", job->name, "--db", recording->database);
    if (recording->database)
        unlink(recording->database);
    recording->database = scratch_path("run.db");
    return RUN("./motesyncd", "--replay", recording->capture, "--db", recording->database);
}

static struct recording measure(const char *duration, bool with_bare)
{
    struct recording recording = {.capture = scratch_path("run.cap")};

    recording.sim =
        RUN("./motesync", "sim", "--capture", recording.capture, "--duration", duration);
    for (size_t i = 0; i < COUNT_OF(JOBS); i++) {
        struct cost *best = &recording.costs[i];

        best->time_s = recording.bare_s[i] = INFINITY;
        for (int try = 0; try < TRIES; try++) {
            const struct cost cost = run_job(&recording, &JOBS[i]);

            *best = (struct cost){fmin(best->time_s, cost.time_s), fmax(best->mb, cost.mb)};
            if (with_bare)
                recording.bare_s[i] =
                    fmin(recording.bare_s[i], run_bare(&JOBS[i], recording.database));
        }
    }
    return recording;
}

static const char *verdict(bool met)
{
    return met ? "" : "  MISSED";
}

static void measure_crowd(void)
{
    struct recording crowd = {.capture = scratch_path("crowd.cap")};
    char *duration = must_format("%d", CROWD_S);
    struct fault fault;
    struct stat status;
    struct run stored;

    RUN("./motesync", "sim", "--capture", crowd.capture, "--nodes", "250", "--duration", duration);
    run_job(&crowd, JOBS);
    struct store *store = store_open_reader(crowd.database, &fault);
    if (!store || !store_load_run(store, 0, &stored, &fault) || stat(crowd.capture, &status) != 0)
        errx(1, "cannot read the run of 250 nodes");
    const double share = (double)status.st_size / CROWD_S / LINE_BYTES_PER_S;
    printf("250 nodes: %d heard, %d of %d records missing, %.0f%% of 115,200 baud%s\n",
           (int)stored.nodes, (int)stored.missing, (int)stored.records, 100 * share,
           verdict(stored.nodes == NODES_MAX && !stored.missing && share < 1));
    store_free_run(&stored);
    store_close(store);
    free(duration);
}

int main(void)
{
    const struct recording night = measure("13h", true);
    const struct recording week = measure("130h", false);

    printf("26 simulated nodes, in elapsed time; `rate` is the baseline's time over the program's\n"
           "%-8s %8s %8s %6s %8s %7s %8s %8s\n",
           "", "13h s", "bare s", "rate", "130h s", "growth", "13h MB", "130h MB");
    for (size_t i = 0; i < COUNT_OF(JOBS); i++) {
        const struct cost a = night.costs[i], b = week.costs[i];
        const double rate = night.bare_s[i] / a.time_s, growth = b.time_s / a.time_s;

        printf("%-8s %8.3f %8.3f %6.2f %8.2f %7.1f %8.1f %8.1f%s\n", JOBS[i].name, a.time_s,
               night.bare_s[i], rate, b.time_s, growth, a.mb, b.mb,
               verdict(rate >= JOBS[i].least_rate && growth <= MOST_GROWTH &&
                       fmax(a.mb, b.mb) < MOST_MB));
    }
    printf("%-8s %8.3f %15s %8.2f %7.1f %8.1f %8.1f\n", "sim", night.sim.time_s, "",
           week.sim.time_s, week.sim.time_s / night.sim.time_s, night.sim.mb, week.sim.mb);
    fflush(stdout);
    measure_crowd();
    return 0;
}

/*
 * Kills, unplugs, moves and full disks in a seeded order, close enough to overlap. The fake sink
 * forgets what is acknowledged, so whatever is not found at the end was lost. $FAULTS and $SEED
 * choose the run; `make bench-faults` gives it 2,000.
 */
#include "common/host/fault.h"
#include "tests/support/database.h"
#include "tests/support/fake_sink.h"
#include "tests/support/rescued.h"
#include "tests/support/scratch.h"
#include "tests/support/test.h"

#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#define OTHER_PROBES 20
#define PHASE_FAULTS 25 /* the sink is as fast as a simulator and as slow as a board by turns */
#define BATCH_S 0.02

enum fault_kind {
    KILL,
    UNPLUG,
    MOVE,
    FULL_DISK,
    KINDS
};

struct trial {
    struct fake_sink sink;
    struct program daemon;
    struct rng rng;
    struct traffic *other; /* what a database that replaces ours holds */
    FILE *log;
    bool slow;
    double batch_at_s;
    int counts[KINDS], full_for;
    const char **moved;
    size_t moved_count;
};

/* The daemon's log is a pipe, since the limit that stands for a full disk would stop a file. */
static int log_pipe[2];
static rlim_t size_limit = RLIM_INFINITY;

static void prepare_daemon(void)
{
    dup2(log_pipe[1], STDERR_FILENO);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){size_limit, RLIM_INFINITY});
    signal(SIGXFSZ, SIG_IGN);
}

static void read_log(struct trial *trial)
{
    char bytes[4096];

    for (ssize_t size; (size = read(log_pipe[0], bytes, sizeof bytes)) > 0;)
        fwrite(bytes, 1, (size_t)size, trial->log);
}

/* Starts the daemon again whenever it has ended, as systemd would. */
static void step(struct trial *trial)
{
    struct fake_sink *sink = &trial->sink;

    if (program_has_ended(&trial->daemon)) {
        assert_true(trial->daemon.status <= 1 || trial->daemon.status == 128 + SIGKILL);
        trial->daemon = program_start(
            (const char *const[]){"motesyncd", "--port", sink->link, "--db", sink->database, NULL},
            prepare_daemon);
    }
    read_log(trial);
    fake_sink_step(sink);
}

/* Enough for a commit, with the sink's clock at rest, so that the daemon spares its disk. */
static void add_slow_batch(struct traffic *traffic)
{
    traffic_add_status(traffic);
    for (size_t i = 0; i < 20; i++) {
        struct toy_node *node = &traffic->nodes[i % traffic->node_count];
        const struct record_pairs record = {
            {offsetof(struct record_pairs, pairs) + sizeof *record.pairs, RECORD_PAIRS,
             traffic->now},
            node->round++,
            {{traffic->records, -traffic->records, 0}}};

        traffic_add_upload(traffic, node, &record, record.header.size, 1);
    }
}

static void add_traffic(struct trial *trial)
{
    if (!trial->slow) {
        traffic_advance(trial->sink.traffic, 1);
    } else if (machine_now_s() > trial->batch_at_s) {
        add_slow_batch(trial->sink.traffic);
        trial->batch_at_s = machine_now_s() + BATCH_S;
    }
}

static void run_for(struct trial *trial, double duration_s)
{
    struct fake_sink *sink = &trial->sink;

    for (const double until_s = machine_now_s() + duration_s; machine_now_s() < until_s;
         step(trial))
        if (sink->oldest == sink->traffic->count)
            add_traffic(trial);
}

static void limit_size(const struct trial *trial, rlim_t size)
{
    size_limit = size;
    if (trial->daemon.pid)
        prlimit(trial->daemon.pid, RLIMIT_FSIZE, &(struct rlimit){size, RLIM_INFINITY}, NULL);
}

static void move_database(struct trial *trial)
{
    const char *database = trial->sink.database, *away = scratch_path("moved.db");
    const uint64_t way = rng_next(&trial->rng) % 3;

    if (way == 0) {
        unlink(database);
    } else if (way == 1 && rename(database, away) == 0) {
        trial->moved = must_resize(trial->moved, trial->moved_count + 1, sizeof *trial->moved);
        trial->moved[trial->moved_count++] = away;
    } else if (way == 2) {
        assert_int_equal(
            rename(database_ingest(away, trial->other->bytes, trial->other->size), database), 0);
    }
}

static void strike(struct trial *trial, enum fault_kind kind)
{
    trial->counts[kind]++;
    if (trial->full_for && !--trial->full_for)
        limit_size(trial, RLIM_INFINITY);
    if (kind == KILL) {
        program_finish(&trial->daemon, SIGKILL);
    } else if (kind == UNPLUG) {
        fake_sink_unplug(&trial->sink);
        fake_sink_plug(&trial->sink);
    } else if (kind == MOVE) {
        move_database(trial);
    } else {
        limit_size(trial, (rlim_t)rng_uniform(&trial->rng, 0, 200000));
        trial->full_for = 1 + (int)(rng_next(&trial->rng) % 2);
    }
}

/* A quarter of the faults follow the last at once, and a few leave time to settle. */
static double pause_s(struct rng *rng)
{
    const double draw = rng_uniform(rng, 0, 1), length = rng_uniform(rng, 0, 1);

    if (draw < 0.25)
        return 0;
    return draw < 0.96 ? 0.15 * length : 1.2 + 0.3 * length;
}

static long setting(const char *name, long usual)
{
    const char *text = getenv(name);

    return text ? strtol(text, NULL, 10) : usual;
}

/* Moved while no daemon lived, a file that had nothing in its log is whole and needs no mention. */
static void add_unnamed(const struct trial *trial, const char *found, const char *log)
{
    for (size_t i = 0; i < trial->moved_count; i++)
        if (!strstr(log, trial->moved[i]) &&
            program_run((const char *const[]){"motesync", "check", "--db", trial->moved[i], NULL})
                    .status == 0)
            rescued_add(found, trial->moved[i]);
}

static void no_acknowledged_record_is_lost(void **state)
{
    const long faults = setting("FAULTS", 50), seed = setting("SEED", 1);
    struct trial trial = {fake_sink_begin(1), .rng = rng_seeded((uint64_t)seed, 0),
                          .other = traffic_create(1)};
    const char *found = rescued_begin();
    size_t log_size;
    char *log;

    (void)state;
    trial.log = must_open_text(&log, &log_size);
    trial.other->now.session = trial.other->run = trial.other->nodes[0].boot = 77;
    traffic_advance(trial.other, OTHER_PROBES);
    assert_int_equal(pipe2(log_pipe, O_NONBLOCK | O_CLOEXEC), 0);
    step(&trial);
    for (long i = 0; i < faults; i++) {
        trial.slow = i / PHASE_FAULTS % 2;
        run_for(&trial, pause_s(&trial.rng));
        strike(&trial, (enum fault_kind)(rng_next(&trial.rng) % KINDS));
    }
    limit_size(&trial, RLIM_INFINITY);
    traffic_advance(trial.sink.traffic, 1);
    AWAIT(trial.sink.oldest == trial.sink.traffic->count, step(&trial));
    const int status = program_finish(&trial.daemon, SIGTERM).status;
    read_log(&trial);
    fclose(trial.log);
    if (getenv("SHOW_LOG"))
        fputs(log, stderr);
    assert_int_equal(status, 0);

    const int named = rescued_add_named(found, log);
    rescued_add(found, trial.sink.database);
    const int64_t unnamed = rescued_count_lost(found, trial.sink.traffic);
    add_unnamed(&trial, found, log);
    const int64_t lost = rescued_count_lost(found, trial.sink.traffic);
    print_message(
        "seed %ld: %d kills, %d unplugs, %d moves, %d full disks; %lld records acknowledged, "
        "%d sound files named, %lld rows only in files moved while no daemon ran, %lld lost\n",
        seed, trial.counts[KILL], trial.counts[UNPLUG], trial.counts[MOVE], trial.counts[FULL_DISK],
        (long long)trial.sink.traffic->records, named, (long long)(unnamed - lost),
        (long long)lost);
    assert_int_equal(lost, 0);
    assert_true(named > 0);
    free(log);
    free(trial.moved);
    traffic_destroy(trial.other);
    fake_sink_end(&trial.sink);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_acknowledged_record_is_lost),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

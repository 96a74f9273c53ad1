/*
 * Seeded traces of any spacing, noise and order: the skew is right or there is a message, and the
 * bounds hold. TRACE_SEEDS=N runs more of them.
 */
#include "cli/trace/warnings.h"
#include "common/host/rng.h"
#include "tests/support/test.h"
#include "tests/support/trace_file.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#define ROWS 300
#define UNSCORED 20
#define WRAP_S 68.719476736 /* 36 bits of ns */

enum spacing {
    EVEN,
    LOSSY,
    POISSON,
    CLUMPED,
    ANY_SCALE,
    GAPS,
    NEW_RATE,
    SPACINGS
};
enum noise {
    GAUSSIAN,
    DELAYED,
    OUTLIERS,
    QUIET_AT_FIRST,
    LOUD_AT_FIRST,
    NOISES
};
enum order {
    OLDEST_FIRST,
    NEWEST_FIRST,
    SWAPPED,
    SHUFFLED,
    ORDERS
};

struct model {
    enum spacing spacing;
    enum noise noise;
    enum order order;
    double period_s, noise_s, skew;
    bool wraps, has_host;
    bool aliased;  /* a step is so near whole wraps that it seems short, which nothing can show */
    double spread; /* the root of the times' sum of squares, once they are drawn */
};

struct coverage {
    double skews, skews_covered, predictions, predictions_covered;
};

static struct trace_file file;

static int seed_count(int usual)
{
    const char *wanted = getenv("TRACE_SEEDS");

    return wanted ? (int)strtol(wanted, NULL, 10) : usual;
}

static double log_uniform(struct rng *rng, double least, double most)
{
    return exp(rng_uniform(rng, log(least), log(most)));
}

static double draw_step(const struct model *model, struct rng *rng, int row)
{
    const double chance = rng_uniform(rng, 1e-9, 1);
    const double periods[SPACINGS] = {
        [EVEN] = 1,
        [LOSSY] = ceil(-log(chance)),
        [POISSON] = 0.001 - log(chance),
        [CLUMPED] = chance < 0.25 ? 1 + 8 * chance : 0.004,
        [ANY_SCALE] = pow(10, 1 - 4 * chance),
        [GAPS] = chance < 0.02 ? 100 : 1,
        [NEW_RATE] = row < ROWS / 3 ? 20 : 1,
    };

    return model->period_s * periods[model->spacing];
}

static double draw_noise(const struct model *model, struct rng *rng, int row)
{
    const double chance = rng_uniform(rng, 1e-9, 1), gaussian = rng_gaussian(rng);
    const double deviations[NOISES] = {
        [GAUSSIAN] = gaussian,
        [DELAYED] = -log(chance),
        [OUTLIERS] = gaussian + (chance < 0.02 ? 50 + 1e4 * chance : 0),
        [QUIET_AT_FIRST] = row < 30 ? 0 : gaussian,
        [LOUD_AT_FIRST] = row < 30 ? gaussian : gaussian / 1000,
    };

    return model->noise_s * deviations[model->noise];
}

static void arrange(int *rows, enum order order, struct rng *rng)
{
    for (int i = 0; i < ROWS; i++)
        rows[i] = order == NEWEST_FIRST ? ROWS - 1 - i : i;
    for (int i = 1; i < ROWS; i++) {
        const int other = order == SHUFFLED
                              ? (int)rng_uniform(rng, 0, i + 1)
                              : i - (order == SWAPPED && rng_uniform(rng, 0, 1) < 0.05);
        const int row = rows[i];

        rows[i] = rows[other];
        rows[other] = row;
    }
}

static struct trace_setup write_trace(struct model *model, struct rng *rng)
{
    const uint64_t mask = model->wraps ? (UINT64_C(1) << 36) - 1 : UINT64_MAX;
    double time_s[ROWS], gained_s[ROWS], sum = 0, squares = 0;
    int rows[ROWS];

    for (int i = 0; i < ROWS; i++) {
        const double step_s = draw_step(model, rng, i);

        model->aliased |= step_s > WRAP_S / 2 && fabs(remainder(step_s, WRAP_S)) < WRAP_S / 16;
        time_s[i] = (i ? time_s[i - 1] : 0) + step_s;
        gained_s[i] = model->skew * time_s[i] + draw_noise(model, rng, i);
        sum += time_s[i];
        squares += time_s[i] * time_s[i];
    }
    model->spread = sqrt(squares - sum * sum / ROWS);
    arrange(rows, model->order, rng);
    trace_file_add(&file, "host,sender_ns,receiver_ns\n");
    for (int i = 0; i < ROWS; i++) {
        const int64_t sent_ns = llround(time_s[rows[i]] * 1e9);

        trace_file_add(&file, "%.0f,%" PRIu64 ",%" PRIu64 "\n", floor(time_s[rows[i]]),
                       (uint64_t)sent_ns & mask,
                       (uint64_t)(sent_ns + llround((gained_s[rows[i]] + 20) * 1e9)) & mask);
    }
    return (struct trace_setup){.column[TRACE_HOST] = model->has_host ? "host" : NULL,
                                .bits = {model->wraps ? 36 : 0, model->wraps ? 36 : 0},
                                .methods[METHOD_AUTO] = true};
}

static struct model draw_model(struct rng *rng, int seed)
{
    return (struct model){.spacing = seed % SPACINGS,
                          .noise = seed / SPACINGS % NOISES,
                          .period_s = log_uniform(rng, 0.1, 100),
                          .noise_s = log_uniform(rng, 1e-8, 2e-2),
                          .skew = rng_uniform(rng, -100e-6, 100e-6)};
}

static void keep_warning(void *texts, const char *text)
{
    trace_file_add(texts, "%s\n", text);
}

/* Whether the user is told to doubt the skew. Jitter and clumps leave a segment's line right. */
static bool is_doubted(const struct trace *trace)
{
    struct trace_file texts = {0};

    trace_file_add(&texts, "%s", "");
    trace_warnings(trace, keep_warning, &texts);
    const bool doubted = strstr(texts.text, "wrap") || strstr(texts.text, "many rows") ||
                         strstr(texts.text, "steps by");
    free(texts.text);
    return doubted || trace->links[0]->segment_count != 1;
}

static void the_skew_is_right_or_there_is_a_message(void **state)
{
    const int seeds = seed_count(560);
    int knowable = 0, answered = 0;

    (void)state;
    for (int seed = 0; seed < seeds; seed++) {
        struct rng rng = rng_seeded((uint64_t)seed, 1);
        struct model model = draw_model(&rng, seed);

        model.order = seed / (SPACINGS * NOISES) % ORDERS;
        model.wraps = rng_next(&rng) & 1;
        model.has_host = rng_next(&rng) & 1;
        const struct trace *trace = trace_file_run(&file, write_trace(&model, &rng))->trace;
        const bool told = !trace || is_doubted(trace);

        if (model.has_host || (!model.wraps && model.order != SHUFFLED)) {
            knowable++;
            answered += !told;
        }
        if (told || (model.aliased && model.wraps && !model.has_host))
            continue;

        const double error = fabs(trace->links[0]->segments->fit.line.skew - model.skew);
        /* Among uneven rows, a small outlier may stay in the line. */
        if (error > (model.noise == OUTLIERS ? 20 : 6) * (model.noise_s + 1e-9) / model.spread)
            fail_msg("seed %d: %g off, at a deviation of %g", seed, error,
                     model.noise_s / model.spread);
    }
    /* A message is no way out where the data has the answer. */
    assert_between((double)answered / knowable, 0.95, 1);
}

static struct {
    double skew_ppb;
    struct coverage method[METHOD_COUNT];
} seen;

/* A bound that is not given claims nothing. */
static void cover(void *context, const struct trace_round *round)
{
    (void)context;
    for (int method = 0; round->number >= UNSCORED && method < METHOD_COUNT; method++) {
        const struct method_result *result = &round->link->scorer.score[method].latest;
        struct coverage *coverage = &seen.method[method];

        coverage->skews += result->skew_bound_ppb > 0;
        coverage->skews_covered += fabs(result->skew_ppb - seen.skew_ppb) <= result->skew_bound_ppb;
        coverage->predictions += result->prediction_bound_ns > 0;
        coverage->predictions_covered +=
            result->prediction_bound_ns > 0 &&
            fabs(result->prediction_error_ns) <= result->prediction_bound_ns;
    }
}

static void bounds_cover_nine_in_ten(void **state)
{
    const int seeds = seed_count(560) / (4 * SPACINGS);

    (void)state;
    for (int spacing = 0; spacing < SPACINGS; spacing++) {
        memset(&seen, 0, sizeof seen);
        for (int seed = 0; seed < seeds; seed++) {
            struct rng rng = rng_seeded((uint64_t)seed, 2);
            struct model model = draw_model(&rng, seed * SPACINGS + spacing);

            model.order = seed % 2 ? NEWEST_FIRST : OLDEST_FIRST;
            struct trace_setup setup = write_trace(&model, &rng);
            memset(setup.methods, true, sizeof setup.methods);
            seen.skew_ppb = model.skew * 1e9;
            trace_file_watch(&file, setup, cover);
        }
        for (int method = 0; method < METHOD_COUNT; method++) {
            const struct coverage *coverage = &seen.method[method];
            const double skews = coverage->skews_covered / coverage->skews;
            const double predictions = coverage->predictions_covered / coverage->predictions;

            if (getenv("TRACE_SEEDS"))
                print_message("spacing %d %-9s skew %.3f of %.0f, prediction %.3f\n", spacing,
                              METHOD_NAMES[method], skews, coverage->skews, predictions);
            if (!(skews >= 0.9 && predictions >= 0.9))
                fail_msg("spacing %d, %s: %.3f and %.3f", spacing, METHOD_NAMES[method], skews,
                         predictions);
        }
        assert_true(seen.method[METHOD_AUTO].skews > 0.85 * seeds * (ROWS - UNSCORED));
    }
}

static const struct trace_link *run_model(struct model model, int seed)
{
    struct rng rng = rng_seeded((uint64_t)seed, 3);
    struct trace_setup setup = write_trace(&model, &rng);

    setup.methods[METHOD_LR] = true;
    setup.unscored_rounds = UNSCORED;
    return trace_file_accepted(&file, setup)->links[0];
}

static void auto_predicts_as_well_as_lr_at_any_spacing(void **state)
{
    (void)state;
    for (int seed = 0; seed < 4 * SPACINGS; seed++) {
        const struct model model = {seed % SPACINGS, .period_s = 0.5, .noise_s = 150e-6,
                                    .skew = 7e-6};
        const struct trace_link *link = run_model(model, seed);
        const struct trace_score *score = link->scorer.score;

        assert_between(stats_summarise(&score[METHOD_AUTO].prediction_error_ns).mean /
                           stats_summarise(&score[METHOD_LR].prediction_error_ns).mean,
                       0, 1.1);
        assert_near(score[METHOD_AUTO].latest.skew_ppb, 7000, 30000);
        if (model.spacing != ANY_SCALE && model.spacing != GAPS)
            assert_int_equal(trace_spacing_clump_period_s(&link->spacing, 1e9) > 0,
                             model.spacing == CLUMPED);
    }
}

/* Against the same noise with no such start. The skew is 0, so that quiet rows are exact. */
static void a_bound_forgets_how_the_trace_began(void **state)
{
    (void)state;
    for (enum noise noise = QUIET_AT_FIRST; noise <= LOUD_AT_FIRST; noise++) {
        struct model model = {EVEN, GAUSSIAN, .period_s = 10, .noise_s = 1e-6};
        const double plain_ppb =
            run_model(model, 1)->scorer.score[METHOD_MLE].latest.skew_bound_ppb;

        model.noise = noise;
        model.noise_s *= noise == LOUD_AT_FIRST ? 1000 : 1;
        assert_between(run_model(model, 1)->scorer.score[METHOD_MLE].latest.skew_bound_ppb /
                           plain_ppb,
                       0.8, 1.25);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_skew_is_right_or_there_is_a_message),
        cmocka_unit_test(bounds_cover_nine_in_ten),
        cmocka_unit_test(auto_predicts_as_well_as_lr_at_any_spacing),
        cmocka_unit_test(a_bound_forgets_how_the_trace_began),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

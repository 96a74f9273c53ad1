/* The integer estimators against their definitions, worked in floating point. */
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#include <cmocka.h>

#include "common/host/fault.h"
#include "tests/support/accuracy.h"

#define ROUNDS 80
#define TOLERANCE_PPB 0.01

/* Each takes `count` rounds, oldest first. Differences of stamps fit a double exactly. */
typedef double definition(const struct synthetic *rounds, int count);

static double span(const struct pair *from, const struct pair *to)
{
    return (double)(to->at.x - from->at.x);
}

static double gain(const struct pair *from, const struct pair *to)
{
    return (double)(to->at.y - from->at.y) - span(from, to);
}

static double least_squares(const struct synthetic *rounds, int count)
{
    double mean = 0;
    double products = 0;
    double squares = 0;

    for (int i = 0; i < count; i++)
        mean += span(rounds->pairs, rounds[i].pairs) / count;
    for (int i = 0; i < count; i++) {
        const double x = span(rounds->pairs, rounds[i].pairs) - mean;

        products += x * gain(rounds->pairs, rounds[i].pairs);
        squares += x * x;
    }
    return products / squares;
}

static double between_means(const struct synthetic *rounds, int count)
{
    const struct synthetic *newest = &rounds[count - 1];
    double gains = 0;
    double spans = 0;

    for (int i = 0; i < rounds->count; i++) {
        for (int j = 0; j < newest->count; j++) {
            gains += gain(&rounds->pairs[i], &newest->pairs[j]);
            spans += span(&rounds->pairs[i], &newest->pairs[j]);
        }
    }
    return gains / spans;
}

struct increment {
    double p, interval;
    int index;
};

static int by_size(const void *first, const void *second)
{
    const struct increment *a = first;
    const struct increment *b = second;

    return a->p == b->p ? a->index - b->index : (a->p > b->p) - (a->p < b->p);
}

static bool passes_filter(const struct increment *sorted, int kept)
{
    double mean = 0;
    double squares = 0;

    for (int i = 0; i < kept; i++)
        mean += sorted[i].p - sorted->p;
    mean = sorted->p + mean / kept;
    for (int i = 0; i < kept; i++)
        squares += pow(sorted[i].p - mean, 2);
    return sorted[kept].p - mean <= 3 * sqrt(squares / (kept - 1));
}

static double as_printed(const struct synthetic *rounds, int count)
{
    const struct synthetic *newest = &rounds[count - 1];
    struct increment list[BURST_MAX];
    int size = 0;
    double sum = 0;
    double intervals = 0;

    for (const struct pair *a = rounds->pairs; a < rounds->pairs + rounds->count; a++)
        for (const struct pair *b = newest->pairs; b < newest->pairs + newest->count; b++)
            if (a->index == b->index)
                list[size++] = (struct increment){gain(a, b), span(a, b), a->index};
    qsort(list, (size_t)size, sizeof *list, by_size);
    for (int k = 0; k < size && (k <= size / 2 || passes_filter(list, k)); k++) {
        sum += list[k].p;
        intervals += list[k].interval;
    }
    return size ? sum / intervals : NAN;
}

static void compare(const struct synthetic_model *model, enum method method, uint8_t window,
                    definition *exact)
{
    static struct synthetic rounds[ROUNDS];
    struct synthetic link = synthetic_start(model, window);
    struct method_state *state = accuracy_estimator(model, method, window);

    for (int i = 0; i < ROUNDS; i++) {
        const int count = i < window ? i + 1 : window;

        synthetic_next(&link);
        rounds[i] = link;
        const double skew_ppb = method_update(state, link.pairs, link.count)->skew_ppb;
        const double exact_ppb = i ? 1e9 * exact(rounds + i + 1 - count, count) : NAN;
        if (!isnan(exact_ppb) && !(fabs(skew_ppb - exact_ppb) <= TOLERANCE_PPB))
            fail_msg("%s, W = %u, N = %u, %g s, round %d: %.4f ppb, not %.4f", METHOD_NAMES[method],
                     window, model->burst, model->period_s, i, skew_ppb, exact_ppb);
    }
    method_destroy(state);
}

static void within_a_hundredth_of_a_ppb(void **state)
{
    static const struct synthetic_model MODELS[] = {
        {200, 5, 1000, 50, .jitter_ns = 72},
        {2, 3, 31.25, -10000, .jitter_ns = 72, .loss = 0.2},
        {1200, 20, 32000, 10000, .jitter_ns = 72, .loss = 0.1},
        {30, 1, 1000, 0.01, .wander_ppb = 1, .jitter_ns = 72, .loss = 0.3},
        {0.2, 4, 1, -3, .jitter_ns = 260},
    };
    static const uint8_t WINDOWS[] = {2, 3, 8, WINDOW_MAX};

    (void)state;
    for (size_t i = 0; i < COUNT_OF(MODELS); i++) {
        struct synthetic_model spoilt = MODELS[i];

        spoilt.late = 0.1;
        compare(&spoilt, METHOD_DIRECT, 2, least_squares);
        for (size_t w = 0; w < COUNT_OF(WINDOWS); w++) {
            compare(&MODELS[i], METHOD_MLE, WINDOWS[w], between_means);
            compare(&spoilt, METHOD_LR, WINDOWS[w], least_squares);
            compare(&spoilt, METHOD_MLE_PAPER, WINDOWS[w], as_printed);
        }
    }
}

static void offsets_are_as_defined(void **state)
{
    static const struct pair ROUNDS_OF_THREE[3][3] = {
        {{{0, 5000}, 0}, {{1000000, 1005000}, 1}, {{2000000, 2005000}, 2}},
        {{{100000000, 100005000}, 0}, {{101000000, 101005000}, 1}, {{102000000, 102005000}, 2}},
        {{{200000000, 200006200}, 0}, {{201000000, 201004000}, 1}, {{202000000, 202005100}, 2}},
    };
    static const struct point ANCHORS[] = {
        [METHOD_DIRECT] = {200000000, 200006200},
        [METHOD_LR] = {100000000, 100005400},
        [METHOD_MLE_PAPER] = {201000000, 201004000},
        [METHOD_MLE] = {201000000, 201005100},
    };

    (void)state;
    for (enum method method = 0; method < COUNT_OF(ANCHORS); method++) {
        struct method_state *run =
            method_create(&(struct method_setup){method, 0, 3, 1000, .units_per_s = 1e9});

        method_update(run, ROUNDS_OF_THREE[0], 3);
        method_update(run, ROUNDS_OF_THREE[1], 3);
        const struct method_result *result = method_update(run, ROUNDS_OF_THREE[2], 3);
        assert_memory_equal(&result->exact->line.anchor, &ANCHORS[method], sizeof(struct point));
        assert_true(result->prediction_error_ns == 1200);
        method_destroy(run);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(within_a_hundredth_of_a_ppb),
        cmocka_unit_test(offsets_are_as_defined),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

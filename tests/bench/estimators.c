/* The estimators' errors on generated links, and their cost on an emulated CC2530. */
#include <stdlib.h>
#include <string.h>

#include "sim/cc2530/chip.h"
#include "tests/support/accuracy.h"
#include "tests/support/script.h"

#define LINKS 100
#define CYCLES_PER_US 32.0

static void print_skew_errors(void)
{
    static const double TICKS_NS[] = {1000, 31.25};
    static const double LATE[] = {0, 0.0067, 0.0768, 0.1368};
    static const enum method METHODS[] = {METHOD_MLE, METHOD_MLE_PAPER, METHOD_LR, METHOD_DIRECT};

    printf("Steady crystals: mean skew error in ppb, and mle's rms over the Cramer-Rao bound\n");
    printf("%8s %6s %9s %9s %9s %9s %9s\n", "tick_ns", "late", "mle", "mle-paper", "lr", "direct",
           "rms/bound");
    for (size_t row = 0; row < COUNT_OF(TICKS_NS) * COUNT_OF(LATE); row++) {
        const double tick_ns = TICKS_NS[row / COUNT_OF(LATE)];
        const double late = LATE[row % COUNT_OF(LATE)];
        double ratio = 0;

        printf("%8.2f %5.2f%%", tick_ns, 100 * late);
        for (size_t i = 0; i < COUNT_OF(METHODS); i++) {
            const struct synthetic_model model = accuracy_star_model(METHODS[i], tick_ns, late);
            const struct accuracy accuracy = accuracy_measure(&model, METHODS[i], 0, LINKS);

            printf(" %9.3f", accuracy.skew_error_ppb);
            if (METHODS[i] == METHOD_MLE)
                ratio = accuracy.skew_rms_ppb / accuracy_cramer_rao_ppb(&model);
        }
        printf(" %9.3f\n", ratio);
    }
}

static void print_auto(void)
{
    printf("\nauto, N = 3 at 31 s: mean errors in ns, beside the best of mle with W = 2 to 8\n");
    printf("%-7s %14s %10s %6s %8s %6s\n", "world", "round_noise_ns", "prediction", "best",
           "holding", "best");
    for (int row = 0; row < 2 * ACCURACY_WORLDS; row++) {
        struct synthetic_model model = accuracy_world_model(row / 2, METHOD_AUTO);

        model.round_noise_ns = 200 * (row % 2);
        const struct accuracy accuracy = accuracy_measure(&model, METHOD_AUTO, 0, LINKS / 4);
        const struct accuracy best = accuracy_best_window(&model, LINKS / 4);
        printf("%-7s %14.0f %10.0f %6.0f %8.0f %6.0f\n", ACCURACY_WORLD_NAMES[row / 2],
               model.round_noise_ns, accuracy.prediction_error_ns, best.prediction_error_ns,
               accuracy.holding_error_ns, best.holding_error_ns);
    }
}

static void print_coverage(void)
{
    printf("\nPercent of errors inside their 95%% bound: skew / prediction\n%-7s", "world");
    for (int method = 0; method < METHOD_COUNT; method++)
        printf(" %12s", METHOD_NAMES[method]);
    for (int world = 0; world < ACCURACY_WORLDS; world++) {
        printf("\n%-7s", ACCURACY_WORLD_NAMES[world]);
        for (enum method method = 0; method < METHOD_COUNT; method++) {
            const struct synthetic_model model = accuracy_world_model(world, method);
            const struct accuracy accuracy = accuracy_measure(&model, method, 0, LINKS / 4);

            printf(" %5.1f / %4.1f", 100 * accuracy.skew_covered,
                   100 * accuracy.prediction_covered);
        }
    }
    printf("\n");
}

static bool find_functions(struct chip_timing *timings, struct fault *fault)
{
    char *path = must_format("%s/chip/sync/sync.ihx", getenv("BUILD"));
    struct link_map *map = link_map_beside(path);
    const bool found = link_map_address(map, "estimator_update", &timings[0].address) &&
                       link_map_address(map, "line_at", &timings[1].address);

    link_map_destroy(map);
    free(path);
    return found || FAIL(fault, "sync.map lacks a symbol");
}

/* Runs until every round of the script has been timed. */
static bool time_script(const struct script *script, int rounds, struct fault *fault)
{
    struct chip_timing timings[2] = {0};
    struct chip *chip = chip_create(script->image.bytes, script->image.size,
                                    &(struct chip_config){0}, &(struct chip_wiring){0});
    bool ok = find_functions(timings, fault);

    chip_time_calls(chip, timings, COUNT_OF(timings));
    for (uint64_t cycle = 0; ok && timings[0].calls < (uint64_t)rounds; cycle += 1000000)
        ok = chip_run(chip, cycle, fault);
    printf(" %9.1f %10.0f", (double)timings[0].longest_cycles / CYCLES_PER_US / 1000,
           (double)timings[1].longest_cycles / CYCLES_PER_US);
    chip_destroy(chip);
    return ok;
}

static bool print_chip_times(struct fault *fault)
{
    static const struct {
        enum method method;
        uint8_t burst, window;
    } CASES[] = {{METHOD_AUTO, 3, 2},      {METHOD_MLE, 5, 2},        {METHOD_LR, 1, 8},
                 {METHOD_MLE_PAPER, 5, 8}, {METHOD_AUTO, 20, 2},      {METHOD_MLE, 20, 16},
                 {METHOD_LR, 1, 16},       {METHOD_MLE_PAPER, 20, 4}, {METHOD_MLE_PAPER, 5, 16}};
    const int rounds = 80;
    bool ok = true;

    printf("\nLongest call on the emulated CC2530; then the same with steps, jumps and restarts\n");
    printf("%-9s %2s %2s %9s %10s %9s %10s\n", "method", "N", "W", "update_ms", "line_at_us",
           "update_ms", "line_at_us");
    for (size_t i = 0; ok && i < COUNT_OF(CASES); i++) {
        struct synthetic_model model = accuracy_world_model(1, CASES[i].method);

        model.burst = CASES[i].burst;
        model.skew_ppm = 50;
        printf("%-9s %2u %2u", METHOD_NAMES[CASES[i].method], model.burst, CASES[i].window);
        for (int upsets = 0; ok && upsets < 2; upsets++) {
            struct synthetic link = synthetic_start(&model, i);
            struct script *script = script_create(fault);

            if (!script)
                return false;
            script_add_link(script, CASES[i].method, CASES[i].window, &link, rounds, upsets);
            ok = time_script(script, rounds, fault);
            free(script);
        }
        printf("\n");
    }
    return ok;
}

int main(void)
{
    struct fault fault;

    print_skew_errors();
    print_auto();
    print_coverage();
    if (print_chip_times(&fault))
        return 0;
    fprintf(stderr, "%s\n", fault.text);
    return 1;
}

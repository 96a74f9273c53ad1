/* common/sync, built by SDCC and run under s51, gives the same bits as on the PC. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#include <cmocka.h>

#include "tests/support/operands.h"
#include "tests/support/script.h"

#define STACK_BUDGET 110

static struct script *new_script(void)
{
    struct fault fault;
    struct script *script = script_create(&fault);

    if (!script)
        fail_msg("%s", fault.text);
    return script;
}

static FILE *open_in_build(const char *name, const char *mode)
{
    char *path = must_format("%s/chip/sync/%s", getenv("BUILD"), name);
    FILE *file = fopen(path, mode);

    free(path);
    assert_non_null(file);
    return file;
}

static void run_and_compare(struct script *script)
{
    FILE *file = open_in_build("script.hex", "w");
    char *command = must_format("cd \"$BUILD/chip/sync\" && rm -f printed && echo 'run\nquit' | "
                                "s51 -t 8052 -I 'if=xram[%#x],out=printed' script.hex >s51.log",
                                SCRIPT_PORT);

    hex_write(file, &script->image);
    assert_int_equal(fclose(file), 0);
    assert_int_equal(system(command), 0);
    free(command);

    file = open_in_build("printed", "r");
    for (size_t i = 0; i < script->expected_size; i++)
        if (fgetc(file) != script->expected[i])
            fail_msg("the 8051 differs at byte %zu of %zu", i, script->expected_size);
    assert_in_range(fgetc(file), 0, STACK_BUDGET);
    assert_int_equal(fgetc(file), EOF);
    fclose(file);
    free(script);
}

static void arithmetic(void **state)
{
    struct script *script = new_script();
    struct rng rng = rng_seeded(1, 0);

    (void)state;
    for (int i = 0; i < 600; i++) {
        const int64_t a = operand_random(&rng);

        script_add_arithmetic(script, a, operand_random(&rng), (uint8_t)(i % 9));
    }
    run_and_compare(script);
}

static void estimator(void **state)
{
    static const struct {
        struct synthetic_model model;
        uint8_t window;
        int rounds;
    } CASES[] = {
        {{31, 3, 31.25, 23, .wander_ppb = 1, .jitter_ns = 70, .round_noise_ns = 200, .wrong = 0.03,
          .loss = 0.1},
         8,
         64},
        {{200, 5, 1000, -10000, .jitter_ns = 70, .late = 0.14, .early = 0.05, .loss = 0.2}, 2, 34},
        {{1200, 1, 1000, 10000, .wander_ppb = 5, .late = 0.1}, 16, 64},
        {{2, 20, 32000, -40, .late = 0.1, .loss = 0.1}, 4, 6},
    };
    const enum method method = *(enum method *)*state;
    struct script *script = new_script();

    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        struct synthetic link = synthetic_start(&CASES[i].model, 10 * (size_t)method + i);

        script_add_link(script, method, CASES[i].window, &link, CASES[i].rounds, true);
    }
    run_and_compare(script);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(arithmetic),
        {"direct", estimator, .initial_state = &(enum method){METHOD_DIRECT}},
        {"lr", estimator, .initial_state = &(enum method){METHOD_LR}},
        {"mle-paper", estimator, .initial_state = &(enum method){METHOD_MLE_PAPER}},
        {"mle", estimator, .initial_state = &(enum method){METHOD_MLE}},
        {"auto", estimator, .initial_state = &(enum method){METHOD_AUTO}},
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

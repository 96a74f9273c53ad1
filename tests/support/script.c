#include "tests/support/script.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "common/wire/settings.h"

struct script *script_create(struct fault *fault)
{
    struct script *script = must_allocate(1, sizeof *script);
    const char *build = getenv("BUILD");
    char *path = must_format("%s/chip/sync/sync.ihx", build ? build : "build");
    const bool loaded = hex_load(path, &script->image, fault);

    free(path);
    if (!loaded) {
        free(script);
        return NULL;
    }
    script->image.size = SCRIPT_ADDRESS;
    return script;
}

static void put(struct script *script, const void *bytes, size_t size)
{
    assert(script->image.size + size < SCRIPT_ADDRESS + SCRIPT_SIZE);
    memcpy(script->image.bytes + script->image.size, bytes, size);
    script->image.size += size;
}

static void expect(struct script *script, const void *bytes, size_t size)
{
    memcpy(script->expected + script->expected_size, bytes, size);
    script->expected_size += size;
}

void script_add_arithmetic(struct script *script, int64_t a, int64_t b, uint8_t shift)
{
    int64_t result[SCRIPT_RESULTS];

    put(script, &(uint8_t){SCRIPT_WIDE}, 1);
    put(script, &a, sizeof a);
    put(script, &b, sizeof b);
    put(script, &shift, 1);
    script_arithmetic(result, &a, &b, shift);
    expect(script, result, sizeof result);
}

static void upset(struct synthetic *link, int round)
{
    if (round % 32 == 12)
        link->model.skew_ppm += rng_uniform(&link->rng, -5, 5);
    else if (round % 64 == 20)
        link->origin.y += 700000;
    else if (round % 64 == 27)
        link->origin.x = (int64_t)rng_next(&link->rng) / 2;
    else if (round % 64 == 59)
        link->origin.y = (int64_t)rng_next(&link->rng) / 2;
}

void script_add_link(struct script *script, enum method method, uint8_t window,
                     struct synthetic *link, int rounds, bool upsets)
{
    const struct estimator_config config = {(uint8_t)method, window, link->model.burst,
                                            (uint32_t)link->model.tick_ns, ESTIMATOR_SLACK_NS};
    struct pair history[HISTORY_PAIRS_MAX];
    struct estimator estimator;

    put(script, (uint8_t[]){SCRIPT_INIT, config.method, config.window, config.burst}, 4);
    put(script, &config.tick, sizeof config.tick);
    estimator_init(&estimator, &config, history);
    for (int round = 0; round < rounds; round++) {
        if (upsets)
            upset(link, round);
        synthetic_next(link);
        put(script, (uint8_t[]){SCRIPT_ROUND, link->count}, 2);
        for (uint8_t i = 0; i < link->count; i++)
            put(script, &link->pairs[i], offsetof(struct pair, index) + 1);
        estimator_update(&estimator, link->pairs, link->count);
        expect(script, &estimator.estimate, SCRIPT_ESTIMATE_SIZE);
    }
}

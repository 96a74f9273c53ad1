#include "common/host/rng.h"

#include <math.h>

struct rng rng_seeded(uint64_t seed, uint64_t stream)
{
    struct rng rng = {seed};

    rng.state = rng_next(&rng) ^ stream;
    rng.state = rng_next(&rng);
    return rng;
}

uint64_t rng_next(struct rng *rng)
{
    uint64_t mixed = rng->state += 0x9E3779B97F4A7C15U;

    mixed = (mixed ^ (mixed >> 30)) * 0xBF58476D1CE4E5B9U;
    mixed = (mixed ^ (mixed >> 27)) * 0x94D049BB133111EBU;
    return mixed ^ (mixed >> 31);
}

double rng_uniform(struct rng *rng, double low, double high)
{
    return low + (high - low) * (double)(rng_next(rng) >> 11) * 0x1p-53;
}

double rng_gaussian(struct rng *rng)
{
    for (;;) {
        const double x = rng_uniform(rng, -1, 1);
        const double y = rng_uniform(rng, -1, 1);
        const double square = x * x + y * y;

        if (square > 0 && square < 1)
            return x * sqrt(-2 * log(square) / square);
    }
}

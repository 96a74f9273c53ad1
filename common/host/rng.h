/* Seeded random numbers (SplitMix64), the same on every machine. */
#ifndef COMMON_HOST_RNG_H
#define COMMON_HOST_RNG_H

#include <stdint.h>

struct rng {
    uint64_t state;
};

/* Streams of one seed are independent, so drawing more from one leaves the others as they were. */
struct rng rng_seeded(uint64_t seed, uint64_t stream);

uint64_t rng_next(struct rng *rng);
double rng_uniform(struct rng *rng, double low, double high); /* low <= result < high */
double rng_gaussian(struct rng *rng);                         /* mean 0, deviation 1 */

#endif

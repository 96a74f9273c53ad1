#include "tests/support/operands.h"

int64_t operand_random(struct rng *rng)
{
    static const uint8_t EDGES[] = {0, 1, 7, 8, 30, 31, 32, 40, 56, 62, 63};
    uint64_t value = rng_next(rng);

    if (rng_next(rng) % 2)
        value >>= rng_next(rng) % 64;
    else
        value = ((uint64_t)1 << EDGES[rng_next(rng) % sizeof EDGES]) + value % 3 - 1;
    return (int64_t)(rng_next(rng) % 2 ? value : 0 - value);
}

#ifndef TESTS_SUPPORT_OPERANDS_H
#define TESTS_SUPPORT_OPERANDS_H

#include "common/host/rng.h"

/* A value of any length and sign, often next to a power of two, where carries and limits lie. */
int64_t operand_random(struct rng *rng);

#endif

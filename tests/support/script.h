/* Writes a script for tests/chip/sync.c, and works out on the PC what the 8051 should print. */
#ifndef TESTS_SUPPORT_SCRIPT_H
#define TESTS_SUPPORT_SCRIPT_H

#include "common/host/hex.h"
#include "tests/chip/script.h"
#include "tests/support/synthetic.h"

struct script {
    struct hex_image image; /* the program, then the script */
    uint8_t expected[8 * SCRIPT_SIZE];
    size_t expected_size;
};

/* Loads the program from the folder in $BUILD. The caller frees the result; NULL on a fault. */
struct script *script_create(struct fault *fault);

void script_add_arithmetic(struct script *script, int64_t a, int64_t b, uint8_t shift);

/* A new estimator and its rounds. With `upsets`, the clocks step, jump and restart on the way. */
void script_add_link(struct script *script, enum method method, uint8_t window,
                     struct synthetic *link, int rounds, bool upsets);

#endif

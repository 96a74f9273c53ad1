#ifndef TESTS_FUZZ_FUZZ_H
#define TESTS_FUZZ_FUZZ_H

#include <stddef.h>
#include <stdint.h>

/* Each target defines this. It returns 0, and aborts if it finds a fault. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#endif

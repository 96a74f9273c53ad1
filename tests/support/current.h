#ifndef TESTS_SUPPORT_CURRENT_H
#define TESTS_SUPPORT_CURRENT_H

#include "tests/support/network.h"

/* Runs on to that time, and returns a powered node's mean current meanwhile. */
double current_until_ua(struct network *network, uint16_t node, double until_s);

#endif

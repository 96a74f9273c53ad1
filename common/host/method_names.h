#ifndef COMMON_HOST_METHOD_NAMES_H
#define COMMON_HOST_METHOD_NAMES_H

#include "common/sync/estimator.h"

/* Indexed by enum method, and ended by NULL. */
extern const char *const METHOD_NAMES[METHOD_COUNT + 1];

#endif

/* The window of past rounds that every method keeps. */
#include "common/bytes.h"
#include "common/sync/methods.h"

struct pair XDATA *history_append(struct estimator XDATA *estimator, uint8_t size)
{
    struct pair XDATA *history = estimator->history;

    if (estimator->kept < estimator->config.window)
        estimator->kept++;
    else
        bytes_copy(history, history + size, sizeof *history * size * (estimator->kept - 1U));
    estimator->memory = estimator->kept - 1;
    return history + (uint16_t)size * estimator->memory;
}

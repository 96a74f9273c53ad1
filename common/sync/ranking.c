#include "common/sync/ranking.h"

void ranking_insert(struct ranking XDATA *ranking, int32_t value, uint8_t source)
{
    uint8_t at = ranking->count++;
    int32_t XDATA *slot = ranking->value + at;
    uint8_t XDATA *tag = ranking->source + at;

    for (; at && slot[-1] > value; at--, slot--, tag--) {
        *slot = slot[-1];
        *tag = tag[-1];
    }
    *slot = value;
    *tag = source;
}

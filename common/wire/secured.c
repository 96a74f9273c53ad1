#include "common/wire/secured.h"

bool secured_is_whole(const void XDATA *frame, uint8_t size)
{
    const struct secured_header XDATA *header = frame;

    return size >= sizeof(struct radio_header) + SECURED_OVERHEAD &&
           header->control == SECURED_CONTROL &&
           (header->level == LEVEL_SIGNED || header->level == LEVEL_ENCRYPTED);
}

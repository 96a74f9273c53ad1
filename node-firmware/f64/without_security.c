/* This image has no key block, so `motesync flash` gives it no key and the rest is never called. */
#include "common/security/security.h"

bool security_is_keyed(void)
{
    return false;
}

void security_start(void)
{
}

bool security_serve(void)
{
    return false;
}

bool security_needs_radio(void)
{
    return false;
}

bool security_send(const struct radio_header XDATA *frame, uint8_t size, uint8_t stamps)
{
    (void)frame, (void)size, (void)stamps;
    return false;
}

uint8_t security_take(struct hal_frame XDATA *frame)
{
    (void)frame;
    return SECURITY_DROPPED;
}

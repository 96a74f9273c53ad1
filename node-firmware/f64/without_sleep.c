/* A node that listens all the time, whatever `sleep` says. */
#include "node-firmware/collect/config_relay.h"
#include "node-firmware/link/deep_sleep.h"
#include "node-firmware/link/duty.h"
#include "node-firmware/sync/flood_windows.h"
#include "node-firmware/sync/search.h"

bool duty_is_cycling(void)
{
    return false;
}

void duty_serve(void)
{
}

void duty_listen(uint8_t window, uint32_t from, uint32_t span)
{
    (void)window;
    (void)from;
    (void)span;
}

void duty_stop(uint8_t window)
{
    (void)window;
}

bool duty_is_pending(uint8_t window)
{
    (void)window;
    return false;
}

void flood_windows_take_frame(const struct hal_frame XDATA *frame)
{
    (void)frame;
}

bool flood_windows_serve(void)
{
    return false;
}

bool search_serve(void)
{
    return false;
}

const struct config XDATA *config_relay_release(uint8_t XDATA *size)
{
    (void)size;
    return NULL;
}

bool deep_sleep_serve(void)
{
    return false;
}

void deep_sleep_hold(uint8_t holder, bool awake)
{
    (void)holder;
    (void)awake;
}

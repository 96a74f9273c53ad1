/* Every node sends its temperature at the same instant, each ten seconds of network time. */
#include "node-firmware/motesync.h"

#define KIND_TEMPERATURE 1 /* in hundredths of a degree */

static void send_temperature(const int64_t XDATA *network_ns)
{
    (void)network_ns;
    /* It is false if there is no room; the view `losses` counts those. */
    reading_send(KIND_TEMPERATURE, hal_temperature_cc(), NULL, 0);
}

void main(void)
{
    motesync_start();
    nettime_call_every(10000, send_temperature);
    for (;;)
        motesync_run();
}

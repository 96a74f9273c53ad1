#include "node-firmware/motesync.h"

void main(void)
{
    motesync_start();
    for (;;)
        motesync_run();
}

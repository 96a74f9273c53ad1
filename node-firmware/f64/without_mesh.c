/* A node that must hear the sink itself. */
#include "node-firmware/collect/mesh.h"
#include "node-firmware/collect/uploader.h"

void mesh_start(void)
{
}

bool mesh_take_frame(const struct hal_frame XDATA *frame)
{
    SCRATCH struct custody custody;
    const struct radio_probe XDATA *probe = (const void XDATA *)frame->bytes;

    if (probe->header.type == RADIO_PROBE) {
        custody.epoch = probe->probe.session;
        custody.durable = (uint16_t)probe->durable;
        uploader_follow(ADDRESS_SINK, &custody);
    }
    return true;
}

bool mesh_serve(void)
{
    return false;
}

#include "common/cc2530/chip.h"
#include "node-firmware/node.h"

static const struct image_block image = IMAGE_BLOCK(IMAGE_NODE);

void main(void)
{
    chip_start(&self->station, &image);
    node_start();
    for (;;)
        chip_sleep(node_run());
}

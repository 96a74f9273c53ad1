#include "common/cc2530/chip.h"
#include "sink-firmware/sink.h"

static const struct image_block image = IMAGE_BLOCK(IMAGE_SINK);

void main(void)
{
    chip_start(&this_station, &image);
    sink_start();
    for (;;)
        chip_sleep(sink_run());
}

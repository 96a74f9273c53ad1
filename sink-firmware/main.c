#include "common/cc2530/chip.h"
#include "sink-firmware/sink.h"

static const struct image_block image = IMAGE_BLOCK(IMAGE_SINK);
static XDATA struct sink sink;

void main(void)
{
    chip_start(&sink.station, &image);
    sink_start(&sink);
    for (;;)
        chip_sleep(sink_run(&sink));
}

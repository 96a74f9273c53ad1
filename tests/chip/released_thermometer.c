/*
 * Every node reads its temperature at the same instant, each ten seconds of network time, and
 * prints a line on its UART: the network second, hundredths of a degree, and the bound in ns.
 */
#include "common/cc2530/chip.h"
#include "node-firmware/nettime.h"
#include "node-firmware/node.h"

#define PERIOD_MS 10000
#define NS_PER_S 1000000000L

static const struct image_block image = IMAGE_BLOCK(IMAGE_NODE);
static XDATA uint8_t line[36];

/* Writes backward from `end`, and returns where the number begins. */
static uint8_t XDATA *prepend(uint8_t XDATA *end, int32_t value, char separator)
{
    uint32_t rest = narrow_abs(value);

    *--end = (uint8_t)separator;
    do
        *--end = (uint8_t)('0' + rest % 10);
    while (rest /= 10);
    if (value < 0)
        *--end = '-';
    return end;
}

static void sample(const int64_t XDATA *network_ns)
{
    SCRATCH struct nettime now;
    SCRATCH int64_t second;
    const int16_t temperature_cc = hal_temperature_cc();

    if (hal_serial_busy())
        return;
    nettime_now(&now);
    wide_copy(&second, network_ns);
    wide_div32(&second, NS_PER_S);

    uint8_t XDATA *start = prepend(line + sizeof line, (int32_t)now.bound_ns, '\n');
    start = prepend(start, temperature_cc, ' ');
    start = prepend(start, wide_narrow(&second), ' ');
    hal_serial_send(start, (uint16_t)(line + sizeof line - start));
}

void main(void)
{
    chip_start(&self->station, &image);
    node_start();
    hal_serial_open(&self->station.board);
    nettime_call_every(PERIOD_MS, sample);
    for (;;)
        chip_sleep(node_run());
}

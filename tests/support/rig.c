#include "tests/support/rig.h"

#include <string.h>

struct rig rig;

static void tx_begin(void *context, uint64_t cycle, uint8_t channel)
{
    (void)context;
    rig.tx_begun++;
    rig.tx_begin_at = cycle;
    rig.tx_channel = channel;
    rig.sent_size = 0;
}

static void tx_byte(void *context, uint8_t index, uint8_t value)
{
    (void)context;
    assert_int_equal(index, rig.sent_size);
    rig.sent[rig.sent_size++] = value;
}

static void tx_end(void *context, uint64_t cycle, bool whole)
{
    (void)context;
    assert_int_equal(++rig.tx_ended, rig.tx_begun);
    rig.tx_end_at = cycle;
    rig.tx_whole = whole;
}

static uint8_t rx_byte(void *context, uint8_t index)
{
    (void)context;
    return rig.air[index];
}

static bool rx_intact(void *context)
{
    (void)context;
    return !rig.collision;
}

static int8_t air_dbm(void *context, uint64_t cycle, uint8_t channel)
{
    (void)context, (void)cycle, (void)channel;
    return rig.air_dbm;
}

static void uart_tx(void *context, uint64_t cycle, uint8_t byte)
{
    (void)context;
    rig.serial[rig.serial_size++] = byte;
    rig.serial_at = cycle;
}

static void pin_changed(void *context, uint64_t cycle, uint8_t pin, bool high)
{
    (void)context;
    rig.pin_high[pin] = high;
    rig.pin_changed_at[pin] = cycle;
}

static double temperature_c(void *context)
{
    (void)context;
    return rig.temperature_c;
}

void rig_load(const uint8_t *image, size_t size, uint8_t cycle_factor)
{
    static const struct chip_wiring wiring = {NULL,        tx_begin,     tx_byte, tx_end,
                                              rx_byte,     rx_intact,    air_dbm, uart_tx,
                                              pin_changed, temperature_c};
    const struct chip_config config = {
        .ieee_address = RIG_IEEE_ADDRESS, .seed = 1, .cycle_factor = cycle_factor};

    chip_destroy(rig.chip);
    memset(&rig, 0, sizeof rig);
    rig.air_dbm = INT8_MIN;
    rig.chip = chip_create(image, size, &config, &wiring);
}

int rig_setup(void **state)
{
    (void)state;
    rig_load(BYTES(IDLE_FOREVER), 1);
    rig_put(CLKCONCMD, 0x80);
    rig_run(1024 * US);
    return 0;
}

void rig_run(uint64_t cycles)
{
    uint64_t end = rig.chip->now + cycles;
    struct fault fault;

    if (!chip_run(rig.chip, end, &fault))
        fail_msg("%s", fault.text);
    assert_int_equal(rig.chip->now, end);
}

void rig_expect_stop(const char *text)
{
    struct fault fault;

    assert_false(chip_run(rig.chip, rig.chip->now + 1000000 * US, &fault));
    if (!strstr(fault.text, text))
        fail_msg("'%s' lacks '%s'", fault.text, text);
}

void rig_put(uint16_t address, uint8_t value)
{
    (address < 0x100 ? chip_register_write : chip_xdata_write)(rig.chip, address, value);
}

uint8_t rig_get(uint16_t address)
{
    return (address < 0x100 ? chip_register_read : chip_xdata_read)(rig.chip, address);
}

void rig_put_wide(uint16_t address, uint64_t value, int size)
{
    for (int i = 0; i < size; i++)
        rig_put(address++, (uint8_t)(value >> 8 * i));
}

uint64_t rig_get_wide(uint16_t address, int size)
{
    uint64_t value = 0;

    for (int i = 0; i < size; i++)
        value |= (uint64_t)rig_get(address++) << 8 * i;
    return value;
}

uint8_t rig_idata(uint8_t address)
{
    return rig_get(CHIP_IDATA + address);
}

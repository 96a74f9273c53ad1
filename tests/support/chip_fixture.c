#include "tests/support/chip_fixture.h"

#include <string.h>

struct fixture fixture;

static void tx_begin(void *context, uint64_t cycle, uint8_t channel)
{
    (void)context;
    fixture.tx_begun++;
    fixture.tx_begin_at = cycle;
    fixture.tx_channel = channel;
    fixture.sent_size = 0;
}

static void tx_byte(void *context, uint8_t index, uint8_t value)
{
    (void)context;
    assert_int_equal(index, fixture.sent_size);
    fixture.sent[fixture.sent_size++] = value;
}

static void tx_end(void *context, uint64_t cycle, bool whole)
{
    (void)context;
    assert_int_equal(++fixture.tx_ended, fixture.tx_begun);
    fixture.tx_end_at = cycle;
    fixture.tx_whole = whole;
}

static uint8_t rx_byte(void *context, uint8_t index)
{
    (void)context;
    return fixture.air[index];
}

static bool rx_intact(void *context)
{
    (void)context;
    return !fixture.collision;
}

static int8_t air_dbm(void *context, uint64_t cycle, uint8_t channel)
{
    (void)context, (void)cycle, (void)channel;
    return fixture.air_dbm;
}

static void uart_tx(void *context, uint64_t cycle, uint8_t byte)
{
    (void)context;
    fixture.serial[fixture.serial_size++] = byte;
    fixture.serial_at = cycle;
}

static void pin_changed(void *context, uint64_t cycle, uint8_t pin, bool high)
{
    (void)context;
    fixture.pin_high[pin] = high;
    fixture.pin_changed_at[pin] = cycle;
}

static double temperature_c(void *context)
{
    (void)context;
    return fixture.temperature_c;
}

static double analog_v(void *context, uint64_t cycle, uint8_t pin)
{
    (void)context;
    fixture.sampled_at = cycle;
    return fixture.analog_v[pin];
}

static double supply_v(void *context)
{
    (void)context;
    return fixture.supply_v;
}

static uint64_t watch_edge(void *context, uint64_t number)
{
    const uint64_t cycle = (uint64_t)((double)number * fixture.watch_cycles);

    (void)context;
    assert_in_range(cycle, 0, fixture.chip->now + 5000000 * US);
    return cycle + number % 2 * fixture.watch_jitter;
}

static uint64_t watch_count(void *context, uint64_t cycle)
{
    (void)context;
    return (uint64_t)((double)cycle / fixture.watch_cycles) + cycle % 2;
}

void fixture_create(const uint8_t *image, size_t size, struct chip_config config)
{
    static const struct chip_wiring wiring = {
        .tx_begin = tx_begin,
        .tx_byte = tx_byte,
        .tx_end = tx_end,
        .rx_byte = rx_byte,
        .rx_intact = rx_intact,
        .air_dbm = air_dbm,
        .uart_tx = uart_tx,
        .pin_changed = pin_changed,
        .temperature_c = temperature_c,
        .analog_v = analog_v,
        .supply_v = supply_v,
        .watch_edge = watch_edge,
        .watch_count = watch_count,
    };

    config.ieee_address = FIXTURE_IEEE_ADDRESS;
    config.seed = 1;
    chip_destroy(fixture.chip);
    memset(&fixture, 0, sizeof fixture);
    fixture.air_dbm = INT8_MIN;
    fixture.supply_v = 3;
    fixture.watch_cycles = 976.5625;
    fixture.chip = chip_create(image, size, &config, &wiring);
}

void fixture_load(const uint8_t *image, size_t size, double cycle_factor)
{
    fixture_create(image, size, (struct chip_config){.cycle_factor = cycle_factor});
}

int fixture_setup(void **state)
{
    (void)state;
    fixture_load(BYTES(IDLE_FOREVER), 1);
    fixture_put(CLKCONCMD, 0x80);
    fixture_run(1024 * US);
    return 0;
}

void fixture_run(uint64_t cycles)
{
    uint64_t end = fixture.chip->now + cycles;
    struct fault fault;

    if (!chip_run(fixture.chip, end, &fault))
        fail_msg("%s", fault.text);
    assert_int_equal(fixture.chip->now, end);
}

void fixture_expect_stop(const char *text)
{
    struct fault fault;

    assert_false(chip_run(fixture.chip, fixture.chip->now + 1000000 * US, &fault));
    if (!strstr(fault.text, text))
        fail_msg("'%s' lacks '%s'", fault.text, text);
}

void fixture_put(uint16_t address, uint8_t value)
{
    (address < 0x100 ? chip_register_write : chip_xdata_write)(fixture.chip, address, value);
}

uint8_t fixture_get(uint16_t address)
{
    return (address < 0x100 ? chip_register_read : chip_xdata_read)(fixture.chip, address);
}

void fixture_put_wide(uint16_t address, uint64_t value, int size)
{
    for (int i = 0; i < size; i++)
        fixture_put(address++, (uint8_t)(value >> 8 * i));
}

uint64_t fixture_get_wide(uint16_t address, int size)
{
    uint64_t value = 0;

    for (int i = 0; i < size; i++)
        value |= (uint64_t)fixture_get(address++) << 8 * i;
    return value;
}

uint8_t fixture_idata(uint8_t address)
{
    return fixture_get(CHIP_IDATA + address);
}

void fixture_listen(void)
{
    fixture_put_wide(PAN_ID, 0x0001ABCD, 4); /* and the short address */
    fixture_put_wide(EXT_ADDR, 0x0807060504030201, 8);
    fixture_put(RFST, 0xE3);
    fixture_run(400 * US);
}

bool fixture_start_frame(const uint8_t *bytes, size_t size)
{
    uint16_t crc = 0;

    fixture.air[0] = (uint8_t)(size + 2);
    for (size_t i = 0; i < size; i++)
        crc = chip_frame_crc(crc, fixture.air[i + 1] = bytes[i]);
    fixture.air[size + 1] = (uint8_t)crc;
    fixture.air[size + 2] = (uint8_t)(crc >> 8);
    return chip_rx_sfd(fixture.chip, 11, -60);
}

/*
 * Frames for a node and a sink, on hardware that this file plays. Each is a byte for the wait
 * before it, a byte for its kind, a byte for a size, and so many bytes to mix into a sound frame of
 * the kind.
 */
#include <assert.h>
#include <string.h>

#include "common/hal_sleep.h"
#include "node-firmware/node.h"
#include "sim/motes/firmware_ram.h"
#include "sink-firmware/outbox.h"
#include "sink-firmware/sink.h"
#include "tests/fuzz/fuzz.h"

#define FROM_PC 0 /* the other kinds are enum radio_type */
#define KINDS (RADIO_CONFIG + 1)
#define PASSES_MAX 100000 /* more in one call would be an endless loop */

static struct {
    uint64_t count;
    uint32_t passes;
    uint32_t floods;
    uint16_t random;
    const struct hal_frame *frame;
    uint8_t line[SERIAL_LINE_MAX];
    uint16_t line_size, line_read;
    uint8_t flash[2 * HAL_FLASH_PAGE];
    struct firmware_ram *node, *sink;
    struct radio_upload upload; /* the last that the node sent */
    struct probe_id now;        /* of the sink's last probe */
} fixture;

uint32_t hal_count(void)
{
    fixture.passes++;
    assert(fixture.passes < PASSES_MAX);
    return (uint32_t)fixture.count;
}

void hal_wait_until(uint32_t count)
{
    if ((int32_t)(count - hal_count()) > 0)
        fixture.count += count - hal_count();
}

void hal_radio_open(const struct board *board)
{
    assert(board->id <= NODE_ID_MAX);
}

void hal_radio_listen(bool on)
{
    (void)on;
}

uint32_t hal_watch_select(bool crystal)
{
    (void)crystal;
    return 0;
}

uint8_t hal_watch_pause(struct hal_pause *pause)
{
    (void)pause;
    return HAL_NO_EDGES;
}

void hal_sleep_allow(bool allowed)
{
    assert(!allowed);
}

const struct hal_frame *hal_radio_peek(void)
{
    return fixture.frame;
}

void hal_radio_release(void)
{
    fixture.frame = NULL;
}

bool hal_radio_send(const void *frame, uint8_t size, uint8_t stamps)
{
    assert(size <= RADIO_FRAME_MAX && radio_type_of(frame, size));
    assert((stamps != HAL_NO_STAMP) == (radio_type_of(frame, size) == RADIO_SYNC));
    if (radio_type_of(frame, size) == RADIO_UPLOAD)
        memcpy(&fixture.upload, frame, size);
    if (radio_type_of(frame, size) == RADIO_PROBE)
        fixture.now = ((const struct radio_probe *)frame)->probe;
    return true;
}

uint32_t hal_radio_sent_at(void)
{
    return hal_count();
}

void hal_serial_open(const struct board *board)
{
    assert(board->id == ADDRESS_SINK);
}

void hal_serial_send(const uint8_t *bytes, uint16_t size)
{
    assert(size <= SERIAL_LINE_MAX && bytes[size - 1] == SERIAL_FLAG);
}

bool hal_serial_busy(void)
{
    return false;
}

int16_t hal_serial_read(void)
{
    if (fixture.line_read == fixture.line_size)
        return -1;
    return fixture.line[fixture.line_read++];
}

void hal_flash_read(uint16_t offset, void *to, uint8_t size)
{
    memcpy(to, fixture.flash + offset, size);
}

void hal_flash_write(uint16_t offset, const void *from, uint8_t size)
{
    memcpy(fixture.flash + offset, from, size);
}

void hal_flash_erase(uint8_t page)
{
    memset(fixture.flash + page * HAL_FLASH_PAGE, 0xFF, HAL_FLASH_PAGE);
}

void hal_pin_set(uint8_t pin, bool high)
{
    (void)high;
    assert(pin == PIN_NONE || pin == BOARD.pulse_pin);
}

uint16_t hal_random(void)
{
    return fixture.random = (uint16_t)(fixture.random * 25173U + 13849);
}

int16_t hal_temperature_cc(void)
{
    return 2000;
}

void hal_ieee(uint8_t *address)
{
    memset(address, 2, 8);
}

static void run(const struct hal_frame *frame)
{
    fixture.passes = 0;
    fixture.frame = frame;
    firmware_ram_select(fixture.node);
    node_run();
    assert(settings_valid(&SETTINGS));
    fixture.frame = frame;
    firmware_ram_select(fixture.sink);
    sink_run();
    assert(settings_valid(&SETTINGS));
    assert(outbox_end() - outbox_first() <= OUTBOX_ENTRIES);
}

/* Writes a frame that would be believed, and returns its size. */
static uint8_t make_sound(uint8_t type, void *bytes)
{
    const struct upload *sent = &fixture.upload.upload;
    const struct radio_header header = {RADIO_CONTROL, 0, 0, ADDRESS_ALL, 1, RADIO_VERSION, type};
    const struct radio_sync sync = {header,
                                    {1, 1, ++fixture.floods},
                                    .burst = 1,
                                    .typical_delay_ns = 3300,
                                    .network_ns = (int64_t)(fixture.count * 125 / 4),
                                    .tick = 1};
    const struct radio_probe probe = {header, {1, 1}, fixture.floods, 1, 100, 1000, 0};
    const struct radio_receipt receipt = {header, sent->boot, sent->sequence, fixture.floods, 0, 1};
    const struct radio_config config = {header, {ADDRESS_ALL, 1, {{SETTING_BURST, 1}}}};
    const struct {
        const void *bytes;
        uint8_t size;
    } sound[KINDS] = {
        [RADIO_SYNC] = {&sync, sizeof sync},
        [RADIO_PROBE] = {&probe, sizeof probe},
        [RADIO_UPLOAD] = {&fixture.upload, sizeof(struct radio_upload)},
        [RADIO_RECEIPT] = {&receipt, sizeof receipt},
        [RADIO_CONFIG] = {&config, offsetof(struct radio_config, config.changes[1])},
    };

    assert(sound[type].bytes);
    memcpy(bytes, sound[type].bytes, sound[type].size);
    return sound[type].size;
}

static void mix(void *to, const uint8_t *noise, size_t size)
{
    for (size_t i = 0; i < size; i++)
        ((uint8_t *)to)[i] ^= noise[i];
}

static void deliver(uint8_t kind, const uint8_t *noise, uint8_t size)
{
    struct hal_frame frame = {{hal_count(), hal_count()}, .stamped = true};
    struct serial_frame order = {{SERIAL_VERSION, SERIAL_HELLO, 0, 0, fixture.now}, {{0}}};

    if (kind % KINDS == FROM_PC) {
        order.header.type += kind / KINDS % 3;
        size %= SERIAL_BODY_MAX + 1;
        mix(&order.body, noise, size);
        fixture.line_size = serial_encode(fixture.line, &order, size);
        fixture.line_read = 0;
        run(NULL);
        return;
    }
    const uint8_t sound_size = make_sound(kind % KINDS, frame.bytes);
    const uint8_t skipped = kind / KINDS * 2; /* the noise may begin anywhere */
    if (size > RADIO_FRAME_MAX - skipped)
        size = RADIO_FRAME_MAX - skipped;
    mix(frame.bytes + skipped, noise, size);
    frame.size = size % 8 == 7 ? skipped + size : sound_size;
    run(&frame);
}

static struct firmware_ram *power_on(bool is_sink)
{
    struct firmware_ram *ram = firmware_ram_create(is_sink);

    firmware_ram_select(ram);
    this_station = (struct station){SETTINGS_DEFAULT, BOARD_DEFAULT};
    this_station.board.pulse_pin = 0;
    if (is_sink)
        sink_start();
    else
        node_start();
    return ram;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    memset(&fixture, 0, sizeof fixture);
    fixture.node = power_on(false);
    fixture.sink = power_on(true);

    while (size >= 3) {
        const uint8_t taken = data[2] < size - 3 ? data[2] : (uint8_t)(size - 3);

        fixture.count += (uint64_t)data[0] * data[0] * COUNTS_PER_MS / 2;
        run(NULL);
        deliver(data[1], data + 3, taken);
        data += 3 + taken;
        size -= 3U + taken;
    }
    firmware_ram_destroy(fixture.node);
    firmware_ram_destroy(fixture.sink);
    return 0;
}

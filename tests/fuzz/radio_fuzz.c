/*
 * Frames for a node and a sink, on hardware that this file plays. Each is a byte for the wait
 * before it, a byte for its kind, a byte for a size, and so many bytes to mix into a sound frame of
 * the kind. If the input's first byte is odd both boards are keyed, and a fourth byte says how the
 * frame is secured: by one who has the key, or in a way that must never be believed.
 */
#include <assert.h>
#include <nettle/ccm.h>
#include <string.h>

#include "common/hal_pins.h"
#include "common/hal_sleep.h"
#include "common/mac.h"
#include "common/wire/mesh.h"
#include "common/wire/secured.h"
#include "node-firmware/node.h"
#include "sim/motes/firmware_ram.h"
#include "sim/motes/native_aes.h"
#include "sink-firmware/outbox.h"
#include "sink-firmware/sink.h"
#include "tests/fuzz/fuzz.h"

#define FROM_PC 0                /* the other kinds are enum radio_type */
#define CLOCK (RADIO_BEACON + 1) /* but for this one, which is RADIO_CLOCK */
#define KINDS (CLOCK + 1)
#define PASSES_MAX 100000 /* more in one call would be an endless loop */

enum securing {
    SEALED,
    SEALED_UNVERIFIED,
    SEALED_AHEAD,
    ALTERED, /* this and the rest must have no effect */
    LEFT_OPEN,
    REPEATED,
    SECURINGS
};

static const uint8_t KEY[KEY_SIZE] = {7};

struct board_state {
    struct firmware_ram *ram;
    uint8_t flash[HAL_FLASH_SIZE];
    struct secured_header sent; /* its last */
    uint64_t sent_count;
    struct hal_frame sealed; /* the last that it was given */
};

static struct {
    uint64_t count;
    uint32_t passes;
    uint32_t floods;
    uint16_t random;
    bool keyed;
    struct hal_frame *frame;
    struct hal_frame sending;
    uint8_t appended;
    uint8_t stamps;
    uint8_t line[SERIAL_LINE_MAX];
    uint16_t line_size, line_read;
    struct board_state node, sink;
    struct board_state *board;  /* in hand */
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

uint16_t hal_supply_mv(void)
{
    return 3000;
}

void hal_sleep_allow(bool allowed)
{
    assert(!allowed);
}

struct hal_frame *hal_radio_peek(void)
{
    return fixture.frame;
}

void hal_radio_release(void)
{
    fixture.frame = NULL;
}

/* With nettle's CCM, so that the firmware's own is not its judge. Works in place. */
static bool run_ccm(struct hal_frame *frame, bool sealing)
{
    const struct secured_header *header = (const void *)frame->bytes;
    const size_t open =
        header->level == LEVEL_SIGNED ? frame->size - (size_t)TAG_SIZE : sizeof *header;
    const size_t rest = frame->size - open;
    uint8_t nonce[13] = {[12] = header->level}, *secret = frame->bytes + open;
    struct ccm_aes128_ctx ccm;

    for (size_t i = 0; i < 12; i++)
        nonce[i] = frame->bytes[i < 8 ? offsetof(struct secured_header, level) - 1 - i
                                      : sizeof *header + 7 - i];
    ccm_aes128_set_key(&ccm, KEY);
    if (sealing)
        ccm_aes128_encrypt_message(&ccm, sizeof nonce, nonce, open, frame->bytes, TAG_SIZE, rest,
                                   secret, secret);
    return sealing || ccm_aes128_decrypt_message(&ccm, sizeof nonce, nonce, open, frame->bytes,
                                                 TAG_SIZE, rest - TAG_SIZE, secret, secret);
}

static uint64_t reading_of(const struct secured_header *header)
{
    return (uint64_t)header->clock_high << 32 | header->counter;
}

/* Whatever a keyed board has heard, it sends only good tags and new nonces. */
static void unseal_sent(struct hal_frame *frame)
{
    const struct secured_header header = *(const struct secured_header *)frame->bytes;
    const struct secured_header *last = &fixture.board->sent;
    const bool is_authentic = secured_is_whole(frame->bytes, frame->size) && run_ccm(frame, false);

    assert(is_authentic);
    assert(header.boot == last->boot ? reading_of(&header) > reading_of(last)
                                     : !last->control || header.boot == last->boot - 1);
    fixture.board->sent = header;
    fixture.board->sent_count = fixture.count;
    frame->size -= SECURED_OVERHEAD;
    memmove(frame->bytes + OPEN_HEADER_SIZE, frame->bytes + sizeof header,
            frame->size - (size_t)OPEN_HEADER_SIZE);
    ((struct radio_header *)frame->bytes)->control = RADIO_CONTROL;
}

static void take_sent(struct hal_frame *frame)
{
    if (fixture.keyed)
        unseal_sent(frame);

    const uint8_t type = radio_type_of(frame->bytes, frame->size);
    assert(type || (fixture.keyed && MAC_HEADER(frame)->type == RADIO_CLOCK));
    assert((fixture.stamps != HAL_NO_STAMP) == (type == RADIO_SYNC));
    if (type == RADIO_UPLOAD)
        memcpy(&fixture.upload, frame->bytes, frame->size);
    if (type == RADIO_PROBE)
        fixture.now = ((const struct radio_probe *)frame->bytes)->probe;
}

bool hal_radio_begin(const void *head, uint8_t head_size, uint8_t size, uint8_t stamps)
{
    assert(size <= RADIO_FRAME_MAX && fixture.appended == fixture.sending.size);
    fixture.sending.size = size;
    fixture.appended = 0;
    fixture.stamps = stamps;
    hal_radio_append(head, head_size);
    return true;
}

void hal_radio_append(const void *bytes, uint8_t size)
{
    assert(fixture.appended + size <= fixture.sending.size);
    memcpy(fixture.sending.bytes + fixture.appended, bytes, size);
    fixture.appended += size;

    struct hal_frame whole = fixture.sending;
    if (size && fixture.appended == whole.size)
        take_sent(&whole);
}

bool hal_radio_await_stamp(uint32_t *stamp, uint8_t stamps)
{
    assert(stamps == fixture.stamps);
    *stamp = hal_count();
    return true;
}

void hal_radio_noise(uint8_t *bytes, uint8_t size)
{
    memset(bytes, fixture.board == &fixture.sink, size);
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
    memcpy(to, fixture.board->flash + offset, size);
}

void hal_flash_write(uint16_t offset, const void *from, uint8_t size)
{
    memcpy(fixture.board->flash + offset, from, size);
}

void hal_flash_erase(uint8_t page)
{
    memset(fixture.board->flash + page * HAL_FLASH_PAGE, 0xFF, HAL_FLASH_PAGE);
}

void hal_pin_set(uint8_t pin, bool high)
{
    (void)high;
    assert(pin == PIN_NONE || pin == BOARD.pulse_pin);
}

/* These boards have no timed pins. */
bool hal_pins_open(const struct board *board)
{
    (void)board;
    return false;
}

void hal_pins_align(void)
{
}

bool hal_edge_take(struct hal_edge *edge)
{
    (void)edge;
    return false;
}

uint16_t hal_edges_take_skipped(void)
{
    return 0;
}

bool hal_edges_blind(void)
{
    return false;
}

void hal_edges_allow(void)
{
}

void hal_sample_plan(uint32_t count)
{
    (void)count;
}

int16_t hal_sample_take(void)
{
    return HAL_SAMPLE_MISSED;
}

void hal_samples_cancel(void)
{
}

void hal_pulse_plan(uint32_t count)
{
    (void)count;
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

static void select_board(struct board_state *board)
{
    fixture.board = board;
    fixture.passes = 0;
    firmware_ram_select(board->ram);
}

static void run(struct board_state *board, struct hal_frame *frame)
{
    select_board(board);
    fixture.frame = frame;
    if (board == &fixture.node) {
        node_run();
    } else {
        sink_run();
        assert(outbox_end() - outbox_first() <= OUTBOX_ENTRIES);
    }
    assert(settings_valid(&SETTINGS));
}

static void run_both(void)
{
    run(&fixture.node, NULL);
    run(&fixture.sink, NULL);
}

/* Writes a frame that would be believed, and returns its size. */
static uint8_t make_sound(const struct board_state *board, uint8_t kind, void *bytes)
{
    const uint8_t type = kind == CLOCK ? RADIO_CLOCK : kind;
    const struct upload *sent = &fixture.upload.upload;
    const struct radio_header header = {RADIO_CONTROL, 0,   0, kind == CLOCK ? 2 : ADDRESS_ALL, 1,
                                        RADIO_VERSION, type};
    const struct radio_sync sync = {header,
                                    {1, 1, ++fixture.floods},
                                    .burst = 1,
                                    .typical_delay_ns = 3300,
                                    .network_ns = (int64_t)(fixture.count * 125 / 4),
                                    .tick = 1};
    const struct radio_probe probe = {header, {1, 1}, fixture.floods, 1, 100, 1000, 0};
    const struct radio_receipt receipt = {header, sent->boot, sent->sequence, fixture.floods, 0, 1};
    const struct radio_config config = {header, {ADDRESS_ALL, 1, {{SETTING_BURST, 1}}}};
    const struct radio_beacon beacon = {
        header, {1, fixture.floods}, 10, .route = {fixture.floods, 0, 16, 1}};
    const struct radio_clock clock = {header, board->sent.boot, board->sent.counter};
    const struct {
        const void *bytes;
        uint8_t size;
    } sound[KINDS] = {
        [RADIO_SYNC] = {&sync, sizeof sync},
        [RADIO_PROBE] = {&probe, sizeof probe},
        [RADIO_UPLOAD] = {&fixture.upload, sizeof(struct radio_upload)},
        [RADIO_RECEIPT] = {&receipt, sizeof receipt},
        [RADIO_CONFIG] = {&config, offsetof(struct radio_config, config.changes[1])},
        [RADIO_BEACON] = {&beacon, sizeof beacon},
        [CLOCK] = {&clock, sizeof clock},
    };

    assert(sound[kind].bytes);
    memcpy(bytes, sound[kind].bytes, sound[kind].size);
    return sound[kind].size;
}

static void mix(void *to, const uint8_t *noise, size_t size)
{
    for (size_t i = 0; i < size; i++)
        ((uint8_t *)to)[i] ^= noise[i];
}

/* With a reading that the board will find fresh, unless `how` says otherwise. */
static void seal(const struct board_state *board, struct hal_frame *frame, uint8_t how)
{
    const uint64_t ticks = (fixture.count - board->sent_count) / (128 * COUNTS_PER_JIFFY);
    const uint64_t reading = reading_of(&board->sent) + ticks + 1 + how / SECURINGS +
                             (how % SECURINGS == SEALED_AHEAD ? 1U << 20 : 0);
    const struct secured_header header = {SECURED_CONTROL,
                                          0,
                                          0,
                                          MAC_HEADER(frame)->to,
                                          (uint16_t)(reading >> 32),
                                          how % SECURINGS == SEALED_UNVERIFIED,
                                          MAC_HEADER(frame)->from,
                                          how & 0x80 ? LEVEL_SIGNED : LEVEL_ENCRYPTED,
                                          (uint32_t)reading};

    if (frame->size > RADIO_FRAME_MAX - SECURED_OVERHEAD)
        frame->size = RADIO_FRAME_MAX - SECURED_OVERHEAD;
    if (frame->size < OPEN_HEADER_SIZE)
        frame->size = OPEN_HEADER_SIZE;
    memmove(frame->bytes + sizeof header, frame->bytes + OPEN_HEADER_SIZE,
            frame->size - (size_t)OPEN_HEADER_SIZE);
    memcpy(frame->bytes, &header, sizeof header);
    frame->size += SECURED_OVERHEAD;
    run_ccm(frame, true);
}

static void require_refusal(struct board_state *board, struct hal_frame *frame)
{
    select_board(board);
    fixture.frame = frame;

    const struct hal_frame *believed = mac_receive();
    assert(!believed);
}

static void deliver_keyed(struct board_state *board, struct hal_frame *frame, uint8_t how)
{
    if (how % SECURINGS != LEFT_OPEN)
        seal(board, frame, how);
    if (how % SECURINGS == ALTERED)
        frame->bytes[hal_random() % frame->size] ^= (uint8_t)(1 << how % 8);
    if (how % SECURINGS >= ALTERED && how % SECURINGS != REPEATED) {
        require_refusal(board, frame);
        return;
    }

    /* One that came too soon to be believed may still be believed once. */
    struct hal_frame again = *frame;
    select_board(board);
    fixture.frame = frame;
    if (mac_receive())
        board->sealed = again;
    run(board, fixture.frame);
    again = board->sealed;
    if (how % SECURINGS == REPEATED)
        require_refusal(board, &again);
}

static void deliver(struct board_state *board, uint8_t kind, uint8_t how, const uint8_t *noise,
                    uint8_t size)
{
    struct hal_frame frame = {{hal_count(), hal_count()}, .stamped = true};
    const uint8_t sound_size = make_sound(board, kind % KINDS, frame.bytes);
    const uint8_t skipped = kind / KINDS * 2; /* the noise may begin anywhere */

    if (size > RADIO_FRAME_MAX - skipped)
        size = RADIO_FRAME_MAX - skipped;
    mix(frame.bytes + skipped, noise, size);
    frame.size = size % 8 == 7 ? skipped + size : sound_size;
    if (fixture.keyed)
        deliver_keyed(board, &frame, how);
    else
        run(board, &frame);
}

static void deliver_from_pc(uint8_t kind, const uint8_t *noise, uint8_t size)
{
    struct serial_frame order = {{SERIAL_VERSION, SERIAL_HELLO, 0, 0, fixture.now}, {{0}}};

    order.header.type += kind / KINDS % 3;
    size %= SERIAL_BODY_MAX + 1;
    mix(&order.body, noise, size);
    fixture.line_size = serial_encode(fixture.line, &order, size);
    fixture.line_read = 0;
    run_both();
}

static void power_on(struct board_state *board)
{
    board->ram = firmware_ram_create(board == &fixture.sink);
    select_board(board);
    native_aes_flash_key(fixture.keyed ? KEY : NULL);
    this_station = (struct station){SETTINGS_DEFAULT, BOARD_DEFAULT};
    this_station.board.pulse_pin = 0;
    if (board == &fixture.sink)
        sink_start();
    else
        node_start();
    run(board, NULL);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    memset(&fixture, 0, sizeof fixture);
    fixture.keyed = size && *data % 2;
    power_on(&fixture.node);
    power_on(&fixture.sink);

    for (size_t at = 1; at + 4 <= size;) {
        const uint8_t *head = data + at, *noise = head + 4;
        const uint8_t taken = head[2] < size - at - 4 ? head[2] : (uint8_t)(size - at - 4);

        fixture.count += (uint64_t)head[0] * head[0] * COUNTS_PER_MS / 2;
        run_both();
        if (head[1] % KINDS == FROM_PC) {
            deliver_from_pc(head[1], noise, taken);
        } else {
            deliver(&fixture.node, head[1], head[3], noise, taken);
            deliver(&fixture.sink, head[1], head[3], noise, taken);
        }
        at += 4U + taken;
    }
    firmware_ram_destroy(fixture.node.ram);
    firmware_ram_destroy(fixture.sink.ram);
    return 0;
}

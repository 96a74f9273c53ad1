#include "sim/motes/native.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/wire/serial.h"
#include "node-firmware/node.h"
#include "sim/motes/firmware_ram.h"
#include "sim/sim.h"
#include "sink-firmware/sink.h"

#define TURNAROUND_CYCLES 6144
#define RSSI_PS (128 * PS_PER_US) /* over which the channel is judged */
#define SERIAL_BITS 10
#define CODES_PER_C 18 /* of the temperature sensor, in the ADC's 14 bits */

struct native {
    uint8_t flash[2 * HAL_FLASH_PAGE];

    /* All zero at power-on from here. */
    uint32_t count_at_zero; /* what the counter would have read at the crystal's cycle 0 */
    int64_t on_ps;
    int64_t spun_until_ps;
    int64_t radio_ready_ps;
    int64_t serial_idle_ps;
    const struct hal_frame *frame;
    uint8_t serial_in[256];
    uint8_t serial_head, serial_tail;
    struct firmware_ram *ram;
    uint16_t address; /* that its radio listens for */
};

static _Thread_local struct mote *current;

static struct native *native_of(const struct mote *mote)
{
    return mote->state;
}

/* hal_wait_until() takes a mote a little ahead of the world. */
static int64_t now_ps(void)
{
    const int64_t spun_until_ps = native_of(current)->spun_until_ps;

    return spun_until_ps > current->sim->now_ps ? spun_until_ps : current->sim->now_ps;
}

static uint32_t count_at(struct mote *mote, int64_t time_ps)
{
    return native_of(mote)->count_at_zero + (uint32_t)crystal_cycle_at(&mote->crystal, time_ps);
}

static int64_t time_of_count(uint32_t count)
{
    const uint64_t cycle = crystal_cycle_at(&current->crystal, now_ps());
    const int32_t ahead = (int32_t)(count - native_of(current)->count_at_zero - (uint32_t)cycle);

    return ahead > 0 ? crystal_time_of(&current->crystal, cycle + (uint32_t)ahead) : now_ps();
}

static int64_t serial_byte_ps(const struct board *board)
{
    const double baud =
        ldexp((256 + board->baud_mantissa) * (double)CRYSTAL_HZ, board->baud_exponent - 28);

    return llround(SERIAL_BITS * (double)PS_PER_S / baud);
}

static void select_mote(struct mote *mote)
{
    current = mote;
    firmware_ram_select(native_of(mote)->ram);
}

/* The caller may set a timed call, so the node runs again before time moves on. */
void native_select(struct mote *mote)
{
    select_mote(mote);
    mote_wake_at(mote, mote->sim->now_ps);
}

static void run(struct mote *mote)
{
    struct native *native = native_of(mote);

    select_mote(mote);
    mote_wake_at(mote, time_of_count(mote->index ? node_run() : sink_run()));
    if (hal_serial_busy())
        mote_wake_at(mote, native->serial_idle_ps);
}

static void power_on(struct mote *mote)
{
    if (!mote->state)
        mote->state =
            memset(must_allocate(1, sizeof(struct native)), 0xFF, 2 * (size_t)HAL_FLASH_PAGE);

    struct native *native = native_of(mote);
    firmware_ram_destroy(native->ram);
    memset((char *)native + sizeof native->flash, 0, sizeof *native - sizeof native->flash);
    native->count_at_zero = (uint32_t)rng_next(&mote->own);
    native->on_ps = mote->sim->now_ps;
    native->ram = firmware_ram_create(!mote->index);
    select_mote(mote);
    this_station.board = mote->board;
    this_station.settings = mote->settings;
    if (mote->index)
        node_start();
    else
        sink_start();
    run(mote);
}

/* A byte matters only once it ends a frame, so the sink is spared the others. */
static int64_t serial_in(struct mote *mote, uint8_t byte)
{
    struct native *native = native_of(mote);

    native->serial_in[native->serial_head++] = byte;
    if (byte == SERIAL_FLAG || (uint8_t)(native->serial_head - native->serial_tail) == UINT8_MAX)
        run(mote);
    return serial_byte_ps(&mote->board);
}

static void destroy(struct mote *mote)
{
    firmware_ram_destroy(native_of(mote)->ram);
    free(mote->state);
}

static bool peek(struct mote *mote, const struct exposed *variable, void *to, size_t size)
{
    select_mote(mote);
    memcpy(to, variable->address, size);
    return true;
}

static bool count_if_idle(struct mote *mote, int64_t time_ps, uint32_t *count)
{
    *count = count_at(mote, time_ps);
    return true;
}

const struct mote_kind NATIVE_MOTE = {power_on, NULL, run, serial_in, destroy, peek, count_if_idle};

static bool passes_filter(const struct mote *listener, const struct transmission *frame)
{
    const struct radio_header *header = (const void *)&frame->bytes[1];
    const struct board *board = &listener->board;

    return (header->to == ADDRESS_ALL || header->to == native_of(listener)->address) &&
           header->pan == board->pan && frame->channel == board->channel;
}

static void deliver(struct mote *listener, const struct transmission *frame)
{
    int64_t sfd_ps;

    if (!listener->powered || !passes_filter(listener, frame) ||
        native_of(listener)->on_ps > frame->start_ps ||
        !air_is_intact(&listener->sim->air, frame, listener->index) ||
        !mote_receives(listener, frame, &sfd_ps))
        return;

    struct hal_frame heard = {.stamped = true,
                              .signal_dbm = mote_signal_dbm(listener, frame),
                              .size = (uint8_t)(frame->bytes[0] - AIR_FCS_BYTES)};
    heard.stamp[STAMPS_CAPTURE] = count_at(listener, sfd_ps);
    heard.stamp[STAMPS_INTERRUPT] = count_at(listener, sfd_ps + mote_lateness_ps(listener));
    memcpy(heard.bytes, &frame->bytes[1], heard.size);
    native_of(listener)->frame = &heard;
    run(listener);
    native_of(listener)->frame = NULL;
}

static void end_frame(struct mote *sender, const void *subject)
{
    const struct transmission *frame = subject;
    struct sim *sim = sender->sim;

    if (sender->sending != frame)
        return;
    mote_end_frame(sender, sim->now_ps, true);
    for (uint16_t index = 0; index <= sim->air.topology.nodes; index++)
        if (topology_hears(&sim->air.topology, sender->index, index))
            deliver(&sim->motes[index], frame);
}

uint32_t hal_count(void)
{
    return count_at(current, now_ps());
}

void hal_wait_until(uint32_t count)
{
    native_of(current)->spun_until_ps = time_of_count(count);
}

void hal_radio_open(const struct board *board)
{
    native_of(current)->address = board->id;
    native_of(current)->radio_ready_ps = now_ps() + AIR_TURNAROUND_PS + RSSI_PS;
}

const struct hal_frame *hal_radio_peek(void)
{
    return native_of(current)->frame;
}

void hal_radio_release(void)
{
    native_of(current)->frame = NULL;
}

bool hal_radio_send(const void *bytes, uint8_t size, uint8_t stamps)
{
    struct native *native = native_of(current);
    const uint8_t channel = current->board.channel;

    if (now_ps() < native->radio_ready_ps ||
        air_heard(&current->sim->air, current->index, channel, now_ps() - RSSI_PS, now_ps()))
        return false;

    /* As on the chip, a frame leaves at a random phase of a jiffy. */
    const uint64_t strobe = crystal_cycle_at(&current->crystal, now_ps()) + (uint8_t)hal_random();
    struct transmission *frame = mote_begin_frame(current, channel, strobe + TURNAROUND_CYCLES);
    frame->bytes[0] = (uint8_t)(size + AIR_FCS_BYTES);
    frame->end_ps = frame->sfd_ps + (1 + frame->bytes[0]) * AIR_BYTE_PS;
    memcpy(&frame->bytes[1], bytes, size);
    if (stamps != HAL_NO_STAMP) {
        const uint32_t stamp = count_at(current, frame->sfd_ps);

        memcpy(&frame->bytes[1 + size - sizeof stamp], &stamp, sizeof stamp);
    }
    native->radio_ready_ps = frame->end_ps + AIR_TURNAROUND_PS + RSSI_PS;
    sim_schedule(current, frame->end_ps, end_frame, frame);
    return true;
}

void hal_serial_open(const struct board *board)
{
    (void)board;
    native_of(current)->serial_tail = native_of(current)->serial_head;
}

void hal_serial_send(const uint8_t *bytes, uint16_t size)
{
    const struct sim_observer *observer = &current->sim->observer;

    native_of(current)->serial_idle_ps = now_ps() + size * serial_byte_ps(&current->board);
    if (observer->serial)
        observer->serial(observer->context, current->index, bytes, size);
}

bool hal_serial_busy(void)
{
    return now_ps() < native_of(current)->serial_idle_ps;
}

int16_t hal_serial_read(void)
{
    struct native *native = native_of(current);

    if (native->serial_tail == native->serial_head)
        return -1;
    return native->serial_in[native->serial_tail++];
}

void hal_flash_read(uint16_t offset, void *to, uint8_t size)
{
    memcpy(to, native_of(current)->flash + offset, size);
}

void hal_flash_write(uint16_t offset, const void *from, uint8_t size)
{
    for (uint8_t i = 0; i < size; i++)
        native_of(current)->flash[offset + i] &= ((const uint8_t *)from)[i];
}

void hal_flash_erase(uint8_t page)
{
    memset(native_of(current)->flash + page * HAL_FLASH_PAGE, 0xFF, HAL_FLASH_PAGE);
}

void hal_pin_set(uint8_t pin, bool high)
{
    const struct sim_observer *observer = &current->sim->observer;

    if (pin != PIN_NONE && observer->pin)
        observer->pin(observer->context, current->index, pin, high, now_ps());
}

uint16_t hal_random(void)
{
    return (uint16_t)rng_next(&current->own);
}

int16_t hal_temperature_cc(void)
{
    return (int16_t)lround(round(mote_sense_c(current) * CODES_PER_C) * 100 / CODES_PER_C);
}

void hal_ieee(uint8_t *address)
{
    memcpy(address, &current->ieee_address, sizeof current->ieee_address);
}

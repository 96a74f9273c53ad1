#include "sim/motes/native.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/sync/clock.h"
#include "common/wire/serial.h"
#include "node-firmware/node.h"
#include "sim/motes/firmware_ram.h"
#include "sim/motes/native_aes.h"
#include "sim/motes/native_state.h"
#include "sim/sim.h"
#include "sink-firmware/sink.h"

#define TURNAROUND_CYCLES 6144
#define SERIAL_BITS 10
#define CODES_PER_C 18 /* of the temperature sensor, in the ADC's 14 bits */

static _Thread_local struct mote *current;

struct mote *native_mote(void)
{
    return current;
}

struct native *native_of(const struct mote *mote)
{
    return mote->state;
}

int64_t native_now_ps(void)
{
    const int64_t spun_until_ps = native_of(current)->spun_until_ps;

    return spun_until_ps > current->sim->now_ps ? spun_until_ps : current->sim->now_ps;
}

void native_spin_until(int64_t time_ps)
{
    if (time_ps <= native_now_ps())
        return;
    native_meter_add_work(&native_of(current)->meter, native_now_ps(), time_ps - native_now_ps());
    native_of(current)->spun_until_ps = time_ps;
}

void native_add_work(enum native_work work)
{
    native_meter_add_work(&native_of(current)->meter, native_now_ps(), native_work_ps(work));
}

uint32_t native_count_at(struct mote *mote, int64_t time_ps)
{
    return native_of(mote)->count_at_zero + (uint32_t)crystal_cycle_at(&mote->crystal, time_ps);
}

static int64_t time_of_count(uint32_t count)
{
    const uint64_t cycle = crystal_cycle_at(&current->crystal, native_now_ps());
    const int32_t ahead = (int32_t)(count - native_of(current)->count_at_zero - (uint32_t)cycle);

    return ahead > 0 ? crystal_time_of(&current->crystal, cycle + (uint32_t)ahead)
                     : native_now_ps();
}

static int64_t serial_byte_ps(const struct board *board)
{
    const double baud =
        ldexp((256 + board->baud_mantissa) * (double)CRYSTAL_HZ, board->baud_exponent - 28);

    return llround(SERIAL_BITS * (double)PS_PER_S / baud);
}

void native_select_as_it_is(struct mote *mote)
{
    current = mote;
    firmware_ram_select(native_of(mote)->ram);
}

static void select_awake(struct mote *mote)
{
    native_select_as_it_is(mote);
    if (native_of(mote)->sleep.asleep)
        native_sleep_end();
}

/* The caller may set a timed call, so the node runs again before time moves on. */
void native_select(struct mote *mote)
{
    select_awake(mote);
    native_of(mote)->due_ps = mote->sim->now_ps;
    mote_wake_at(mote, mote->sim->now_ps);
}

extern const struct exposed exposed_CLOCK;

/* A round shows in the clock, whose every correction ends at a new time. */
static uint32_t run_node(void)
{
    const struct clock *clock = exposed_CLOCK.address;
    const int64_t slew_end_ns = clock->slew_end.x;
    const uint32_t count = node_run();

    if (clock->slew_end.x != slew_end_ns)
        native_add_work(WORK_ROUND);
    return count;
}

static void run(struct mote *mote)
{
    struct native *native = native_of(mote);

    select_awake(mote);
    if (native->frame || native_now_ps() >= native->due_ps)
        native_add_work(native->frame ? WORK_RECEIVE : WORK_PASS);

    const uint32_t count = mote->index ? run_node() : sink_run();
    native->due_ps = native_sleep_toward(count, time_of_count(count));
    mote_wake_at(mote, native->due_ps);
    if (hal_serial_busy())
        mote_wake_at(mote, native->serial_idle_ps);
}

/* A wake that was asked for earlier and is no longer wanted does not end a sleep. */
static void wake(struct mote *mote)
{
    struct native *native = native_of(mote);

    if (!native->sleep.asleep) {
        run(mote);
        return;
    }
    if (mote->sim->now_ps >= native->due_ps) {
        native_select_as_it_is(mote);
        native->due_ps = time_of_count(native_sleep_end());
    }
    mote_wake_at(mote, native->due_ps);
}

static void power_off(struct mote *mote)
{
    native_meter_set_power(&native_of(mote)->meter, mote->sim->now_ps, false);
}

static void power_on(struct mote *mote)
{
    if (!mote->state)
        mote->state = memset(must_allocate(1, sizeof(struct native)), 0xFF, (size_t)HAL_FLASH_SIZE);

    struct native *native = native_of(mote);
    firmware_ram_destroy(native->ram);
    memset(&native->count_at_zero, 0, sizeof *native - offsetof(struct native, count_at_zero));
    native_meter_set_power(&native->meter, mote->sim->now_ps, true);
    native->count_at_zero = (uint32_t)rng_next(&mote->own);
    native->receiver.from_ps = mote->sim->now_ps;
    native->ram = firmware_ram_create(!mote->index);
    native_select_as_it_is(mote);
    native_aes_flash_key(mote->key);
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
    native_select_as_it_is(mote);
    memcpy(to, variable->address, size);
    return true;
}

static bool count_if_idle(struct mote *mote, int64_t time_ps, uint32_t *count)
{
    *count = native_count_at(mote, time_ps);
    return true;
}

static bool is_asleep(struct mote *mote, uint32_t *edge_offset)
{
    *edge_offset = 0;
    return native_of(mote)->sleep.asleep;
}

static struct charge charge_of(struct mote *mote)
{
    native_meter_settle(&native_of(mote)->meter, mote->sim->now_ps);
    return native_of(mote)->meter.charge;
}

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
        !native_receiver_heard(listener, frame) ||
        !air_is_intact(&listener->sim->air, frame, listener->index) ||
        !mote_receives(listener, frame, &sfd_ps))
        return;

    struct hal_frame heard = {.stamped = true,
                              .signal_dbm = mote_signal_dbm(listener, frame),
                              .size = (uint8_t)(frame->bytes[0] - AIR_FCS_BYTES)};
    heard.stamp[STAMPS_CAPTURE] = native_count_at(listener, sfd_ps);
    heard.stamp[STAMPS_INTERRUPT] = native_count_at(listener, sfd_ps + mote_lateness_ps(listener));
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

static void deliver_at_end(struct mote *listener, const void *subject)
{
    deliver(listener, subject);
}

static void expect(struct mote *listener, const struct transmission *frame)
{
    sim_schedule(listener, frame->end_ps, deliver_at_end, frame);
}

const struct mote_kind NATIVE_MOTE = {power_on, power_off,     wake,      serial_in, destroy,
                                      peek,     count_if_idle, is_asleep, charge_of, expect};

uint32_t hal_count(void)
{
    return native_count_at(current, native_now_ps());
}

void hal_wait_until(uint32_t count)
{
    native_spin_until(time_of_count(count));
}

void hal_radio_open(const struct board *board)
{
    native_of(current)->address = board->id;
    native_of(current)->meter.radio_until_ps = INT64_MAX;
    native_of(current)->radio_ready_ps = native_now_ps() + AIR_TURNAROUND_PS + NATIVE_RSSI_PS;
}

struct hal_frame *hal_radio_peek(void)
{
    return native_of(current)->frame;
}

void hal_radio_release(void)
{
    native_of(current)->frame = NULL;
}

bool hal_radio_begin(const void *head, uint8_t head_size, uint8_t size, uint8_t stamps)
{
    const uint8_t channel = current->board.channel;

    native_add_work(stamps == HAL_NO_STAMP ? WORK_SEND : WORK_SEND_STAMPED);
    if (!native_receiver_prepare_to_send() ||
        air_heard(&current->sim->air, current->index, channel, native_now_ps() - NATIVE_RSSI_PS,
                  native_now_ps())) {
        native_receiver_after_send(NULL);
        return false;
    }

    /* As on the chip, a frame leaves at a random phase of a jiffy. */
    const uint64_t strobe =
        crystal_cycle_at(&current->crystal, native_now_ps()) + (uint8_t)hal_random();
    struct transmission *frame = mote_begin_frame(current, channel, strobe + TURNAROUND_CYCLES);
    frame->bytes[0] = (uint8_t)(size + AIR_FCS_BYTES);
    frame->end_ps = frame->sfd_ps + (1 + frame->bytes[0]) * AIR_BYTE_PS;
    frame->known = 1;
    hal_radio_append(head, head_size);
    native_of(current)->sent_at = native_count_at(current, frame->sfd_ps);
    native_receiver_after_send(frame);
    sim_schedule(current, frame->end_ps, end_frame, frame);
    return true;
}

void hal_radio_append(const void *bytes, uint8_t size)
{
    struct transmission *frame = current->sending;

    memcpy(&frame->bytes[frame->known], bytes, size);
    frame->known += size;
}

bool hal_radio_await_stamp(uint32_t *stamp, uint8_t stamps)
{
    (void)stamps;
    *stamp = hal_radio_sent_at();
    return true;
}

uint32_t hal_radio_sent_at(void)
{
    return native_of(current)->sent_at;
}

void hal_radio_noise(uint8_t *bytes, uint8_t size)
{
    for (; size; size--)
        *bytes++ = (uint8_t)hal_random();
}

void hal_serial_open(const struct board *board)
{
    (void)board;
    native_of(current)->serial_tail = native_of(current)->serial_head;
}

void hal_serial_send(const uint8_t *bytes, uint16_t size)
{
    const struct sim_observer *observer = &current->sim->observer;

    native_of(current)->serial_idle_ps = native_now_ps() + size * serial_byte_ps(&current->board);
    if (observer->serial)
        observer->serial(observer->context, current->index, bytes, size);
}

bool hal_serial_busy(void)
{
    return native_now_ps() < native_of(current)->serial_idle_ps;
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
        observer->pin(observer->context, current->index, pin, high, native_now_ps());
}

uint16_t hal_random(void)
{
    return (uint16_t)rng_next(&current->own);
}

int16_t hal_temperature_cc(void)
{
    native_add_work(WORK_CONVERT);
    return (int16_t)lround(round(mote_sense_c(current) * CODES_PER_C) * 100 / CODES_PER_C);
}

void hal_ieee(uint8_t *address)
{
    memcpy(address, &current->ieee_address, sizeof current->ieee_address);
}

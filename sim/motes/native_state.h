/* What the files that implement the hardware interface on the PC share. */
#ifndef SIM_MOTES_NATIVE_STATE_H
#define SIM_MOTES_NATIVE_STATE_H

#include "common/hal.h"
#include "sim/motes/mote.h"
#include "sim/motes/native_meter.h"

#define NATIVE_RSSI_PS (128 * PS_PER_US) /* over which the channel is judged */

struct native_receiver {
    bool off;    /* as asked */
    bool cycled; /* it has been off */
    int64_t from_ps,
        until_ps; /* it hears frames that start after the one, with an SFD before the other */
    int64_t frame_ends_ps; /* of one that was under way when it was turned off */
};

struct native_sleep {
    bool allowed;
    bool selected; /* the watch crystal, which runs... */
    int64_t runs_from_ps;
    bool asleep;
    uint64_t stop_edge;
    uint32_t stop_count;
};

struct native {
    uint8_t flash[HAL_FLASH_SIZE];
    struct native_meter meter;

    /* All zero at power-on from here. */
    uint32_t count_at_zero; /* what the counter would have read at the crystal's cycle 0 */
    uint32_t sent_at;
    int64_t spun_until_ps;
    int64_t radio_ready_ps;
    int64_t serial_idle_ps;
    struct hal_frame *frame;
    uint8_t serial_in[256];
    uint8_t serial_head, serial_tail;
    struct firmware_ram *ram;
    uint16_t address; /* that its radio listens for */
    int64_t due_ps;   /* when the firmware asked to run again */
    struct native_receiver receiver;
    struct native_sleep sleep;
};

/* The mote in hand, and its time: a wait takes it a little ahead of the world. */
struct mote *native_mote(void);
/* Takes it in hand, asleep or not. */
void native_select_as_it_is(struct mote *mote);
struct native *native_of(const struct mote *mote);
int64_t native_now_ps(void);
void native_spin_until(int64_t time_ps);
void native_add_work(enum native_work work);
uint32_t native_count_at(struct mote *mote, int64_t time_ps);

/* native_receiver.c */
bool native_receiver_heard(const struct mote *listener, const struct transmission *frame);
/* Waits, if the receiver sleeps at times, until it can judge the channel. False if it cannot. */
bool native_receiver_prepare_to_send(void);
/* After the attempt, with the frame if it went. */
void native_receiver_after_send(const struct transmission *frame);
/* The end of the frame that the radio is sending or receiving, or else a time that has passed. */
int64_t native_receiver_busy_until_ps(void);

/* native_sleep.c */
bool native_is_in_pm2(const struct mote *mote);
/* The middle of the watch crystal's present period. */
int64_t native_mid_period_ps(struct mote *mote);
/* Goes to PM2 if it may. Returns when to wake: in time for `count`, which would come at `due_ps`.
 */
int64_t native_sleep_toward(uint32_t count, int64_t due_ps);
/* Wakes the mote in hand, and returns the count that it was sleeping toward. */
uint32_t native_sleep_end(void);

#endif

/* A simulated board, node or sink, and what its two kinds have in common. */
#ifndef SIM_MOTES_MOTE_H
#define SIM_MOTES_MOTE_H

#include "common/exposed.h"
#include "common/host/hex.h"
#include "common/wire/settings.h"
#include "sim/cc2530/chip.h"
#include "sim/world/air.h"
#include "sim/world/crystal.h"
#include "sim/world/sensor.h"
#include "sim/world/watch_crystal.h"

struct mote;
struct sim;

struct mote_kind {
    /* Starts the firmware from reset; flash is kept from any earlier life. */
    void (*power_on)(struct mote *mote);
    void (*power_off)(struct mote *mote); /* may be NULL */
    /* At the time asked for with mote_wake_at(). */
    void (*wake)(struct mote *mote);
    /* A byte's stop bit has reached its UART. Returns how long the next one will take. */
    int64_t (*serial_in)(struct mote *mote, uint8_t byte);
    void (*destroy)(struct mote *mote);

    /* The rest leave a powered mote as it is. False if its firmware has no such variable. */
    bool (*peek)(struct mote *mote, const struct exposed *variable, void *to, size_t size);
    /* What hal_count() gives at about now. False while the firmware is at work. */
    bool (*count_if_idle)(struct mote *mote, int64_t time_ps, uint32_t *count);
    /* If it is in PM2, by how much its sleep timer is ahead of the watch crystal's edges' numbers.
     */
    bool (*is_asleep)(struct mote *mote, uint32_t *edge_offset);
    /* Drawn since the run began. The mote must have been powered at some time. */
    struct charge (*charge)(struct mote *mote);

    /* A frame of which all is known will reach its antenna. */
    void (*expect)(struct mote *mote, const struct transmission *frame);
};

struct mote {
    struct sim *sim;
    const struct mote_kind *kind;
    void *state; /* the kind's */
    uint16_t index;
    bool powered;
    uint32_t boots;
    int64_t switched_ps; /* when it was last turned on or off */
    int64_t powered_ps;  /* for how long it had been on by then */

    /* As flashed. These may be changed until it is first powered. */
    struct board board;
    struct settings settings;
    const uint8_t *key; /* or NULL */
    uint64_t ieee_address;
    const struct hex_image *image; /* for an emulated mote, with... */
    struct chip_config chip;       /* ...the chip that runs it */

    struct rng reception; /* its receptions */
    struct rng own;       /* its firmware's random numbers, and its counter's start */
    double delay_us;
    int8_t signal_dbm; /* between it and the sink; links between nodes take the weaker end's */
    int64_t wake_ps;
    struct transmission *sending; /* or NULL */
    struct sensor sensor;
    struct crystal crystal;
    struct watch_crystal watch;
};

extern const struct mote_kind NATIVE_MOTE, EMULATED_MOTE;

void mote_wake_at(struct mote *mote, int64_t time_ps);

/* Whether a frame is lucky enough to be detected, and if so when its SFD arrives. */
bool mote_receives(struct mote *listener, const struct transmission *frame, int64_t *sfd_ps);
/* By how much this reception's interrupt is held up; mostly 0. */
int64_t mote_lateness_ps(struct mote *listener);
int8_t mote_signal_dbm(const struct mote *listener, const struct transmission *frame);

/* One reading of its temperature sensor. */
double mote_sense_c(struct mote *mote);

/* Starts `sending` with its preamble at this cycle of the mote's crystal. */
struct transmission *mote_begin_frame(struct mote *mote, uint8_t channel, uint64_t cycle);
/* Ends `sending`, if there is one. */
void mote_end_frame(struct mote *mote, int64_t time_ps, bool whole);

#endif

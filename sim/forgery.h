/* The false frames that a simulated stranger makes from those that it overhears. */
#ifndef SIM_FORGERY_H
#define SIM_FORGERY_H

#include "common/host/rng.h"
#include "common/wire/secured.h"
#include "sim/world/air.h"

#define FORGERY_FRAMES_MAX 8
#define FORGERY_SPACING_S 0.004

/* What shows that a forgery was believed. */
#define FORGED_SHIFT_NS 1000000
#define FORGED_WINDOW 5
#define FORGED_TEMPERATURE_CC 9900

struct recording {
    int64_t sfd_ps;
    uint8_t size;
    uint8_t bytes[RADIO_FRAME_MAX];
};

struct recording recording_of(const struct transmission *frame);

/* Reads a flood's frame, open or signed, without checking any tag. */
bool recording_read_sync(const struct recording *recording, struct radio_sync *sync);

/* Zero to begin, but for the first two. */
struct forger {
    uint16_t pan;
    uint16_t victim;
    uint16_t next_hop; /* to which the victim uploads */
    struct probe_id probe;
    uint32_t turns;
    struct recording sync;    /* the last one heard */
    struct recording secured; /* likewise */
};

void forger_study(struct forger *forger, const struct recording *heard);

/* The next forgery, as frames to send from now on, FORGERY_SPACING_S apart. Returns how many. */
size_t forger_make(struct forger *forger, int64_t now_ps, struct rng *rng,
                   struct recording frames[FORGERY_FRAMES_MAX]);

#endif

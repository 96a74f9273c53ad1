/* The radio medium: frames take their time, overlapping ones collide, and a sender is deaf. */
#ifndef SIM_WORLD_AIR_H
#define SIM_WORLD_AIR_H

#include "sim/world/topology.h"
#include "sim/world/world.h"

#define AIR_BYTE_PS (32 * PS_PER_US)
#define AIR_TURNAROUND_PS (192 * PS_PER_US) /* between listening and sending, either way */
#define AIR_HEADER_BYTES 5                  /* the preamble and the SFD */
#define AIR_FCS_BYTES 2

struct transmission {
    uint16_t sender;
    uint8_t channel;
    bool by_stranger; /* not by the sender, but from just beside it */
    bool over;        /* its end is settled */
    bool whole;       /* it was not cut short */
    uint8_t known;    /* how many bytes are settled */
    int64_t start_ps; /* of the preamble */
    int64_t sfd_ps;
    int64_t end_ps;
    uint8_t bytes[128]; /* the length, then the frame with its FCS */
};

#define AIR_KEPT 4096

/* Starts zeroed but for the topology and the seed. */
struct air {
    struct topology topology;
    uint64_t seed; /* of the links' runs of losses */
    uint32_t oldest, next;
    struct transmission kept[AIR_KEPT];
};

/* The longest frame until told otherwise. It stays valid for 10 ms after it ends. */
struct transmission *air_begin(struct air *air, uint16_t sender, uint8_t channel, int64_t start_ps);

/* Whether `listener` is within range of the frame. */
bool air_links(const struct air *air, const struct transmission *frame, uint16_t listener);

/* False if the frame began during one of its link's runs of losses. */
bool air_carries(const struct air *air, const struct transmission *frame, uint16_t listener);

/* The strongest frame that makes `listener` find the channel busy within the span, or NULL. */
const struct transmission *air_heard(const struct air *air, uint16_t listener, uint8_t channel,
                                     int64_t from_ps, int64_t to_ps);

/* Whether the frame reached `listener` whole, with nothing on top of it. */
bool air_is_intact(const struct air *air, const struct transmission *frame, uint16_t listener);

#endif

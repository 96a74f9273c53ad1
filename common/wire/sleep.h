/* The frames of nodes that sleep; docs/protocols.md specifies them. */
#ifndef COMMON_WIRE_SLEEP_H
#define COMMON_WIRE_SLEEP_H

#include "common/wire/mesh.h"

#define ADVERT_CALL 0x01     /* one of a train, for nodes that only sample the channel */
#define ADVERT_ASKS 0x02     /* the addressee, or else the sink, should answer with a beacon */
#define ADVERT_STRANDED 0x04 /* so may any node that is awake and has a route */
#define ADVERT_AWAKE 0x08    /* in that answer */
#define ADVERT_CONFIG 0x10   /* a config follows this beacon */

/* Where to find the sender's flood. */
struct PACKED advert {
    uint8_t flags;
    uint16_t timeline;
    uint16_t root;
    uint16_t slot;     /* or NO_SLOT */
    uint32_t burst_in; /* jiffies to its next burst; from the sink, to its next probe */
};

struct PACKED radio_advert {
    struct radio_header header;
    struct advert advert;
};

/* A relay that is offered this many uploads at once, or has no room, listens again a little later.
 */
#define RENDEZVOUS_BUSY 3
#define RENDEZVOUS_AGAIN_S 3
#define RENDEZVOUS_REPEATS 4

/* From a beacon's SFD until its sender listens: the beacon, and the time for a child to read it. */
#define REPLY_AFTER_MS 7
#define CONFIG_TIME_MS 8 /* more, if a config follows */

#define PROBE_AGE_STEPS_PER_S 4

/* A beacon from a node that sleeps, or in answer to one. */
struct PACKED radio_sleep_beacon {
    struct radio_beacon beacon;
    uint8_t probe_age; /* since the beacon's probe was due */
    struct advert advert;
};

#endif

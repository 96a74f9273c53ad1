/* Edges, samples and readings, and the curves that refine their times. */
#ifndef DAEMON_STORE_STAMPS_H
#define DAEMON_STORE_STAMPS_H

#include "common/wire/stamps.h"
#include "daemon/store/write.h"

/* The numbers are in the database. */
enum stamp_source {
    STAMP_EVENT,
    STAMP_READING,
    STAMP_PPS
};

struct reading_value {
    uint8_t kind;
    int32_t value;
    const uint8_t *data; /* none if the size is 0 */
    size_t size;
};

/* `reading` is NULL for an edge. */
void store_put_stamp(struct store *store, const struct place *place, enum stamp_source source,
                     const struct stamp *stamp, const struct reading_value *reading);

void store_put_losses(struct store *store, const struct place *place, const struct losses *losses);

/* Keeps one of a long reading's two records. */
void store_put_reading_part(struct store *store, const struct place *place,
                            const struct record_header *record);

/* Removes the part with that sequence number, and copies it to `bytes`. False if there is none. */
bool store_take_reading_part(struct store *store, int64_t stream, int64_t sequence,
                             uint8_t bytes[UINT8_MAX]);

/* The rate that a node last reported in a run, or 0. */
uint16_t store_sample_rate_chz(struct store *store, int64_t run, uint16_t node);

/* Of a stream that has stamps. */
struct refined_stream {
    int64_t first_ns; /* the local time of the earliest; INT64_MAX if there is none */
    bool has_pps;
};

struct refined_stream store_refined_stream(struct store *store, int64_t stream);
void store_put_refined_stream(struct store *store, int64_t stream, struct refined_stream refined);

/* The last round with a pair from before that local time, or 0. */
int64_t store_round_before(struct store *store, int64_t stream, int64_t local_ns);

/* The stored round that lies `count` stored rounds before `round`, or 0 if there are fewer. */
int64_t store_rounds_back(struct store *store, int64_t stream, int64_t round, int64_t count);

/* As the table refined_segment. */
struct refined_segment {
    int64_t from_ns, to_ns;
    int64_t round;
    int64_t network_ns;
    double c1, c2, c3;
};

/* Removes those that begin at this local time or later. */
void store_drop_refined(struct store *store, int64_t stream, int64_t from_ns);
void store_put_refined(struct store *store, int64_t stream, const struct refined_segment *segment);

#endif

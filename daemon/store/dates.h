/* What ties network time to UTC: the PC's clock at each probe, and a GPS receiver's pulses. */
#ifndef DAEMON_STORE_DATES_H
#define DAEMON_STORE_DATES_H

#include "daemon/store/store.h"

#define ERROR_UNKNOWN (-1)

/* How UTC stood to the PC's uptime at some moment. */
struct clock_offset {
    uint32_t pc_boot;
    int64_t uptime_ns;
    int64_t offset_ns; /* UTC less uptime */
    int64_t error_ns;  /* the most that it is off, or ERROR_UNKNOWN */
};

/* The offset that is believed for this boot of the PC. False if there is none yet. */
bool store_pc_clock(struct store *store, uint32_t pc_boot, struct clock_offset *believed);
void store_put_pc_clock(struct store *store, int64_t session, const struct clock_offset *believed);

struct session_time {
    int64_t session, time_s;
};

/* `offset` is at the probe, give or take `window_ns`. False if the probe has a date already. */
bool store_put_date(struct store *store, struct session_time probe,
                    const struct clock_offset *offset, int64_t window_ns, int64_t read_offset_ns);

/*
 * Gives this offset to all dates of its boot, with an error that grows by `drift` with the time
 * from it. Visits the earliest of them in each session.
 */
void store_correct_dates(struct store *store, const struct clock_offset *offset, double drift,
                         void (*visit)(void *context, struct session_time first), void *context);

/* A stretch of a run, in seconds from its start; `to_s` is not included. */
struct run_span {
    int64_t run;
    int64_t from_s, to_s;
};

/* From that time to the end of its run. The run is 0 if the session has none. */
struct run_span store_rest_of_run(struct store *store, struct session_time from);

/* One instant in both network time and UTC. */
struct utc_fix {
    struct session_time when; /* roughly */
    int64_t run_s;            /* the same in the run */
    int64_t network_ns, utc_ns;
    int64_t bound_ns;
    uint16_t timeline, root;
    bool unsynchronised; /* the bound leaves out the error of the PC's clock, which is unknown */
    bool by_gps;
};

/* One for each dated probe and timeline that a synchronised node stamped. The caller frees them. */
struct utc_fix *store_dated_probes(struct store *store, struct run_span span, size_t *count);

struct pps_edge {
    int64_t stream, local_ns;
    struct utc_fix fix; /* with the best network time that is known, and no UTC yet */
};

/* Those of synchronised nodes, by stream and local time. The caller frees them. */
struct pps_edge *store_pps_edges(struct store *store, struct run_span span, size_t *count);

/* As the table utc_segment. */
struct utc_segment {
    int64_t from_ns, at_ns, utc_ns;
    double rate;
    int64_t bound_ns, bend_ns;
    double growth;
    uint16_t root;
    struct session_time end;
};

struct run_timeline {
    int64_t run;
    uint16_t timeline;
};

/* The last segment whose `at_ns` is before this network time. False if there is none. */
bool store_utc_before(struct store *store, struct run_timeline key, int64_t network_ns,
                      struct utc_segment *segment);

/* Removes those that begin at this network time or later. */
void store_drop_utc(struct store *store, struct run_timeline key, int64_t from_ns);
void store_put_utc(struct store *store, struct run_timeline key, const struct utc_segment *segment);

#endif

#include "sim/world/signals.h"

#include <math.h>

#define PS_PER_NS 1000

#define GPS_JITTER_PS 20000.0
#define GPS_JITTER_MOST 5 /* standard deviations */

#define ANALOG_HZ 0.07
#define ANALOG_SWING_V 1.0

/* NTP over the internet: off by a steady part and a part that wanders, and aware of more. */
#define PC_OFFSET_MOST_NS 2e6
#define PC_WANDER_NS 1e6
#define PC_WANDER_PERIOD_S 4096.0
#define PC_ERROR_US 5000
#define PC_STREAM UINT32_MAX

int64_t signals_next_edge_ps(const struct signals *signals, uint16_t node, int64_t after_ps)
{
    const int64_t period_ps = llround(signals->edges_every_s * PS_PER_S);
    const int64_t lag_ps = llround(signals->edge_lag_s * PS_PER_S) * (node - 1);

    return lag_ps + period_ps * (1 + (after_ps < lag_ps ? 0 : (after_ps - lag_ps) / period_ps));
}

size_t signals_gps_pulses(const struct signals *signals, int64_t second, struct rng *rng,
                          int64_t times_ps[2])
{
    const double jitter = fmax(-GPS_JITTER_MOST, fmin(rng_gaussian(rng), GPS_JITTER_MOST));
    size_t count = 0;

    if (rng_uniform(rng, 0, 1) >= signals->gps_missing)
        times_ps[count++] = second * PS_PER_S + llround(GPS_JITTER_PS * jitter);
    if (rng_uniform(rng, 0, 1) < signals->gps_false)
        times_ps[count++] = second * PS_PER_S + llround(rng_uniform(rng, -0.5, 0.5) * PS_PER_S);
    return count;
}

double signals_analog_v(int64_t time_ps)
{
    return SIGNALS_SUPPLY_V / 2 +
           ANALOG_SWING_V * sin(2 * M_PI * ANALOG_HZ * (double)time_ps / PS_PER_S);
}

struct pc_time signals_pc_clock(uint64_t seed, int64_t time_ps)
{
    struct rng rng = rng_seeded(seed, PC_STREAM);
    const double offset_ns = rng_uniform(&rng, -PC_OFFSET_MOST_NS, PC_OFFSET_MOST_NS);
    const double turns = rng_uniform(&rng, 0, 1) + (double)time_ps / PS_PER_S / PC_WANDER_PERIOD_S;
    /* NTP steers the uptime too. */
    const int64_t uptime_ns = time_ps / PS_PER_NS + llround(PC_WANDER_NS * sin(2 * M_PI * turns));

    return (struct pc_time){SIGNALS_START_UTC_S * (PS_PER_S / PS_PER_NS) + llround(offset_ns) +
                                uptime_ns,
                            uptime_ns, 0, PC_ERROR_US};
}

#include "sim/world/world.h"

#include <math.h>

#include "common/host/parse.h"

#define SWING_PERIOD_S (12 * 3600.0)

const char *const WORLD_NAMES[] = {"indoor", "quiet", "harsh", NULL};

const struct world WORLDS[] = {
    [WORLD_INDOOR] = {25, 0.3, 3, 3.3, 0.05, 0.07, 0, 0.01},
    [WORLD_QUIET] = {25, 0, 0, 3.3, 0, 0.07, 0, 0},
    [WORLD_HARSH] = {40, 1, 20, 3.3, 0.05, 0.07, 0.1368, 0.1},
};

#define KEY(name) #name, offsetof(struct world, name)

const struct world_key WORLD_KEYS[WORLD_KEY_COUNT] = {
    {KEY(crystal_ppm), 5000, "each node's fixed error, uniform in plus or minus this"},
    {KEY(wander_ppb), 1000, "each node's random walk of frequency, in the root of a second"},
    {KEY(swing_c), 160, "room temperature, peak to peak, a 12 h sine"},
    {KEY(delay_us), 30, "from the SFD at the sender to the SFD at a receiver"},
    {KEY(delay_spread_us), 10, "each receiver's fixed share, uniform in plus or minus this"},
    {KEY(jitter_us), 10, "Gaussian, at each reception"},
    {KEY(late), 1, "the chance that a receiver's interrupt is 1 to 909 us late"},
    {KEY(loss), 1, "the chance that a reception is lost"},
};

double world_get(const struct world *world, const struct world_key *key)
{
    return *(const double *)((const char *)world + key->offset);
}

bool world_set(struct world *world, const struct world_key *key, const char *text,
               struct fault *fault)
{
    return parse_real(text, 0, key->most, (double *)((char *)world + key->offset), fault) ||
           FAIL(fault, "%s: %s", key->name, fault->text);
}

double world_warmth_c(const struct world *world, int64_t time_ps)
{
    return world->swing_c / 2 * sin(2 * M_PI * (double)time_ps / PS_PER_S / SWING_PERIOD_S);
}

double world_temperature_c(const struct world *world, int64_t time_ps)
{
    return WORLD_ROOM_C + world_warmth_c(world, time_ps);
}

#include "sim/world/weather.h"

#include <math.h>
#include <stdlib.h>

/* The exact answer of a first-order lag to air that changes at a steady rate. */
static struct weather_point follow(const struct weather_point *from, double c_per_s, double time_s)
{
    const double elapsed_s = time_s - from->time_s;
    const double air_c = from->air_c + c_per_s * elapsed_s;
    const double behind_c = c_per_s * WEATHER_LAG_S;
    const double transient_c = from->crystal_c - from->air_c + behind_c;

    return (struct weather_point){time_s, air_c,
                                  air_c - behind_c + transient_c * exp(-elapsed_s / WEATHER_LAG_S)};
}

static double slope(const struct weather_point *from, const struct weather_point *to)
{
    return (to->air_c - from->air_c) / (to->time_s - from->time_s);
}

void weather_add(struct weather_series *series, double time_s, double air_c)
{
    const size_t count = series->count++;

    if (!(count & (count - 1)))
        series->points = must_resize(series->points, count ? 2 * count : 1, sizeof *series->points);

    struct weather_point *point = &series->points[count];
    *point = (struct weather_point){time_s, air_c, air_c};
    if (count)
        point->crystal_c = follow(point - 1, slope(point - 1, point), time_s).crystal_c;
}

void weather_free(struct weather *weather)
{
    for (size_t i = 0; i < weather->count; i++)
        free(weather->series[i].points);
    free(weather->series);
    *weather = (struct weather){0};
}

double weather_duration_s(const struct weather *weather)
{
    double duration_s = INFINITY;

    for (const struct weather_series *at = weather->series; at < weather->series + weather->count;
         at++)
        duration_s = fmin(duration_s, at->points[at->count - 1].time_s);
    return duration_s;
}

static struct weather_point recorded_at(const struct weather_series *series, int64_t time_ps)
{
    const double time_s = (double)time_ps / PS_PER_S;
    const struct weather_point *point = series->points;
    const struct weather_point *last = point + series->count - 1;

    if (time_s <= point->time_s)
        return *point;
    for (size_t left = series->count; left > 1; left -= left / 2)
        if (point[left / 2].time_s <= time_s)
            point += left / 2;
    return follow(point, point == last ? 0 : slope(point, point + 1), time_s);
}

struct climate climate_of(const struct world *world, const struct weather *weather, uint16_t mote)
{
    const size_t turn = mote ? mote - 1U : 0;

    return (struct climate){world, weather->count ? &weather->series[turn % weather->count] : NULL};
}

double climate_air_c(const struct climate *climate, int64_t time_ps)
{
    return climate->series ? recorded_at(climate->series, time_ps).air_c
                           : world_temperature_c(climate->world, time_ps);
}

double climate_warmth_c(const struct climate *climate, int64_t time_ps)
{
    return climate->series ? recorded_at(climate->series, time_ps).crystal_c - WORLD_ROOM_C
                           : world_warmth_c(climate->world, time_ps);
}

/* The file of `sim --temperature`: time_s, and one or more columns of degrees Celsius. */
#ifndef CLI_SIM_WEATHER_FILE_H
#define CLI_SIM_WEATHER_FILE_H

#include "sim/world/weather.h"

/* The first row is the start of the run. The caller frees the weather either way. */
bool weather_file_load(const char *path, struct weather *weather, struct fault *fault);

#endif

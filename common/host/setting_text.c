#include "common/host/setting_text.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/host/method_names.h"
#include "common/host/parse.h"
#include "common/host/text.h"

#define COUNT_S 31.25e-9

static const char *const STAMPS_NAMES[] = {"interrupt", "capture", NULL};
static const char *const SWITCH_NAMES[] = {"off", "on", NULL};
const char *const SLEEP_NAMES[] = {"off", "radio", "deep", NULL};

const struct setting_name SETTING_NAMES[] = {
    {"method", SETTING_METHOD, "direct, lr, mle-paper, mle or auto", METHOD_NAMES, 0},
    {"period", SETTING_PERIOD_S, "between floods, 2s to 20m", NULL, 1},
    {"burst", SETTING_BURST, "N, frames in a burst, 1 to 20", NULL, 0},
    {"window", SETTING_WINDOW, "W, rounds in the window, 2 to 16", NULL, 0},
    {"tick", SETTING_TICK, "the stamps' resolution, a multiple of 31.25ns up to 32us", NULL,
     COUNT_S},
    {"stamps", SETTING_STAMPS, "interrupt or capture", STAMPS_NAMES, 0},
    {"delay", SETTING_DELAY_NS, "a hop's delay, such as 3us, or measured", NULL, 1e-9},
    {"relay", SETTING_RELAY, "on to pass floods on; off if only the root sends", SWITCH_NAMES, 0},
    {"root", SETTING_ROOT, "the id of the node that leads whenever it can", NULL, 0},
    {"probe_interval", SETTING_PROBE_S, "between the sink's probes, 1s to 60s", NULL, 1},
    {"neighbours", SETTING_NEIGHBOUR, "up to 8 ids whose sync frames count, or any", NULL, 0},
    {"sleep", SETTING_SLEEP, "off, radio (only the radio sleeps) or deep", SLEEP_NAMES, 0},
    {"sample_rate", SETTING_SAMPLE_RATE, "of analog_pin, 0.01Hz to 100Hz, or 0 for none", NULL, 0},
    {"event_holdoff", SETTING_EVENT_HOLDOFF_MS, "after an event, edges are only counted; up to 60s",
     NULL, 1e-3},
    {"event_limit", SETTING_EVENT_LIMIT, "the most events kept in a second, 1 to 200", NULL, 0},
};
const size_t SETTING_NAME_COUNT = COUNT_OF(SETTING_NAMES);

const char *const PROFILE_NAMES[] = {"precise",       "mle",     "pulsesync",
                                     "mle-pulsesync", "battery", NULL};

static const struct settings PROFILES[] = {
    SETTINGS_DEFAULT,
    {{METHOD_MLE, 200, 5, 2, 32, STAMPS_INTERRUPT, 3000, 0}},
    {{METHOD_LR, 30, 1, 8, 32, STAMPS_INTERRUPT, 3000, 1}},
    {{METHOD_MLE_PAPER, 50, 5, 8, 32, STAMPS_INTERRUPT, 3000, 1}},
    {{METHOD_AUTO, 31, 3, 8, 1, STAMPS_CAPTURE, DELAY_MEASURED, 1, [SETTING_SLEEP] = SLEEP_DEEP}},
};

static bool is_in_profile(int key)
{
    return key < SETTINGS_IN_PROFILE || key == SETTING_SLEEP;
}

struct setting_edit setting_edit_begin(void)
{
    return (struct setting_edit){.settings = PROFILES[0]};
}

void setting_edit_profile(struct setting_edit *edit, int profile)
{
    for (int key = 0; key < SETTING_COUNT; key++) {
        if (!is_in_profile(key))
            continue;
        edit->settings.value[key] = PROFILES[profile].value[key];
        edit->given[key] = true;
    }
}

static const char *step_name(const struct setting_name *name)
{
    if (name->key == SETTING_TICK)
        return "31.25ns";
    if (name->key == SETTING_EVENT_HOLDOFF_MS)
        return "ms";
    return name->step_s < 1 ? "ns" : "seconds";
}

static bool read_steps(const struct setting_name *name, const char *text, int64_t *value,
                       struct fault *fault)
{
    const double step_s = name->step_s;
    const struct setting_range range = SETTING_RANGES[name->key];
    double time_s;

    if (!parse_time(text, -HUGE_VAL, HUGE_VAL, &time_s, fault))
        return false;
    const double steps = time_s / step_s;
    if (steps < range.least - 1e-6 || steps > range.most + 1e-6)
        return FAIL(fault, "'%s' is out of range", text);
    *value = llround(steps);
    if (fabs(steps - (double)*value) > 1e-6)
        return FAIL(fault, "'%s' is not a whole number of %s", text, step_name(name));
    return true;
}

/* In hertz, with or without the unit. */
static bool read_rate(const char *text, int64_t *rate_chz, struct fault *fault)
{
    const size_t length = strlen(text);
    const bool has_unit = length > 2 && strcasecmp(text + length - 2, "Hz") == 0;
    char *number = must_format("%.*s", (int)(has_unit ? length - 2 : length), text);
    double rate_hz = 0;
    const bool ok = parse_real(strcmp(text, "off") == 0 ? "0" : number, 0,
                               SETTING_RANGES[SETTING_SAMPLE_RATE].most / 100.0, &rate_hz, fault);

    free(number);
    *rate_chz = llround(rate_hz * 100);
    return ok && (fabs(rate_hz * 100 - (double)*rate_chz) < 1e-6 ||
                  FAIL(fault, "'%s' is not a whole number of 0.01Hz", text));
}

static bool read_value(const struct setting_name *name, const char *text, int64_t *value,
                       struct fault *fault)
{
    const struct setting_range range = SETTING_RANGES[name->key];
    int choice;

    if (name->choices) {
        if (!parse_choice(text, name->choices, &choice, fault))
            return false;
        *value = choice;
        return choice <= range.most ||
               FAIL(fault, "'%s' runs on the PC only; see it in `motesync compare`", text);
    }
    if (name->key == SETTING_DELAY_NS && strcmp(text, "measured") == 0) {
        *value = DELAY_MEASURED;
        return true;
    }
    if (name->key == SETTING_SAMPLE_RATE)
        return read_rate(text, value, fault);
    if (name->step_s == 0)
        return parse_integer(text, range.least, range.most, value, fault);
    return read_steps(name, text, value, fault) || FAIL(fault, "%s (%s)", fault->text, name->help);
}

static bool assign_neighbours(struct setting_edit *edit, const char *text, struct fault *fault)
{
    uint16_t ids[NEIGHBOURS_MAX] = {0};
    char *copy = must_format("%s", text);
    char *rest = strcmp(text, "any") == 0 ? NULL : copy;
    bool ok = true;

    for (size_t count = 0; ok && rest; count++) {
        int64_t id = 0;

        if (count == NEIGHBOURS_MAX)
            ok = FAIL(fault, "a node holds at most %d; leave some out", NEIGHBOURS_MAX);
        else if ((ok = parse_integer(strsep(&rest, ","), 1, NODE_ID_MAX, &id, fault)))
            ids[count] = (uint16_t)id;
    }
    free(copy);
    for (int i = 0; ok && i < NEIGHBOURS_MAX; i++) {
        edit->settings.value[SETTING_NEIGHBOUR + i] = ids[i];
        edit->given[SETTING_NEIGHBOUR + i] = true;
    }
    return ok;
}

static bool assign(struct setting_edit *edit, const char *key, const char *text,
                   struct fault *fault)
{
    struct text_nearest nearest = {.typed = key};
    int64_t value;
    int profile;

    if (strcmp(key, "profile") == 0) {
        if (!parse_choice(text, PROFILE_NAMES, &profile, fault))
            return false;
        setting_edit_profile(edit, profile);
        return true;
    }
    for (const struct setting_name *name = SETTING_NAMES; name < SETTING_NAMES + SETTING_NAME_COUNT;
         name++) {
        text_nearest_offer(&nearest, name->name);
        if (strcmp(key, name->name) != 0)
            continue;
        if (name->key == SETTING_NEIGHBOUR)
            return assign_neighbours(edit, text, fault);
        if (!read_value(name, text, &value, fault))
            return false;
        edit->settings.value[name->key] = (uint16_t)value;
        edit->given[name->key] = true;
        return true;
    }
    text_nearest_offer(&nearest, "profile");
    if (nearest.name)
        return FAIL(fault, "no such setting; did you mean '%s'?", nearest.name);
    return FAIL(fault, "no such setting; --help lists them");
}

bool setting_edit_assign(struct setting_edit *edit, const char *assignment, struct fault *fault)
{
    const char *equals = strchr(assignment, '=');

    if (!equals)
        return FAIL(fault, "'%s' has no value; write KEY=VALUE", assignment);
    char *key = must_format("%.*s", (int)(equals - assignment), assignment);
    const bool ok = assign(edit, key, equals + 1, fault) || FAIL(fault, "%s: %s", key, fault->text);
    free(key);
    return ok;
}

size_t setting_edit_changes(const struct setting_edit *edit, struct config_change *changes)
{
    const bool whole_profile = !memchr(edit->given, false, SETTINGS_IN_PROFILE);
    size_t count = 0;

    for (int key = 0; key < SETTING_COUNT; key++) {
        const uint16_t value = edit->settings.value[key];

        if (edit->given[key] && !(key == SETTING_SLEEP && value == SLEEP_OFF && whole_profile))
            changes[count++] = (struct config_change){(uint8_t)key, value};
    }
    return count;
}

bool setting_check(const struct settings *settings, struct fault *fault)
{
    if (settings->value[SETTING_SLEEP] != SLEEP_OFF &&
        settings->value[SETTING_DELAY_NS] != DELAY_MEASURED)
        return FAIL(fault, "nodes can sleep only between scheduled floods, which need "
                           "delay=measured; give that, or sleep=off");
    return settings_valid(settings) ||
           FAIL(fault, "a node running mle-paper has room for window x burst up to %d; lower one",
                HISTORY_PAIRS_MAX);
}

static void format_neighbours(const uint16_t *ids, char text[SETTING_TEXT_MAX])
{
    int length = 0;

    snprintf(text, SETTING_TEXT_MAX, "any");
    for (int i = 0; i < NEIGHBOURS_MAX; i++)
        if (ids[i])
            length += snprintf(text + length, (size_t)(SETTING_TEXT_MAX - length), "%s%u",
                               length ? "," : "", ids[i]);
}

const char *setting_format(const struct settings *settings, enum setting key,
                           char text[SETTING_TEXT_MAX])
{
    const uint16_t value = settings->value[key];
    const struct setting_name *name = SETTING_NAMES;

    while (name->key != key)
        name++;

    const double time_ns = value * name->step_s * 1e9;
    if (key == SETTING_NEIGHBOUR)
        format_neighbours(&settings->value[key], text);
    else if (name->choices && value <= SETTING_RANGES[key].most)
        snprintf(text, SETTING_TEXT_MAX, "%s", name->choices[value]);
    else if (key == SETTING_DELAY_NS && value == DELAY_MEASURED)
        snprintf(text, SETTING_TEXT_MAX, "measured");
    else if (key == SETTING_SAMPLE_RATE)
        snprintf(text, SETTING_TEXT_MAX, "%gHz", value / 100.0);
    else if (key == SETTING_EVENT_HOLDOFF_MS)
        snprintf(text, SETTING_TEXT_MAX, "%ums", value);
    else if (name->step_s == 0 || name->step_s == 1)
        snprintf(text, SETTING_TEXT_MAX, "%u%s", value, name->step_s == 1 ? "s" : "");
    else if (time_ns < 999.5)
        snprintf(text, SETTING_TEXT_MAX, "%.10gns", time_ns);
    else
        snprintf(text, SETTING_TEXT_MAX, "%.10gus", time_ns / 1000);
    return text;
}

const char *setting_profile_of(const struct settings *settings)
{
    for (size_t i = 0; i < COUNT_OF(PROFILES); i++)
        if (memcmp(settings, &PROFILES[i], SETTINGS_IN_PROFILE * sizeof *settings->value) == 0 &&
            settings->value[SETTING_SLEEP] == PROFILES[i].value[SETTING_SLEEP])
            return PROFILE_NAMES[i];
    return NULL;
}

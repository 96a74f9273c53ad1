#include "common/host/setting_text.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/host/method_names.h"
#include "common/host/parse.h"
#include "common/host/text.h"

#define COUNT_S 31.25e-9
#define PROFILE_KEYS (SETTING_RELAY + 1)

const struct setting_name SETTING_NAMES[SETTING_NAME_COUNT] = {
    {"method", SETTING_METHOD, "direct, lr, mle-paper, mle or auto"},
    {"period", SETTING_PERIOD_S, "between floods, 2s to 20m"},
    {"burst", SETTING_BURST, "N, frames in a burst, 1 to 20"},
    {"window", SETTING_WINDOW, "W, rounds in the window, 2 to 16"},
    {"tick", SETTING_TICK, "the stamps' resolution, a multiple of 31.25ns up to 32us"},
    {"stamps", SETTING_STAMPS, "interrupt or capture"},
    {"delay", SETTING_DELAY_NS, "a hop's delay, such as 3us, or measured"},
    {"relay", SETTING_RELAY, "on to pass floods on; off if only the root sends"},
    {"root", SETTING_ROOT, "the id of the node that leads whenever it can"},
    {"probe_interval", SETTING_PROBE_S, "between the sink's probes, 1s to 60s"},
    {"neighbours", SETTING_NEIGHBOUR, "up to 8 ids whose sync frames count, or any"},
};

const char *const PROFILE_NAMES[] = {"precise", "mle", "pulsesync", "mle-pulsesync", NULL};

static const struct settings PROFILES[] = {
    SETTINGS_DEFAULT,
    {{METHOD_MLE, 200, 5, 2, 32, STAMPS_INTERRUPT, 3000, 0}},
    {{METHOD_LR, 30, 1, 8, 32, STAMPS_INTERRUPT, 3000, 1}},
    {{METHOD_MLE_PAPER, 50, 5, 8, 32, STAMPS_INTERRUPT, 3000, 1}},
};

static const char *const STAMPS_NAMES[] = {"interrupt", "capture", NULL};
static const char *const SWITCH_NAMES[] = {"off", "on", NULL};

static const char *const *choices_of(enum setting key)
{
    if (key == SETTING_METHOD)
        return METHOD_NAMES;
    if (key == SETTING_STAMPS)
        return STAMPS_NAMES;
    return key == SETTING_RELAY ? SWITCH_NAMES : NULL;
}

/* Seconds in one step of a setting that is a time, or 0. */
static double step_s_of(enum setting key)
{
    if (key == SETTING_PERIOD_S || key == SETTING_PROBE_S)
        return 1;
    if (key == SETTING_TICK)
        return COUNT_S;
    return key == SETTING_DELAY_NS ? 1e-9 : 0;
}

struct setting_edit setting_edit_begin(void)
{
    return (struct setting_edit){.settings = PROFILES[0]};
}

void setting_edit_profile(struct setting_edit *edit, int profile)
{
    for (int key = 0; key < PROFILE_KEYS; key++) {
        edit->settings.value[key] = PROFILES[profile].value[key];
        edit->given[key] = true;
    }
}

static bool read_steps(enum setting key, const char *text, int64_t *value, struct fault *fault)
{
    const double step_s = step_s_of(key);
    const struct setting_range range = SETTING_RANGES[key];
    double time_s;

    if (!parse_time(text, -HUGE_VAL, HUGE_VAL, &time_s, fault))
        return false;
    const double steps = time_s / step_s;
    if (steps < range.least - 1e-6 || steps > range.most + 1e-6)
        return FAIL(fault, "'%s' is out of range", text);
    *value = llround(steps);
    if (fabs(steps - (double)*value) > 1e-6)
        return FAIL(fault, "'%s' is not a whole number of %s", text,
                    key == SETTING_TICK ? "31.25ns" : (step_s < 1 ? "ns" : "seconds"));
    return true;
}

static bool read_value(const struct setting_name *name, const char *text, int64_t *value,
                       struct fault *fault)
{
    const struct setting_range range = SETTING_RANGES[name->key];
    int choice;

    if (choices_of(name->key)) {
        if (!parse_choice(text, choices_of(name->key), &choice, fault))
            return false;
        *value = choice;
        return choice <= range.most ||
               FAIL(fault, "'%s' runs on the PC only; see it in `motesync compare`", text);
    }
    if (name->key == SETTING_DELAY_NS && strcmp(text, "measured") == 0) {
        *value = DELAY_MEASURED;
        return true;
    }
    if (step_s_of(name->key) == 0)
        return parse_integer(text, range.least, range.most, value, fault);
    return read_steps(name->key, text, value, fault) ||
           FAIL(fault, "%s (%s)", fault->text, name->help);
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

bool setting_check(const struct settings *settings, struct fault *fault)
{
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
    const double time_ns = value * step_s_of(key) * 1e9;

    if (key == SETTING_NEIGHBOUR)
        format_neighbours(&settings->value[key], text);
    else if (choices_of(key) && value <= SETTING_RANGES[key].most)
        snprintf(text, SETTING_TEXT_MAX, "%s", choices_of(key)[value]);
    else if (key == SETTING_DELAY_NS && value == DELAY_MEASURED)
        snprintf(text, SETTING_TEXT_MAX, "measured");
    else if (step_s_of(key) == 0 || step_s_of(key) == 1)
        snprintf(text, SETTING_TEXT_MAX, "%u%s", value, step_s_of(key) == 1 ? "s" : "");
    else if (time_ns < 999.5)
        snprintf(text, SETTING_TEXT_MAX, "%.10gns", time_ns);
    else
        snprintf(text, SETTING_TEXT_MAX, "%.10gus", time_ns / 1000);
    return text;
}

const char *setting_profile_of(const struct settings *settings)
{
    for (size_t i = 0; i < COUNT_OF(PROFILES); i++)
        if (memcmp(settings, &PROFILES[i], PROFILE_KEYS * sizeof *settings->value) == 0)
            return PROFILE_NAMES[i];
    return NULL;
}

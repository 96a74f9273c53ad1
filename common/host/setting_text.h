/* Node settings and profiles as users write them: `period=30s`, `tick=1us`, `neighbours=2,4`. */
#ifndef COMMON_HOST_SETTING_TEXT_H
#define COMMON_HOST_SETTING_TEXT_H

#include "common/host/fault.h"
#include "common/wire/radio.h"

struct setting_name {
    const char *name;
    enum setting key; /* `neighbours` stands for NEIGHBOURS_MAX keys */
    const char *help;
    const char *const *choices; /* the values' names, ended by NULL; or NULL for a number */
    double step_s;              /* what 1 stands for, if it is a time */
};

extern const struct setting_name SETTING_NAMES[];
extern const size_t SETTING_NAME_COUNT;

/* Ended by NULL; the first is the default. */
extern const char *const PROFILE_NAMES[];
extern const char *const SLEEP_NAMES[];

/* Settings, and which of them were asked for. */
struct setting_edit {
    struct settings settings;
    bool given[SETTING_COUNT];
};

/* The defaults, with nothing given. */
struct setting_edit setting_edit_begin(void);

/* Gives every setting that a profile names: those up to `relay`, and `sleep`. */
void setting_edit_profile(struct setting_edit *edit, int profile);

/* Takes "KEY=VALUE" or "profile=NAME". The fault names the key. */
bool setting_edit_assign(struct setting_edit *edit, const char *assignment, struct fault *fault);

/*
 * Lists what was given as a config's changes, and returns how many. A profile that does not sleep
 * names no setting that the first release lacks.
 */
size_t setting_edit_changes(const struct setting_edit *edit, struct config_change *changes);

/* Checks what no single value shows. */
bool setting_check(const struct settings *settings, struct fault *fault);

#define SETTING_TEXT_MAX 64

/* A value as setting_edit_assign() would take it; returns `text`. */
const char *setting_format(const struct settings *settings, enum setting key,
                           char text[SETTING_TEXT_MAX]);

/* The profile that these settings match, or NULL. */
const char *setting_profile_of(const struct settings *settings);

#endif

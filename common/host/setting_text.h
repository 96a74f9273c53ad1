/* Node settings and profiles as users write them: `period=30s`, `tick=1us`, `neighbours=2,4`. */
#ifndef COMMON_HOST_SETTING_TEXT_H
#define COMMON_HOST_SETTING_TEXT_H

#include "common/host/fault.h"
#include "common/wire/settings.h"

struct setting_name {
    const char *name;
    enum setting key; /* `neighbours` stands for NEIGHBOURS_MAX keys */
    const char *help;
};

#define SETTING_NAME_COUNT 11
extern const struct setting_name SETTING_NAMES[SETTING_NAME_COUNT];

/* Ended by NULL; the first is the default. */
extern const char *const PROFILE_NAMES[];

/* Settings, and which of them were asked for. */
struct setting_edit {
    struct settings settings;
    bool given[SETTING_COUNT];
};

/* The defaults, with nothing given. */
struct setting_edit setting_edit_begin(void);

/* Gives every setting that a profile names: all but root, probe interval and neighbours. */
void setting_edit_profile(struct setting_edit *edit, int profile);

/* Takes "KEY=VALUE" or "profile=NAME". The fault names the key. */
bool setting_edit_assign(struct setting_edit *edit, const char *assignment, struct fault *fault);

/* Checks what no single value shows. */
bool setting_check(const struct settings *settings, struct fault *fault);

#define SETTING_TEXT_MAX 64

/* A value as setting_edit_assign() would take it; returns `text`. */
const char *setting_format(const struct settings *settings, enum setting key,
                           char text[SETTING_TEXT_MAX]);

/* The profile that these settings match, or NULL. */
const char *setting_profile_of(const struct settings *settings);

#endif

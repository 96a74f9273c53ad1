/* The assumptions about the chip that only a real one can settle, and how each is judged. */
#ifndef CLI_SELFTEST_CHECK_H
#define CLI_SELFTEST_CHECK_H

#include "cli/selftest/session.h"

#include <cjson/cJSON.h>

#define COUNTS_PER_US 32.0

struct finding {
    bool passed;
    char result[200]; /* in words */
    cJSON *figures;   /* the same for programs; the caller deletes it */
};

struct check {
    const char *name;
    bool (*passes)(struct selftest_session *session, struct finding *finding);
    const char *assumed;
    const char *failure_means;
    bool needs_partner;
    bool optional; /* a board that fails it is still fit for use */
};

/* Each list ends with a check that has no name. */
extern const struct check CHIP_CHECKS[], TIMER_CHECKS[], SENDING_CHECKS[], RECEIVING_CHECKS[],
    SLEEP_CHECKS[];

/* In the order in which they run; NULL past the last. */
const struct check *check_at(size_t index);
const struct check *check_named(const char *name);

struct finding check_run(const struct check *check, struct selftest_session *session);

/* For the checks themselves. */
void finding_say(struct finding *finding, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
/* Adds a figure, which is null if it is NAN, and returns it. */
double finding_figure(struct finding *finding, const char *key, double value, int decimals);

#endif

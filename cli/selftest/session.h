/* Asking the board under test for measurements. */
#ifndef CLI_SELFTEST_SESSION_H
#define CLI_SELFTEST_SESSION_H

#include "cli/selftest/line.h"
#include "common/wire/selftest.h"

#define SESSION_FRAMES 8192

struct selftest_session {
    struct selftest_line *line;
    int64_t frames; /* for each check of the captures */
    struct measured_identity identity;

    bool unanswered; /* a request was; all later ones are skipped until this is cleared */
    bool broken;     /* the line is, for the reason in `fault` */
    struct fault fault;

    uint32_t sequence;
    bool heard_sink;
    struct serial_decoder decoder;
};

/* Greets the board. False, with the session's fault, unless it runs this release's self-test. */
bool session_open(struct selftest_session *session, struct selftest_line *line);

/* All zero if there is no answer. */
union measured session_measure(struct selftest_session *session, enum measurement measurement,
                               int argument);

/* The sum of a measurement's tallies over so many repeats. */
struct tally {
    int64_t tries, faults;
};
struct tally session_tally(struct selftest_session *session, enum measurement measurement,
                           int argument, int repeats);

#endif

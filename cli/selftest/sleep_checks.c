/* What deep sleep assumes. A board that fails these still does all else. */
#include "cli/selftest/check.h"

#include <math.h>

#define EDGE_US (1e6 / 32768)
#define SIXTEENTH_NS (1000 / COUNTS_PER_US / 16)
#define WAKING_MOST_US 1500
#define JITTER_MOST_NS 150
#define BIAS_MOST_NS 200

/* False, with the reason said, if the board could not sleep. */
static bool sleeps(struct selftest_session *session, struct finding *finding,
                   struct measured_sleeps *got)
{
    *got = session_measure(session, MEASURE_SLEEPS, 0).sleeps;
    if (got->over_usb)
        finding_say(finding, "not tried: sleep would cut the USB link");
    else if (!got->sleeps)
        finding_say(finding, "not tried: no watch crystal runs");
    else if (got->sleeps < MEASURED_SLEEPS)
        finding_say(finding, "the watch crystal stopped after %u sleeps", got->sleeps);
    return got->sleeps == MEASURED_SLEEPS;
}

static bool wakes_in_time(struct selftest_session *session, struct finding *finding)
{
    struct measured_sleeps got;

    if (!sleeps(session, finding, &got))
        return false;

    const double waking_us =
        finding_figure(finding, "longest_us", got.most_waking_edges * EDGE_US, 0);
    finding_say(finding, "up to %.0f us from the alarm to a running timer", waking_us);
    return waking_us <= WAKING_MOST_US;
}

/* Each figure has the jitter of two edges in it. */
static bool edges_are_steady(struct selftest_session *session, struct finding *finding)
{
    struct measured_sleeps got;

    if (!sleeps(session, finding, &got))
        return false;

    const double variance =
        (got.off_squares - (double)got.off_sum * got.off_sum / got.sleeps) / (got.sleeps - 1);
    const double jitter_ns =
        finding_figure(finding, "jitter_ns", sqrt(fmax(0, variance) / 2) * SIXTEENTH_NS, 0);
    finding_say(finding, "%.0f ns rms", jitter_ns);
    return jitter_ns <= JITTER_MOST_NS;
}

static bool sleep_adds_nothing(struct selftest_session *session, struct finding *finding)
{
    struct measured_sleeps got;

    if (!sleeps(session, finding, &got))
        return false;

    const double bias_ns =
        finding_figure(finding, "bias_ns", got.off_sum * SIXTEENTH_NS / got.sleeps, 0);
    finding_say(finding, "%+.0f ns for each sleep", bias_ns);
    return fabs(bias_ns) <= BIAS_MOST_NS;
}

const struct check SLEEP_CHECKS[] = {
    {"wake_time", wakes_in_time, "the chip is back from PM2 within 1.5 ms",
     "under sleep=deep it would be late for its frames; use sleep=radio", false, true},
    {"edge_jitter", edges_are_steady, "the watch crystal's edges jitter by 50 ns, and at most 150",
     "under sleep=deep each hop adds that much error", false, true},
    {"sleep_bias", sleep_adds_nothing, "Timer 2 makes up for a sleep to within 200 ns",
     "under sleep=deep the node's time can be off by that much", false, true},
    {0},
};

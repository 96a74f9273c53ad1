/* Timer 2: its captures, which are the stamps, and its count. */
#include "cli/selftest/check.h"

#include <math.h>
#include <stdlib.h>

#define FRAMES_A_REQUEST 255
#define LAG_SPREAD_MAX 128 /* counts: the polling loop, on a CPU at half speed */
#define SPAN_ERROR_MAX 32  /* likewise, for reading two timers */

struct captures {
    int frames[LOW_BYTE_KINDS], wrong[LOW_BYTE_KINDS];
    int all, all_wrong, changed, least_lag, most_lag;
};

static struct captures gather(struct selftest_session *session, enum measurement measurement)
{
    struct captures sum = {.least_lag = UINT8_MAX};

    for (int64_t asked = 0; asked < session->frames; asked += FRAMES_A_REQUEST) {
        const struct measured_captures got =
            session_measure(session, measurement, FRAMES_A_REQUEST).captures;

        for (int kind = 0; kind < LOW_BYTE_KINDS; kind++) {
            sum.frames[kind] += got.frames[kind];
            sum.wrong[kind] += got.wrong[kind];
            sum.all += got.frames[kind];
            sum.all_wrong += got.wrong[kind];
        }
        sum.changed += got.changed;
        sum.least_lag = got.least_lag < sum.least_lag ? got.least_lag : sum.least_lag;
        sum.most_lag = got.most_lag > sum.most_lag ? got.most_lag : sum.most_lag;
    }
    return sum;
}

static bool captures_are_right(struct captures sum, struct finding *finding)
{
    finding_figure(finding, "frames", sum.all, 0);
    finding_figure(finding, "wrong", sum.all_wrong, 0);
    finding_figure(finding, "frames_at_00", sum.frames[LOW_BYTE_00], 0);
    finding_figure(finding, "wrong_at_00", sum.wrong[LOW_BYTE_00], 0);
    finding_figure(finding, "frames_at_ff", sum.frames[LOW_BYTE_FF], 0);
    finding_figure(finding, "wrong_at_ff", sum.wrong[LOW_BYTE_FF], 0);
    finding_figure(finding, "changed", sum.changed, 0);
    finding_figure(finding, "least_lag_us", sum.least_lag / COUNTS_PER_US, 2);
    finding_figure(finding, "most_lag_us", sum.most_lag / COUNTS_PER_US, 2);
    finding_say(finding, "%d of %d wrong: %d of %d at low byte 0x00, %d of %d at 0xFF; %d changed",
                sum.all_wrong, sum.all, sum.wrong[LOW_BYTE_00], sum.frames[LOW_BYTE_00],
                sum.wrong[LOW_BYTE_FF], sum.frames[LOW_BYTE_FF], sum.changed);
    return !sum.all_wrong && !sum.changed && sum.frames[LOW_BYTE_00] && sum.frames[LOW_BYTE_FF] &&
           sum.most_lag - sum.least_lag <= LAG_SPREAD_MAX;
}

static bool sent_are_right(struct selftest_session *session, struct finding *finding)
{
    return captures_are_right(gather(session, MEASURE_SENT_CAPTURES), finding);
}

static bool received_are_right(struct selftest_session *session, struct finding *finding)
{
    return captures_are_right(gather(session, MEASURE_RECEIVED_CAPTURES), finding);
}

static bool span_is_right(struct measured_timer_span span, struct finding *finding)
{
    finding_say(finding, "%.0f counts in %.0f of Timer 1; the alarm %s",
                finding_figure(finding, "timer2", span.timer2, 0),
                finding_figure(finding, "timer1", span.timer1, 0),
                span.alarmed ? "rang" : "did not ring");
    return llabs((int64_t)span.timer2 - span.timer1) <= SPAN_ERROR_MAX && span.alarmed;
}

static bool rate_is_right(struct selftest_session *session, struct finding *finding)
{
    return span_is_right(session_measure(session, MEASURE_TIMER_SPAN, 0).timer_span, finding);
}

static bool wrap_is_right(struct selftest_session *session, struct finding *finding)
{
    return span_is_right(session_measure(session, MEASURE_TIMER_SPAN, 1).timer_span, finding);
}

static bool reads_are_right(struct selftest_session *session, struct finding *finding)
{
    const struct measured_timer_reads got =
        session_measure(session, MEASURE_TIMER_READS, 0).timer_reads;

    finding_say(finding, "%.0f of %.0f wrong; without the driver's care, %.0f",
                finding_figure(finding, "wrong", got.wrong, 0),
                finding_figure(finding, "reads", got.reads, 0),
                finding_figure(finding, "erratum", got.erratum, 0));
    return !got.wrong;
}

#define CAPTURE_FAILURE                                                                          \
    "at 0x00 or 0xFF alone, nodes mend or drop those stamps and count them; otherwise captures " \
    "are unfit, so set stamps=interrupt"

const struct check TIMER_CHECKS[] = {
    {"sent_captures", sent_are_right,
     "the capture is the count at a sent frame's SFD, whatever its low byte", CAPTURE_FAILURE,
     false, false},
    {"received_captures", received_are_right,
     "the same for a received frame, and it stays until the frame ends", CAPTURE_FAILURE, true,
     false},
    {"timer_rate", rate_is_right, "with a period of 256, Timer 2 counts each clock once",
     "local time is not in nanoseconds, and every stamp is wrong", false, false},
    {"timer_wrap", wrap_is_right, "the count wraps after exactly 2^32, and alarms work across it",
     "local time would jump, or a node oversleep, every 134 s", false, false},
    {"timer_reads", reads_are_right, "the live count can be misread only at low byte 0xFF",
     "the time API and interrupt stamps are sometimes 8 us off", false, false},
    {0},
};

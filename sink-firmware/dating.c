#include "sink-firmware/dating.h"

#include "common/bytes.h"
#include "common/station.h"

#define US_PER_JIFFY 8

enum step {
    STEP_DONE,
    STEP_ASK,
    STEP_AWAIT,
    STEP_REPORT
};

static SINK_STATE struct {
    uint8_t step;
    uint32_t probed_at;
    struct serial_dated dated;
} dating;

static uint32_t since_probe_us(void)
{
    return (timebase_jiffy_of(hal_count()) - dating.probed_at) * US_PER_JIFFY;
}

void dating_begin(const struct probe_id XDATA *probe)
{
    dating.probed_at = timebase_jiffy_of(hal_count());
    bytes_copy(&dating.dated.answer.probe, probe, sizeof *probe);
    dating.step = STEP_ASK;
}

void dating_take_clock(const struct serial_clock XDATA *answer)
{
    const struct probe_id XDATA *probe = &dating.dated.answer.probe;

    /* A PC that was away answers old frames first. */
    if (dating.step != STEP_AWAIT || answer->probe.session != probe->session ||
        answer->probe.time_s != probe->time_s)
        return;
    dating.dated.answered_us = since_probe_us();
    bytes_copy(&dating.dated.answer, answer, sizeof *answer);
    dating.step = STEP_REPORT;
}

uint8_t dating_next_frame(struct serial_frame XDATA *frame)
{
    const bool asking = dating.step == STEP_ASK;
    const uint8_t size = asking ? sizeof(struct probe_id) : sizeof dating.dated;

    if (!asking && dating.step != STEP_REPORT)
        return 0;
    if (asking)
        dating.dated.asked_us = since_probe_us();
    dating.step = asking ? STEP_AWAIT : STEP_DONE;
    frame->header.type = asking ? SERIAL_PROBED : SERIAL_DATED;
    bytes_copy(&frame->body, &dating.dated, size); /* which begins with the probe */
    return size;
}

#include "cli/selftest/session.h"

#include <string.h>

#define ANSWER_WITHIN_S 3.0
#define TRIES 2

static bool is_answer(struct selftest_session *session, uint8_t byte)
{
    const struct serial_header *header = &session->decoder.as.frame.header;

    if (serial_decode(&session->decoder, byte) != SERIAL_GOOD)
        return false;
    session->heard_sink |= header->type == SERIAL_STATUS;
    if (header->type != SERIAL_MEASURED || header->sequence != session->sequence)
        return false;
    if (header->run == SELFTEST_VERSION && session->decoder.body_size == sizeof(union measured))
        return true;
    fault_format(&session->fault, "the board has another release's self-test; "
                                  "run 'motesync flash selftest' on both boards");
    session->broken = true;
    return false;
}

static bool await_answer(struct selftest_session *session)
{
    struct selftest_line *line = session->line;
    const double deadline_s = line->now_s(line) + ANSWER_WITHIN_S;

    while (!session->broken && line->now_s(line) < deadline_s) {
        uint8_t bytes[LINE_READ_MAX];
        size_t size;

        session->broken = !line->read(line, bytes, &size, &session->fault);
        for (size_t i = 0; i < size; i++)
            if (is_answer(session, bytes[i]))
                return true;
    }
    return false;
}

static void ask(struct selftest_session *session, const struct measure_request *request)
{
    struct serial_frame frame = {.header = {.version = SERIAL_VERSION,
                                            .type = SERIAL_MEASURE,
                                            .sequence = ++session->sequence}};
    uint8_t bytes[SERIAL_LINE_MAX];

    memcpy(&frame.body, request, sizeof *request);
    session->broken = !session->line->write(
        session->line, bytes, serial_encode(bytes, &frame, sizeof *request), &session->fault);
}

union measured session_measure(struct selftest_session *session, enum measurement measurement,
                               int argument)
{
    union measured measured;

    memset(&measured, 0, sizeof measured);
    for (int i = 0; i < TRIES && !session->broken && !session->unanswered; i++) {
        ask(session, &(struct measure_request){(uint8_t)measurement, (int16_t)argument});
        if (await_answer(session)) {
            memcpy(&measured, &session->decoder.as.frame.body, sizeof measured);
            return measured;
        }
    }
    session->unanswered = true;
    return measured;
}

struct tally session_tally(struct selftest_session *session, enum measurement measurement,
                           int argument, int repeats)
{
    struct tally sum = {0, 0};

    for (int i = 0; i < repeats; i++) {
        const struct measured_tally tally = session_measure(session, measurement, argument).tally;

        sum.tries += tally.tries;
        sum.faults += tally.faults;
    }
    return sum;
}

bool session_open(struct selftest_session *session, struct selftest_line *line)
{
    *session = (struct selftest_session){.line = line, .frames = SESSION_FRAMES};
    session->identity = session_measure(session, MEASURE_IDENTITY, 0).identity;
    if (session->broken || !session->unanswered)
        return !session->broken;
    if (session->heard_sink)
        return FAIL(&session->fault,
                    "the board is a sink; run 'motesync flash selftest' on both boards");
    return FAIL(&session->fault, "the board does not answer; check that it was flashed with "
                                 "'motesync flash selftest', its wiring, and --baud");
}

/* The link between the two boards, and what the driver relies on when it sends. */
#include "cli/selftest/check.h"

#include <math.h>

#define EXCHANGE_REQUESTS 40
#define EXCHANGES_LEAST 100
#define APPEND_TRIES 4 /* against a frame that is simply lost */
#define APPEND_MARGIN_US 64
#define LATE_US 100
#define UNDERFLOWS 16
#define CLEAR_TRIES 16

static bool partner_answers(struct selftest_session *session, struct finding *finding)
{
    const struct measured_identity *identity = &session->identity;

    if (identity->partner_answers)
        finding_say(finding, "heard at %.0f dBm on channel %d",
                    finding_figure(finding, "signal_dbm", identity->partner_dbm, 0),
                    identity->channel);
    else
        finding_say(finding, "no answer on channel %d", identity->channel);
    return identity->partner_answers;
}

struct link {
    int count;
    double rate; /* of the partner's crystal over this one's, less one */
    double delay_us, jitter_us;
};

/* Each board's turnaround is taken off the other's round trip, which leaves the delay twice. */
static struct link measure_link(struct selftest_session *session, struct finding *finding)
{
    struct exchange all[EXCHANGE_REQUESTS * EXCHANGES_MAX];
    double own = 0, partners = 0, sum_us = 0, squares_us = 0;
    int count = 0;

    for (int i = 0; i < EXCHANGE_REQUESTS; i++) {
        const struct measured_exchanges got =
            session_measure(session, MEASURE_EXCHANGES, 0).exchanges;

        for (int k = 0; k < got.count && k < EXCHANGES_MAX; k++)
            all[count++] = got.exchanges[k];
    }
    finding_figure(finding, "exchanges", count, 0);
    if (count < EXCHANGES_LEAST)
        return (struct link){count, NAN, NAN, NAN};
    for (int i = 1; i < count; i++) {
        own += all[i].sent - all[i - 1].sent;
        partners += all[i].partner_received - all[i - 1].partner_received;
    }
    for (const struct exchange *at = all; at < all + count; at++) {
        const double turnaround = (at->partner_sent - at->partner_received) * own / partners;
        const double delay_us = (at->received - at->sent - turnaround) / 2 / COUNTS_PER_US;

        sum_us += delay_us;
        squares_us += delay_us * delay_us;
    }

    /* Half the sum of two delays varies less than one does, by the root of two. */
    const double mean_us = sum_us / count;
    return (struct link){count, partners / own - 1, mean_us,
                         sqrt(2 * fmax(0, squares_us / count - mean_us * mean_us))};
}

static bool delay_is_usual(struct selftest_session *session, struct finding *finding)
{
    const struct link link = measure_link(session, finding);

    finding_say(finding, "%.3f us, over %d exchanges",
                finding_figure(finding, "delay_us", link.delay_us, 3), link.count);
    return link.delay_us >= 2.5 && link.delay_us <= 4;
}

static bool jitter_is_small(struct selftest_session *session, struct finding *finding)
{
    const struct link link = measure_link(session, finding);

    finding_say(finding, "%.3f us, over %d exchanges",
                finding_figure(finding, "jitter_us", link.jitter_us, 3), link.count);
    return link.jitter_us <= 0.14;
}

static bool crystals_agree(struct selftest_session *session, struct finding *finding)
{
    const double ppm = 1e6 * measure_link(session, finding).rate;

    finding_say(finding, "the partner's differs by %+.1f ppm",
                finding_figure(finding, "difference_ppm", ppm, 1));
    return fabs(ppm) <= 80;
}

static bool can_append_at(struct selftest_session *session, int margin_us)
{
    for (int i = 0; i < APPEND_TRIES; i++) {
        const struct measured_append got =
            session_measure(session, MEASURE_APPEND, margin_us).append;

        if (got.underflowed || got.echoed)
            return got.intact && !got.underflowed;
    }
    return false;
}

static bool appends_in_flight(struct selftest_session *session, struct finding *finding)
{
    double least_us = NAN;

    for (int margin_us = 512; margin_us > 0 && can_append_at(session, margin_us); margin_us -= 16)
        least_us = margin_us;
    finding_figure(finding, "least_margin_us", least_us, 0);
    if (isnan(least_us))
        finding_say(finding, "appended bytes do not arrive");
    else
        finding_say(finding, "bytes arrive if written %.0f us before they are due", least_us);
    return least_us <= APPEND_MARGIN_US;
}

static bool underflows_are_safe(struct selftest_session *session, struct finding *finding)
{
    int flagged = 0, arrived = 0;

    for (int i = 0; i < UNDERFLOWS; i++) {
        const struct measured_append got =
            session_measure(session, MEASURE_APPEND, -LATE_US).append;

        flagged += got.underflowed;
        arrived += got.echoed;
    }

    const bool recovered = can_append_at(session, 512);
    finding_say(finding, "of %d late frames %.0f were flagged and %.0f arrived; the next %s",
                UNDERFLOWS, finding_figure(finding, "flagged", flagged, 0),
                finding_figure(finding, "arrived", arrived, 0), recovered ? "went" : "failed");
    return flagged == UNDERFLOWS && !arrived && recovered;
}

static bool sends_only_if_clear(struct selftest_session *session, struct finding *finding)
{
    int tried[CASE_COUNT] = {0}, sent[CASE_COUNT] = {0}, misreported = 0;
    double to_sfd_us = NAN;

    for (int i = 0; i < CLEAR_TRIES; i++) {
        const struct measured_send_if_clear got =
            session_measure(session, MEASURE_SEND_IF_CLEAR, 0).send_if_clear;

        for (int k = 0; k < CASE_COUNT; k++) {
            tried[k] += got.tried[k];
            sent[k] += got.sent[k];
            misreported += got.sent[k] != got.sampled[k];
        }
        if (got.sent[CASE_CLEAR])
            to_sfd_us = fmin(to_sfd_us, got.to_sfd / COUNTS_PER_US);
    }

    const int busy = tried[CASE_ENERGY] + tried[CASE_FRAME];
    const int sent_busy = sent[CASE_ENERGY] + sent[CASE_FRAME];
    finding_say(finding,
                "sent %.0f of %d when clear and %.0f of %d when busy, %.0f misreported; "
                "SFD after %.0f us",
                finding_figure(finding, "sent_when_clear", sent[CASE_CLEAR], 0), CLEAR_TRIES,
                finding_figure(finding, "sent_when_busy", sent_busy, 0), busy,
                finding_figure(finding, "misreported", misreported, 0),
                finding_figure(finding, "strobe_to_sfd_us", to_sfd_us, 1));
    return sent[CASE_CLEAR] > CLEAR_TRIES / 2 && tried[CASE_FRAME] && !sent_busy && !misreported;
}

static bool few_are_refused(struct selftest_session *session, struct finding *finding)
{
    const struct tally tally = session_tally(session, MEASURE_REFUSALS, 0, 5);
    const double share = (double)tally.faults / (double)tally.tries;

    finding_say(finding, "%.1f%% of %.0f", 100 * finding_figure(finding, "share", share, 3),
                finding_figure(finding, "sends", (double)tally.tries, 0));
    return share <= 0.1;
}

const struct check SENDING_CHECKS[] = {
    {"partner", partner_answers, "a second board with this image is within range",
     "most checks cannot run; power it, and flash both with one --channel and their --board", false,
     false},
    {"link_delay", delay_is_usual, "2.5 to 4 us from the sender's SFD to the receiver's",
     "profiles with a fixed delay are off by the difference at each hop; set delay to this figure",
     true, false},
    {"link_jitter", jitter_is_small, "a deviation of 0.07 us, and at most twice that",
     "errors will be larger than the simulated figures, in proportion", true, false},
    {"crystals", crystals_agree, "each crystal is within 40 ppm, so two differ by at most 80",
     "a crystal is out of the radio's tolerance, and range will suffer", true, false},
    {"append", appends_in_flight,
     "bytes can be added to a frame in flight, until 64 us before they are due",
     "stamps and tags may come too late for their frames, which are then lost", true, false},
    {"underflow", underflows_are_safe,
     "a late byte is flagged and spoils the frame, and a flush mends the radio",
     "a frame could leave with a stale stamp under a good checksum", true, false},
    {"send_if_clear", sends_only_if_clear,
     "ISTXONCCA sends only on a clear channel, and says at once whether it did",
     "nodes would talk over each other, or leave a frame without its stamp", true, false},
    {"refused_sends", few_are_refused, "at most 10% of sends find the channel busy",
     "floods and records will be late or lost; try another --channel", false, false},
    {0},
};

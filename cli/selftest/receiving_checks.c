/* What the driver relies on when it receives. */
#include "cli/selftest/check.h"

#include "common/cc2530/radio_registers.h"

#define RUNT_SIZE_MAX (LENGTH_LEAST - FCS_SIZE - 1)
#define OVERFLOW_TRIES 4
#define NOISE_MARGIN_DB 3 /* the hysteresis, and one more */

static bool has_no_faults(struct tally tally, const char *what, struct finding *finding)
{
    finding_say(finding, "%.0f of %.0f %s",
                finding_figure(finding, "faults", (double)tally.faults, 0),
                finding_figure(finding, "tries", (double)tally.tries, 0), what);
    return tally.tries && !tally.faults;
}

static bool runts_are_rejected(struct selftest_session *session, struct finding *finding)
{
    struct tally sum = {0, 0};

    for (int size = 1; size <= RUNT_SIZE_MAX; size++) {
        const struct tally tally = session_tally(session, MEASURE_REJECTED, size, 1);

        sum.tries += tally.tries;
        sum.faults += tally.faults;
    }
    return has_no_faults(sum, "short frames reached the FIFO", finding);
}

static bool nothing_is_left(struct selftest_session *session, struct finding *finding)
{
    return has_no_faults(session_tally(session, MEASURE_REJECTED, 20, 8),
                         "rejected frames left bytes behind", finding);
}

static bool counts_read_right(struct selftest_session *session, struct finding *finding)
{
    return has_no_faults(session_tally(session, MEASURE_MISREADS, 0, 8), "reads were wrong",
                         finding);
}

static const char *yes_or_no(bool yes)
{
    return yes ? "yes" : "no";
}

static bool overflow_is_safe(struct selftest_session *session, struct finding *finding)
{
    struct measured_overflow got = {0};

    /* A frame that was lost or spoilt on the air says nothing of the FIFO. */
    for (int i = 0; i < OVERFLOW_TRIES && !(got.flagged && got.readable); i++)
        got = session_measure(session, MEASURE_OVERFLOW, 0).overflow;
    finding_figure(finding, "frames", got.frames, 0);
    finding_say(finding, "flagged: %s; first frame whole: %s; receiving again: %s",
                yes_or_no(got.flagged), yes_or_no(got.readable), yes_or_no(got.resumed));
    return got.flagged && got.readable && got.resumed;
}

static bool noise_is_low(struct selftest_session *session, struct finding *finding)
{
    const struct measured_noise got = session_measure(session, MEASURE_NOISE, 0).noise;
    const double mean_dbm = (double)got.sum / got.samples - RSSI_OFFSET_DB;
    const int threshold_dbm = got.threshold - RSSI_OFFSET_DB;

    finding_say(finding, "%.1f dBm at the chip, and at most %.0f; the threshold is %.0f",
                finding_figure(finding, "mean_dbm", mean_dbm, 1),
                finding_figure(finding, "most_dbm", got.most - RSSI_OFFSET_DB, 0),
                finding_figure(finding, "threshold_dbm", threshold_dbm, 0));
    return mean_dbm <= threshold_dbm - NOISE_MARGIN_DB;
}

const struct check RECEIVING_CHECKS[] = {
    {"runts", runts_are_rejected, "the filter passes no frame shorter than 9 bytes",
     "little: nodes skip such frames and count them as runts", true, true},
    {"overflow", overflow_is_safe,
     "a full FIFO is flagged, keeps its whole frames, and works again after a flush",
     "a node that is busy for a few milliseconds could stay deaf", true, false},
    {"fifo_leftovers", nothing_is_left, "a rejected frame leaves nothing in the FIFO",
     "the frame after it is lost, which nodes count as fifo_faults", true, false},
    {"fifo_counts", counts_read_right, "RXFIFOCNT and RXFIRST read right while frames arrive",
     "little: nodes read them twice, and count fifo_faults", true, true},
    {"noise_floor", noise_is_low, "the noise is at least 3 dB below the clear-channel threshold",
     "boards will seldom send; flash with the --board that names the amplifier, or try another "
     "--channel",
     false, false},
    {0},
};

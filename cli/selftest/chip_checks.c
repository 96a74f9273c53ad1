/* The CPU, the flash, and the chip's smaller parts. */
#include "cli/selftest/check.h"

#include <math.h>

#define WATCH_CRYSTAL_HZ 32768
#define WATCH_CRYSTAL_PPM 200 /* the RC oscillator is 457 ppm slow */

static bool cpu_is_fast_enough(struct selftest_session *session, struct finding *finding)
{
    const struct measured_cycles got = session_measure(session, MEASURE_CYCLES, 0).cycles;
    const double factor = (double)got.taken / got.by_table;

    finding_say(finding, "%.2f times the table's cycles",
                finding_figure(finding, "factor", factor, 2));
    return factor < 2.005;
}

static bool flash_is_large_enough(struct selftest_session *session, struct finding *finding)
{
    const int size_kb = 16 << (session->identity.flash_code & 7);

    finding_say(finding, "%.0f KB", finding_figure(finding, "size_kb", size_kb, 0));
    return size_kb >= 64;
}

static bool flash_writes_are_safe(struct selftest_session *session, struct finding *finding)
{
    const struct measured_flash got = session_measure(session, MEASURE_FLASH, 0).flash;
    const double erase_ms = got.erase / COUNTS_PER_US / 1000;

    finding_figure(finding, "write_us", got.longest_write / COUNTS_PER_US, 0);
    finding_say(finding, "%.0f bytes wrong, %.0f of %.0f frames heard; an erase took %.1f ms%s",
                finding_figure(finding, "wrong_bytes", got.wrong_bytes, 0),
                finding_figure(finding, "heard", got.heard, 0),
                finding_figure(finding, "sent", got.sent, 0),
                finding_figure(finding, "erase_ms", erase_ms, 1),
                got.resumed ? "" : ", and left the radio deaf");
    return got.resumed && !got.wrong_bytes && got.heard >= 0.8 * got.sent && erase_ms <= 30;
}

static bool bits_are_random(struct selftest_session *session, struct finding *finding)
{
    const struct measured_random_bits got =
        session_measure(session, MEASURE_RANDOM_BITS, 0).random_bits;
    const double ones = finding_figure(finding, "ones", (double)got.ones / got.bits, 4);
    const double changes = finding_figure(finding, "changes", (double)got.changes / got.bits, 4);

    finding_say(finding, "of %d bits %.1f%% are ones, and %.1f%% differ from the one before",
                got.bits, 100 * ones, 100 * changes);
    return fabs(ones - 0.5) <= 0.05 && fabs(changes - 0.5) <= 0.05;
}

static bool temperature_is_likely(struct selftest_session *session, struct finding *finding)
{
    const struct measured_temperature got =
        session_measure(session, MEASURE_TEMPERATURE, 0).temperature;
    const double mean_c = finding_figure(finding, "mean_c", got.mean_cc / 100.0, 2);
    const double spread_c =
        finding_figure(finding, "spread_c", (got.most_cc - got.least_cc) / 100.0, 2);

    finding_say(finding, "%.1f C, with readings %.1f C apart", mean_c, spread_c);
    return mean_c >= 0 && mean_c <= 50 && spread_c <= 2;
}

static bool watch_crystal_runs(struct selftest_session *session, struct finding *finding)
{
    const struct measured_watch_crystal got =
        session_measure(session, MEASURE_WATCH_CRYSTAL, 0).watch_crystal;
    const double ppm =
        got.edges ? 1e6 * (got.edges * 1e6 * COUNTS_PER_US / got.span / WATCH_CRYSTAL_HZ - 1) : NAN;

    finding_figure(finding, "offset_ppm", ppm, 0);
    if (got.edges)
        finding_say(finding, "it runs at %+.0f ppm against the 32 MHz crystal", ppm);
    else
        finding_say(finding, "none runs");
    return fabs(ppm) <= WATCH_CRYSTAL_PPM;
}

const struct check CHIP_CHECKS[] = {
    {"cycle_factor", cpu_is_fast_enough, "code takes 1.6 times the table's cycles, and at most 2",
     "the firmware's deadlines were never tried at this speed", false, false},
    {"flash_size", flash_is_large_enough, "64 KB or more", "the node's image does not fit", false,
     false},
    {"flash_writes", flash_writes_are_safe,
     "flash is written right while frames arrive, and an erase takes 20 ms",
     "a change of settings could be lost, or cost a node its round", true, false},
    {"random_bits", bits_are_random, "the receiver's noise gives even, unrelated bits",
     "boards may back off in step, and two boots may draw the same number", false, false},
    {"temperature", temperature_is_likely, "the sensor reads a room's, give or take 10 C, steadily",
     "temperatures in `nodes` and the report mean nothing; timekeeping does not use them", false,
     false},
    {"watch_crystal", watch_crystal_runs, "a 32.768 kHz crystal is fitted",
     "the board cannot keep time in deep sleep; nothing else needs it", false, true},
    {0},
};

/* The CPU, the flash, and the chip's smaller parts. */
#include "cli/selftest/check.h"

#include <math.h>
#include <string.h>

#define WATCH_CRYSTAL_HZ 32768
#define WATCH_CRYSTAL_PPM 200    /* the RC oscillator is 457 ppm slow */
#define CIPHER_FRAME_MAX_US 1600 /* half is encryption, for which the header leaves 1,000 */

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

static bool equals_hex(const uint8_t *bytes, const char *hex)
{
    char pair[3];

    for (; *hex; hex += 2) {
        snprintf(pair, sizeof pair, "%02X", *bytes++);
        if (strncmp(pair, hex, 2) != 0)
            return false;
    }
    return true;
}

static bool cipher_is_right(struct selftest_session *session, struct finding *finding)
{
    static const char *const SEALED[CCM_VECTOR_COUNT] = {
        [VECTOR_RFC_3610_PACKET_1] = "588C979A61C663D2F066D0C2C0F989806D5F6B61DAC384"
                                     "17E8D12CFDF926E0",
        [VECTOR_802_15_4_C_2_1] = "223BC1EC841AB553",
        [VECTOR_802_15_4_C_2_3] = "D8"
                                  "4FDE529061F9C6F1",
    };
    struct measured_cipher got;
    int right = 0;

    for (int vector = 0; vector < CCM_VECTOR_COUNT; vector++) {
        got = session_measure(session, MEASURE_CIPHER, vector).cipher;
        right += equals_hex(got.sealed, SEALED[vector]);
    }
    right += equals_hex(got.block, "69C4E0D86A7B0430D8CDB78070B4C55A");

    const double frame_us = got.longest_frame / COUNTS_PER_US;
    finding_say(finding, "%.0f of %d vectors right; the longest frame takes %.0f us",
                finding_figure(finding, "right", right, 0), CCM_VECTOR_COUNT + 1,
                finding_figure(finding, "longest_frame_us", frame_us, 0));
    return right == CCM_VECTOR_COUNT + 1 && frame_us <= CIPHER_FRAME_MAX_US;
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
    {"cipher", cipher_is_right,
     "AES gives the vectors of FIPS-197, RFC 3610 and IEEE 802.15.4, faster than the radio sends",
     "the board cannot join a keyed network; an open one does not use AES", false, false},
    {"watch_crystal", watch_crystal_runs, "a 32.768 kHz crystal is fitted",
     "the board cannot keep time in deep sleep; nothing else needs it", false, true},
    {0},
};

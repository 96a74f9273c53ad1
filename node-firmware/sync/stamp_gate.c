#include "node-firmware/sync/stamp_gate.h"

#include "common/security/security.h"
#include "common/station.h"
#include "node-firmware/sync/link_delay.h"
#include "node-firmware/sync/servo.h"

/* Errors are compared in units of 2^24 ns. Two crystals part by 96 ms in the longest period. */
#define UNIT_SHIFT 3
#define WILD_UNITS 12 /* 200 ms */
#define FLOODS_APART_MAX 3

/* With a key: the link's own delay, and a surprise that the bound does not foresee. */
#define LATE_ALLOWED_NS 15000
#define LATE_BOUNDS 4
#define LINK_DELAY_MAX_NS 8000 /* 1.3 km more than the radios' own */

/* Probes are compared in units of 2^13 jiffies. A busy channel holds one up for half a second. */
#define PROBE_SHIFT 13
#define PROBE_WILD_UNITS 11 /* 720 ms */

static MODULE_STATE struct {
    int32_t suspect_units;  /* of the last time refused */
    uint8_t suspect_flood;  /* the low byte of its flood's number */
    uint8_t suspect_floods; /* in a row that have agreed with it, up to 2 */
    uint8_t probe_session;  /* likewise */
    bool has_probe;
    uint16_t probe_offsets[2]; /* of our clock from the sink's: the last believed, and refused */
} gate;

static bool refuse(void)
{
    hal_anomaly_note(ANOMALY_WILD_STAMPS);
    return false;
}

/* One wild stamp does not recur, but a real step of the network's time does. */
static bool is_confirmed(int32_t error_units, uint8_t flood)
{
    const uint8_t since = flood - gate.suspect_flood;

    if (!gate.suspect_floods || since > FLOODS_APART_MAX ||
        narrow_abs(error_units - gate.suspect_units) > WILD_UNITS)
        gate.suspect_floods = 1;
    else if (since)
        gate.suspect_floods = 2;
    gate.suspect_units = error_units;
    gate.suspect_flood = flood;
    return gate.suspect_floods == 2;
}

bool stamp_gate_passes(const struct flood_id XDATA *flood, const struct flood_id XDATA *ours,
                       const struct point XDATA *heard)
{
    SCRATCH int64_t error;

    if (flood->timeline != ours->timeline)
        return true;

    const uint32_t bound_ns = servo_to_network(&error, &heard->y);
    const bool keeps_time = bound_ns != SERVO_NO_BOUND;
    wide_sub(&error, &heard->x);

    /* A frame that was held back is genuine, and only this clock can tell. None can come early. */
    const bool held_back =
        keeps_time && security_is_keyed() &&
        wide_narrow(&error) > (int32_t)(LATE_ALLOWED_NS + narrow_times(bound_ns, LATE_BOUNDS));
    if (held_back && flood->root == ours->root)
        return refuse();

    wide_mul32(&error, 1, UNIT_SHIFT);
    const int32_t error_units = wide_narrow(&error);
    if (!held_back && narrow_abs(error_units) <= WILD_UNITS)
        return true;
    if (!is_confirmed(error_units, (uint8_t)flood->number))
        return refuse();
    if (flood->number == ours->number && flood->root == ours->root)
        return true;
    if (held_back)
        link_delay_reset(); /* another root's word must be proved afresh */
    if (held_back || !keeps_time)
        servo_join(heard); /* with no time yet, it was the point before that was wild */
    return true;
}

bool stamp_gate_trusts_link(uint16_t parent)
{
    return !security_is_keyed() || servo_state() != STATE_UNSYNCHRONISED ||
           link_delay_measured_from(parent) <= LINK_DELAY_MAX_NS;
}

static bool offsets_agree(uint16_t a, uint16_t b)
{
    return (uint16_t)(a - b + PROBE_WILD_UNITS) <= 2 * PROBE_WILD_UNITS;
}

bool stamp_gate_passes_probe(const struct probe_id XDATA *probe, uint32_t count)
{
    const uint16_t offset =
        (uint16_t)((timebase_jiffy_of(count) - probe->time_s * JIFFIES_PER_S) >> PROBE_SHIFT);
    const bool passes = !gate.has_probe || gate.probe_session != (uint8_t)probe->session ||
                        offsets_agree(offset, gate.probe_offsets[0]) ||
                        offsets_agree(offset, gate.probe_offsets[1]);

    gate.has_probe = true;
    gate.probe_session = (uint8_t)probe->session;
    gate.probe_offsets[1] = offset;
    if (!passes)
        return refuse();
    gate.probe_offsets[0] = offset;
    return true;
}

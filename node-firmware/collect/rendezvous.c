#include "node-firmware/collect/rendezvous.h"

#include "common/mac.h"
#include "common/random.h"
#include "common/station.h"
#include "node-firmware/collect/beacon.h"
#include "node-firmware/collect/beacon_watch.h"
#include "node-firmware/collect/config_relay.h"
#include "node-firmware/collect/route.h"
#include "node-firmware/collect/uploader.h"
#include "node-firmware/link/duty.h"
#include "node-firmware/link/neighbours.h"
#include "node-firmware/link/schedule.h"
#include "node-firmware/link/timetable.h"
#include "node-firmware/sync/election.h"
#include "node-firmware/sync/flood_windows.h"
#include "node-firmware/sync/search.h"

#define MS JIFFIES_PER_MS

#define REPLY_AFTER (REPLY_AFTER_MS * MS)
#define CONFIG_TIME (CONFIG_TIME_MS * MS)
#define REPLY_SPREAD MS
#define REPLY_LEAST 60       /* from then to the frame, and... */
#define REPLY_LATE (2 * MS)  /* ...what the child's CPU may add */
#define FOLLOW_UP (8 * MS)   /* after an upload: the receipt, and the next upload's start */
#define ANSWER_TIME (8 * MS) /* after asking */
#define BEACON_TIME (5 * MS / 2)
#define FOLLOW_UP_KEYED (15 * MS) /* both must be sealed and opened too */
#define CLEAR_WAIT 30             /* the channel counts as busy for 128 us after a frame */
#define SEND_TRIES 3

#define ASK_ANYWAY_EVERY 16 /* beacons; the sink may have come within range */
#define SILENCE_TO_ASK 3    /* beacons; the next hop may have been woken for good */
#define TRIES_AWAKE 4
#define TRIES_ASLEEP 2

/* The sink's neighbours all stamp the same probe now and then, which ties network time to the PC.
 */
#define STAMP_EVERY_S 480U
#define PROBE_MARGIN (2 * MS)
#define DRIFT_SHIFT 13 /* 122 ppm */

enum step {
    STEP_NONE,
    STEP_ASK,
    STEP_ANSWER,
    STEP_BEACON,
    STEP_EXCHANGE
};

static MODULE_STATE struct {
    uint32_t due;         /* of the step */
    uint32_t exchange_at; /* when children last could begin to upload */
    uint32_t reply_at;    /* of the advert, or if awake the beacon, that is owed to... */
    uint16_t reply_to;    /* ...this neighbour, or 0 */
    uint16_t slot;        /* that the step was planned for */
    uint8_t step;
    uint8_t revision;
    uint8_t tries;
    uint8_t offered;  /* uploads in this exchange */
    uint8_t repeats;  /* of it that are left */
    bool has_uploads; /* since the window was last seen closed */
    bool answered;
    uint8_t hop_silence; /* own beacons since the next hop's, up to a limit */
    bool hop_is_awake;   /* it has answered */
} meeting;

static const struct advert XDATA *advert_of(const struct hal_frame XDATA *frame)
{
    const struct radio_sleep_beacon XDATA *heard = (const void XDATA *)frame->bytes;

    return frame->size >= sizeof *heard ? &heard->advert : NULL;
}

static bool is_asleep(const struct advert XDATA *advert)
{
    return advert && !(advert->flags & ADVERT_AWAKE);
}

/* When the sender of a beacon listens. */
static uint32_t reply_time(const struct hal_frame XDATA *frame)
{
    const uint32_t sfd = frame->stamped ? timebase_jiffy_of(frame->stamp[STAMPS_CAPTURE])
                                        : timebase_now() - BEACON_TIME;

    return sfd + REPLY_AFTER + random_below(REPLY_SPREAD) +
           (advert_of(frame)->flags & ADVERT_CONFIG ? CONFIG_TIME : 0);
}

static void owe_advert(const struct hal_frame XDATA *frame)
{
    meeting.reply_to = MAC_HEADER(frame)->from;
    meeting.reply_at = reply_time(frame);
}

bool rendezvous_admits(const struct hal_frame XDATA *frame)
{
    const struct advert XDATA *advert = advert_of(frame);

    if (!is_asleep(advert) || !duty_is_cycling())
        return MAC_HEADER(frame)->from != ADDRESS_SINK || (advert && duty_is_cycling());
    if (!search_take_advert(advert) && schedule_slot() != NO_SLOT && hal_random() & 0x100)
        owe_advert(frame);
    return advert->timeline == election_flood()->timeline;
}

static void plan_probe_stamp(const struct radio_sleep_beacon XDATA *answer)
{
    const uint8_t interval_s = answer->beacon.interval_s;
    const uint16_t past_s =
        (uint16_t)((answer->beacon.probe.time_s + interval_s - 1) % STAMP_EVERY_S);
    const uint16_t probes =
        (uint16_t)(past_s < interval_s ? 0
                                       : (STAMP_EVERY_S - past_s + interval_s - 1) / interval_s);
    const uint32_t wait = answer->advert.burst_in + (uint32_t)probes * interval_s * JIFFIES_PER_S;
    const uint32_t margin = PROBE_MARGIN + (wait >> DRIFT_SHIFT);

    if (wait < schedule_interval() + JIFFIES_PER_S && !duty_is_pending(DUTY_SURVEY))
        duty_listen(DUTY_SURVEY, timebase_now() + wait - PROBE_MARGIN - margin,
                    PROBE_MARGIN + 2 * margin);
}

static void take_answer(const struct radio_sleep_beacon XDATA *answer)
{
    meeting.answered = true;
    duty_listen(DUTY_EXCHANGE, timebase_now(),
                answer->advert.flags & ADVERT_CONFIG ? CONFIG_TIME : 0);
    if (answer->beacon.header.from == ADDRESS_SINK && answer->beacon.interval_s)
        plan_probe_stamp(answer);
}

void rendezvous_take_beacon(const struct hal_frame XDATA *frame)
{
    const struct radio_sleep_beacon XDATA *heard = (const void XDATA *)frame->bytes;
    const struct advert XDATA *advert = advert_of(frame);
    const uint16_t from = heard->beacon.header.from;
    const bool is_next_hop = from == route_next_hop();

    if (is_next_hop) {
        meeting.hop_is_awake = advert && !is_asleep(advert);
        meeting.hop_silence = 0;
        uploader_note_hop_sleeps(is_asleep(advert));
        if (advert && duty_is_cycling())
            beacon_take_aged_probe(&heard->beacon, heard->probe_age);
    }
    if (!is_asleep(advert)) {
        if (advert)
            take_answer(heard);
        return;
    }
    if (duty_is_cycling()) {
        beacon_watch_note_heard(from,
                                is_next_hop && advert->flags & ADVERT_CONFIG ? CONFIG_TIME : 0);
        if (from == beacon_watch_stranger_to() && hal_random() & 0x300)
            owe_advert(frame);
    }
    if (is_next_hop && meeting.reply_to != from)
        uploader_open(reply_time(frame), TRIES_ASLEEP);
}

static bool send_beacon(uint16_t to, uint8_t flags)
{
    SCRATCH struct radio_sleep_beacon frame;

    frame.probe_age = beacon_count_on();
    search_fill_advert(&frame.advert, config_relay_is_pending() ? flags | ADVERT_CONFIG : flags);
    return beacon_send(&frame.beacon, to, sizeof frame);
}

void rendezvous_take_advert(const struct hal_frame XDATA *frame)
{
    const struct radio_advert XDATA *heard = (const void XDATA *)frame->bytes;
    const uint8_t flags = heard->advert.flags;
    const bool is_for_this_node = heard->header.to == BOARD.id;

    if (duty_is_cycling()) {
        if (search_take_advert(&heard->advert))
            neighbours_note_slot(heard->header.from, heard->advert.slot, is_for_this_node);
        if (is_for_this_node)
            flood_windows_expect_child();
    } else if (flags & ADVERT_ASKS && route_is_alive() &&
               (is_for_this_node || (flags & ADVERT_STRANDED && hal_random() & 0x100))) {
        meeting.reply_to = heard->header.from;
        meeting.reply_at = timebase_now() + CLEAR_WAIT;
    }
}

void rendezvous_extend(bool taken)
{
    if (!duty_is_cycling())
        return;
    duty_listen(DUTY_EXCHANGE, timebase_now(), mac_is_keyed() ? FOLLOW_UP_KEYED : FOLLOW_UP);
    meeting.has_uploads = true;
    meeting.offered =
        taken && meeting.offered < RENDEZVOUS_BUSY ? meeting.offered + 1 : RENDEZVOUS_BUSY;
}

static bool next_hop_is_awake(void)
{
    return route_next_hop() == ADDRESS_SINK ||
           (meeting.hop_is_awake && route_next_hop() != NO_ROUTE);
}

static void plan_beacon(void)
{
    meeting.step = STEP_BEACON;
    meeting.tries = SEND_TRIES;
    meeting.due = timetable_beacon(BOARD.id, schedule_slot());
}

static void plan(void)
{
    meeting.revision = schedule_revision();
    meeting.slot = schedule_slot();
    meeting.step = STEP_NONE;
    if (!schedule_interval() || schedule_slot() == NO_SLOT)
        return;
    plan_beacon();

    const uint32_t ask_at = meeting.due - schedule_interval() / 8 - random_below(40 * MS);
    if (timebase_until(ask_at) > 0 &&
        (next_hop_is_awake() || meeting.hop_silence == SILENCE_TO_ASK || !route_is_alive() ||
         neighbours_knows(ADDRESS_SINK) || !(schedule_flood_number() % ASK_ANYWAY_EVERY))) {
        meeting.step = STEP_ASK;
        meeting.due = ask_at;
    }
}

static void ask(void)
{
    const bool by_name =
        route_is_alive() && (next_hop_is_awake() || meeting.hop_silence == SILENCE_TO_ASK);

    meeting.answered =
        !search_send_advert(by_name ? route_next_hop() : ADDRESS_ALL,
                            route_is_alive() ? ADVERT_ASKS : ADVERT_ASKS | ADVERT_STRANDED);
    if (!meeting.answered)
        duty_listen(DUTY_EXCHANGE, timebase_now(), ANSWER_TIME);
    meeting.step = STEP_ANSWER;
}

static void upload_if_hop_is_awake(void)
{
    if (next_hop_is_awake() && route_is_alive())
        uploader_open(timebase_now(), TRIES_AWAKE);
}

static void end_asking(void)
{
    if (!meeting.answered) {
        neighbours_note_missed(next_hop_is_awake() ? route_next_hop() : ADDRESS_SINK);
        meeting.hop_silence = meeting.hop_is_awake ? SILENCE_TO_ASK : meeting.hop_silence;
        meeting.hop_is_awake = false;
    }
    upload_if_hop_is_awake();
    if (schedule_interval())
        plan_beacon();
    else
        plan();
}

static void await_uploads(uint16_t margin)
{
    meeting.offered = 0;
    duty_listen(DUTY_EXCHANGE, meeting.exchange_at - margin,
                REPLY_SPREAD + REPLY_LATE + 2U * margin);
}

/* The exchange must be over before the next beacon, which may be close when the slots turn round.
 */
static void repeat_if_busy(void)
{
    meeting.exchange_at += RENDEZVOUS_AGAIN_S * JIFFIES_PER_S;
    if (meeting.offered < RENDEZVOUS_BUSY || !meeting.repeats || !schedule_interval() ||
        timebase_until(timetable_beacon(BOARD.id, meeting.slot)) <
            (int32_t)((RENDEZVOUS_AGAIN_S + 1) * JIFFIES_PER_S))
        return;
    meeting.repeats--;
    await_uploads(MS);
}

/* The beacon's SFD is still to come, by about as long as a child's reply takes to begin. */
static void try_beacon(void)
{
    const bool with_config = config_relay_is_pending();

    if (!send_beacon(ADDRESS_ALL, 0)) {
        meeting.due = timebase_now() + MS / 2;
        if (!--meeting.tries)
            meeting.step = STEP_EXCHANGE;
        return;
    }
    timebase_advance(hal_count());
    if (with_config)
        config_relay_send_at(timebase_now() + BEACON_TIME);
    meeting.exchange_at =
        timebase_now() + REPLY_AFTER + REPLY_LEAST + (with_config ? CONFIG_TIME : 0);
    meeting.repeats = RENDEZVOUS_REPEATS;
    await_uploads(0);
    meeting.step = STEP_EXCHANGE;
}

bool rendezvous_reply(void)
{
    if (!meeting.reply_to || !timebase_due(meeting.reply_at))
        return false;
    if (duty_is_cycling())
        search_send_advert(meeting.reply_to, 0);
    else if (send_beacon(meeting.reply_to, ADVERT_AWAKE))
        config_relay_send_at(timebase_now() + BEACON_TIME);
    meeting.reply_to = 0;
    return true;
}

/* Apart from the steps: an upload can still be arriving when the exchange's own step ends. */
static bool end_uploads(void)
{
    if (!meeting.has_uploads || duty_is_pending(DUTY_EXCHANGE))
        return false;
    meeting.has_uploads = false;
    upload_if_hop_is_awake();
    repeat_if_busy();
    return true;
}

static uint8_t take_step(void)
{
    if (meeting.step == STEP_ANSWER || meeting.step == STEP_EXCHANGE) {
        if (duty_is_pending(DUTY_EXCHANGE))
            return 0;
        if (meeting.step == STEP_ANSWER) {
            end_asking();
            return BEACON_WORKED;
        }
        upload_if_hop_is_awake();
        if (meeting.hop_silence < SILENCE_TO_ASK)
            meeting.hop_silence++;
        search_note_route(route_is_alive());
        beacon_watch_begin_interval();
        plan();
        return BEACON_NEW_INTERVAL;
    }
    if (meeting.revision != schedule_revision() || meeting.slot != schedule_slot())
        plan();
    else if (meeting.step == STEP_NONE || !timebase_due(meeting.due))
        return 0;
    else if (meeting.step == STEP_ASK)
        ask();
    else
        try_beacon();
    return BEACON_WORKED;
}

uint8_t rendezvous_serve(void)
{
    const uint8_t result = take_step();

    if (result)
        return result;
    return end_uploads() || beacon_watch_serve(meeting.hop_is_awake) ? BEACON_WORKED : 0;
}

#include "node-firmware/collect/beacon_watch.h"

#include "common/station.h"
#include "node-firmware/collect/route.h"
#include "node-firmware/link/duty.h"
#include "node-firmware/link/neighbours.h"
#include "node-firmware/link/schedule.h"
#include "node-firmware/link/timetable.h"
#include "node-firmware/sync/flood.h"
#include "node-firmware/sync/link_delay.h"

#define SEND_LEAST 60
#define SEND_SPREAD (3 * JIFFIES_PER_MS) /* the sender's CPU, and a busy channel */

#define SURVEY_SLOTS 36U /* either side of this node's own */
#define FIRST_SURVEY 6   /* intervals after the first; by then the neighbours have routes */
#define SURVEY_EVERY 64  /* without a route, once the wait has doubled to this */

static MODULE_STATE struct {
    uint16_t awaited; /* while DUTY_BEACON is pending; or 0 */
    uint8_t revision;
    uint8_t turn;      /* the place in the table of the one other neighbour */
    uint8_t intervals; /* up to a limit */
    uint8_t stranded;  /* intervals without a route */
    bool idle;         /* there is no one to listen to */
} watch;

uint16_t beacon_watch_stranger_to(void)
{
    const uint16_t parent = flood_round()->parent;

    return link_delay_knows(parent) ? 0 : parent;
}

void beacon_watch_note_heard(uint16_t node, uint16_t linger)
{
    watch.idle = false;
    if (node != watch.awaited && !linger)
        return;
    watch.awaited = 0;
    duty_listen(DUTY_BEACON, timebase_now(), linger);
}

static bool wants_survey(void)
{
    if (watch.intervals == FIRST_SURVEY)
        return true;
    /* Among many, one survey does not find all. */
    if (watch.intervals == 2 * FIRST_SURVEY || watch.intervals == 4 * FIRST_SURVEY)
        return neighbours_count() > 3;
    return watch.stranded > 1 && !(watch.stranded & (watch.stranded - 1)) && neighbours_count();
}

void beacon_watch_begin_interval(void)
{
    const uint32_t reach = schedule_slot_offset(SURVEY_SLOTS);

    watch.turn = (uint8_t)(watch.turn + 1) % (uint8_t)NEIGHBOUR_PLACES;
    watch.idle = false;
    if (watch.intervals < UINT8_MAX)
        watch.intervals++;
    if (route_is_alive() || watch.intervals < FIRST_SURVEY)
        watch.stranded = 0;
    else if (++watch.stranded == 2 * SURVEY_EVERY)
        watch.stranded = SURVEY_EVERY;
    if (wants_survey() && schedule_interval() && schedule_slot() != NO_SLOT)
        duty_listen(DUTY_SURVEY, timetable_beacon(BOARD.id, schedule_slot()) - reach, 2 * reach);
}

static void await_nearest(bool hop_is_awake)
{
    SCRATCH uint16_t slot;
    const uint16_t next_hop = route_next_hop(), parent = beacon_watch_stranger_to();
    const bool all = !route_is_alive();
    uint32_t nearest = 0;

    for (uint8_t place = 0; place < NEIGHBOUR_PLACES; place++) {
        const uint16_t node = neighbours_at(place, &slot);

        if (!node || slot == NO_SLOT ||
            (node == next_hop ? hop_is_awake && !all
                              : !all && node != parent && place != watch.turn))
            continue;

        const uint32_t at = timetable_beacon(node, slot);
        if (!watch.awaited || (int32_t)(at - nearest) < 0) {
            watch.awaited = node;
            nearest = at;
        }
    }
    watch.idle = !watch.awaited;
    if (watch.awaited)
        duty_listen(DUTY_BEACON, nearest + SEND_LEAST - duty_guard(),
                    SEND_SPREAD + 2 * duty_guard());
}

bool beacon_watch_serve(bool hop_is_awake)
{
    if (watch.revision != schedule_revision()) {
        watch.revision = schedule_revision();
        watch.idle = !schedule_interval();
        duty_stop(DUTY_BEACON);
    } else if (watch.idle || duty_is_pending(DUTY_BEACON)) {
        return false;
    } else if (watch.awaited) {
        neighbours_note_missed(watch.awaited);
    }
    watch.awaited = 0;
    if (!watch.idle && schedule_interval())
        await_nearest(hop_is_awake);
    else
        watch.idle = true;
    return true;
}

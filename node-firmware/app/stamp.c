#include "node-firmware/app/stamp.h"

#include "common/bytes.h"
#include "common/station.h"
#include "node-firmware/collect/mesh.h"
#include "node-firmware/collect/queue.h"
#include "node-firmware/collect/recorder.h"
#include "node-firmware/sync/election.h"
#include "node-firmware/sync/servo.h"

#define QUEUE_KEPT_FOR_SYNC 320
#define LOSSES_WAIT (5 * JIFFIES_PER_S)

_Static_assert(STAMP_NO_BOUND == SERVO_NO_BOUND, "the servo's bound is handed on as it is");
_Static_assert(LOSS_COUNT * sizeof(uint32_t) == sizeof(struct losses), "a count for each");

/* How each of the three records begins. */
struct PACKED stamped_record {
    struct record_header header;
    struct stamp stamp;
};

static MODULE_STATE struct {
    uint32_t counts[LOSS_COUNT];
    uint32_t due;
    bool grown;
} losses;

bool stamp_has_room(uint8_t size)
{
    return queue_free_bytes() >= (uint16_t)size + QUEUE_KEPT_FOR_SYNC;
}

void XDATA *stamp_begin_record(uint8_t type, uint8_t size, const int64_t XDATA *local_ns,
                               uint32_t number)
{
    SCRATCH int64_t network_ns;
    struct stamped_record XDATA *record = recorder_begin(type, size);

    mesh_hurry();
    record->stamp.bound_ns = servo_to_network(&network_ns, local_ns);
    RECORD_PUT_WIDE(record, stamped_record, stamp.local_ns, local_ns);
    RECORD_PUT_WIDE(record, stamped_record, stamp.network_ns, &network_ns);
    record->stamp.number = number;
    record->stamp.timeline = election_flood()->timeline;
    record->stamp.root = election_flood()->root;
    return record;
}

void stamp_count_loss(uint8_t loss, uint32_t count)
{
    if (!count)
        return;
    if (!losses.grown)
        losses.due = timebase_now() + LOSSES_WAIT;
    losses.grown = true;
    losses.counts[loss] += count;
}

bool stamp_serve_losses(void)
{
    if (!losses.grown || !timebase_due(losses.due))
        return false;
    losses.due = timebase_now() + LOSSES_WAIT;
    /* It may use the part that is kept, or a full queue would hide what it costs. */
    if (queue_free_bytes() < QUEUE_KEPT_FOR_SYNC / 2)
        return true;

    struct record_losses XDATA *record = recorder_begin(RECORD_LOSSES, sizeof *record);
    bytes_copy(&record->losses, losses.counts, sizeof losses.counts);
    losses.grown = false;
    return true;
}

/* This lies in bank 0, from where it can read the constants in the application's bank. */
#include "node-firmware/reading.h"

#include <string.h>

#include "common/station.h"
#include "node-firmware/app/stamp.h"
#include "node-firmware/collect/recorder.h"

static MODULE_STATE uint32_t next_number;

bool reading_send_at(const int64_t XDATA *local_ns, uint8_t kind, int32_t value, const void *data,
                     uint8_t size)
{
    const uint8_t first = size < READING_FIRST_MAX ? size : READING_FIRST_MAX;
    const uint8_t first_size = (uint8_t)(offsetof(struct record_reading, data) + first);
    const uint8_t rest_size =
        size == first ? 0 : (uint8_t)(offsetof(struct record_reading_rest, data) + size - first);

    if (kind == READING_KIND_ANALOG || size > READING_DATA_MAX)
        return false;
    const uint32_t number = next_number++;
    if (!stamp_has_room(first_size + rest_size)) {
        stamp_count_loss(LOSS_READINGS, 1);
        return false;
    }

    struct record_reading XDATA *record =
        stamp_begin_record(RECORD_READING, first_size, local_ns, number);
    record->value = value;
    record->kind = kind;
    record->data_size = size;
    if (first)
        memcpy(record->data, data, first);
    if (rest_size) {
        struct record_reading_rest XDATA *rest = recorder_begin(RECORD_READING_REST, rest_size);

        memcpy(rest->data, (const uint8_t *)data + first, (uint8_t)(size - first));
    }
    return true;
}

bool reading_send(uint8_t kind, int32_t value, const void *data, uint8_t size)
{
    SCRATCH int64_t local_ns;

    station_local_now(&local_ns);
    return reading_send_at(&local_ns, kind, value, data, size);
}

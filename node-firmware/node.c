/* Starts the layers, deals frames out to them, and gives each its turn. */
#include "node-firmware/node.h"

#include "common/mac.h"
#include "node-firmware/app/sensing.h"
#include "node-firmware/app/timed_calls.h"
#include "node-firmware/collect/config_relay.h"
#include "node-firmware/collect/mesh.h"
#include "node-firmware/collect/queue.h"
#include "node-firmware/collect/recorder.h"
#include "node-firmware/collect/relay.h"
#include "node-firmware/collect/uploader.h"
#include "node-firmware/link/deep_sleep.h"
#include "node-firmware/link/duty.h"
#include "node-firmware/sync/flood.h"
#include "node-firmware/sync/flood_windows.h"
#include "node-firmware/sync/search.h"
#include "node-firmware/sync/servo.h"

#define PAIR_BYTES 17U /* on the chip; the PC pads a pair, and must not give the queue more */
#define POOL_PAIRS (HISTORY_PAIRS_MAX + 31U)

/* Only `mle-paper` has a long history. Records get the bytes that the estimator does not need. */
static MODULE_STATE struct pair pool[POOL_PAIRS];

static void divide_pool(void)
{
    const uint8_t spare_pairs = (uint8_t)(POOL_PAIRS - servo_history_size());
    const uint16_t spare = (uint16_t)(spare_pairs * PAIR_BYTES);
    const uint16_t own = spare - relay_storage_size(spare);

    queue_use_storage((uint8_t XDATA *)pool, own);
    if (relay_use_storage((uint8_t XDATA *)pool + own, spare - own))
        uploader_rewind();
    servo_use_history(pool + spare_pairs);
}

/* Chips of one batch differ in the lowest bytes of their address. */
static uint16_t id_from_ieee(void)
{
    SCRATCH uint8_t ieee[8];

    hal_ieee(ieee);
    const uint16_t id = (uint16_t)((uint16_t)ieee[1] << 8 | ieee[0]);
    return id && id <= NODE_ID_MAX ? id : id ^ 0x8000;
}

void node_start(void)
{
    station_start(BOARD.id ? BOARD.id : id_from_ieee());
    divide_pool();
    flood_start();
    uploader_start();
    mesh_start();
    sensing_start();
}

static void configure(const struct config XDATA *config, uint8_t size)
{
    if (config->target != ADDRESS_ALL && config->target != BOARD.id)
        return;

    const uint8_t effects = station_configure(config, size);
    recorder_answer_config(config->request, effects & CONFIG_REFUSED);
    divide_pool();
    flood_reconfigure(effects);
}

static void deal_out(const struct hal_frame XDATA *frame)
{
    const uint8_t type = MAC_HEADER(frame)->type;

    if (type == RADIO_SYNC) {
        flood_take_frame(frame);
        if (duty_is_cycling())
            flood_windows_take_frame(frame);
    } else if (type == RADIO_RECEIPT) {
        uploader_take_receipt(frame);
    } else if (!mesh_take_frame(frame)) {
        return;
    } else if (type == RADIO_PROBE) {
        uploader_take_probe(frame);
        recorder_take_probe(frame);
        station_toggle_activity_led();
    } else if (type == RADIO_CONFIG) {
        configure(&((const struct radio_config XDATA *)frame->bytes)->config,
                  (uint8_t)(frame->size - sizeof(struct radio_header)));
    }
}

static bool receive(void)
{
    const struct hal_frame XDATA *frame = mac_receive();

    if (!frame)
        return false;
    deal_out(frame);
    mac_release();
    return true;
}

static bool serve_flood(void)
{
    const uint8_t result = flood_serve(narrow_min(timed_calls_next_in(), sensing_next_in()));

    if (result == FLOOD_ESTIMATED && !duty_is_cycling())
        recorder_add_round();
    return result != FLOOD_IDLE;
}

static bool serve_sleep(void)
{
    SCRATCH uint8_t size;
    const struct config XDATA *config = config_relay_release(&size);

    if (config)
        configure(config, size);
    return config || (duty_is_cycling() && flood_windows_serve()) || search_serve() ||
           deep_sleep_serve();
}

uint32_t node_run(void)
{
    /* One job a pass, the most urgent first. The last pass finds none and notes each deadline. */
    do {
        timebase_advance(hal_count());
        duty_serve();
    } while (timed_calls_serve() || sensing_serve() || receive() || serve_flood() || mesh_serve() ||
             uploader_serve() || flood_serve_timeouts() || serve_sleep());
    return timebase_wake_count();
}

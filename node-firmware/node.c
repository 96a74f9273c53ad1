#include "node-firmware/node.h"

#include "node-firmware/nettime.h"

#define PULSE_COUNTS (COUNTS_PER_MS / 10)

static void pulse(struct node XDATA *node, const int64_t XDATA *network_ns)
{
    (void)network_ns;
    hal_pin_set(node->station.board.pulse_pin, true);
    hal_wait_until(hal_count() + PULSE_COUNTS);
    hal_pin_set(node->station.board.pulse_pin, false);
}

/* Chips of one batch differ in the lowest bytes of their address. */
static uint16_t id_from_ieee(void)
{
    SCRATCH uint8_t ieee[8];

    hal_ieee(ieee);
    const uint16_t id = (uint16_t)((uint16_t)ieee[1] << 8 | ieee[0]);
    return id && id <= NODE_ID_MAX ? id : id ^ 0x8000;
}

void node_start(struct node XDATA *node)
{
    struct board XDATA *board = &node->station.board;

    if (!board->id)
        board->id = id_from_ieee();
    station_start(&node->station);
    delay_start(&node->delays);
    election_start(node);
    uploader_start(node);
    if (board->pulse_pin != PIN_NONE) {
        hal_pin_set(board->pulse_pin, false);
        nettime_call_every(node, 1000, pulse);
    }
}

static void configure(struct node XDATA *node, const struct config XDATA *config, uint8_t size)
{
    if (config->target != ADDRESS_ALL && config->target != node->station.board.id)
        return;

    const uint8_t effects = station_configure(&node->station, config, size);
    report_config(&node->report, config->request, effects & CONFIG_REFUSED);
    if (effects & (CONFIG_NEW_SYNC | CONFIG_NEW_RUN)) {
        flood_disturb(node);
        keeper_restart(node);
        election_restart(node);
    }
}

static bool receive(struct node XDATA *node)
{
    const struct hal_frame XDATA *frame = hal_radio_peek();

    if (!frame)
        return false;
    const void XDATA *bytes = frame->bytes;
    const uint8_t type = radio_type_of(bytes, frame->size);
    if (type == RADIO_SYNC) {
        flood_hear(node, frame);
    } else if (type == RADIO_PROBE) {
        uploader_hear_probe(node, frame);
        report_probe(node, frame);
        station_blink(&node->station);
    } else if (type == RADIO_RECEIPT) {
        uploader_hear_receipt(node, bytes);
    } else if (type == RADIO_CONFIG) {
        configure(node, &((const struct radio_config XDATA *)bytes)->config,
                  (uint8_t)(frame->size - sizeof(struct radio_header)));
    }
    hal_radio_release();
    return true;
}

uint32_t node_run(struct node XDATA *node)
{
    /* One job a pass, the most urgent first. The last pass finds none and notes each deadline. */
    do
        timebase_advance(&node->station.timebase, hal_count());
    while (agenda_serve(node) || receive(node) || sender_serve(node) || flood_serve(node) ||
           uploader_serve(node) || election_serve(node) || keeper_serve(node));
    return timebase_wake_count(&node->station.timebase);
}

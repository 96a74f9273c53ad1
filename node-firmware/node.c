#include "node-firmware/node.h"

#include "node-firmware/nettime.h"

#define PULSE_COUNTS (COUNTS_PER_MS / 10)

#ifdef __SDCC
XDATA struct node node_state;
#else
_Thread_local struct node *self;
#endif

static void pulse(const int64_t XDATA *network_ns)
{
    (void)network_ns;
    hal_pin_set(self->station.board.pulse_pin, true);
    hal_wait_until(hal_count() + PULSE_COUNTS);
    hal_pin_set(self->station.board.pulse_pin, false);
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
    struct board XDATA *board = &self->station.board;

    if (!board->id)
        board->id = id_from_ieee();
    station_start(&self->station);
    delay_start();
    election_start();
    uploader_start();
    if (board->pulse_pin != PIN_NONE) {
        hal_pin_set(board->pulse_pin, false);
        nettime_call_every(1000, pulse);
    }
}

static void configure(const struct config XDATA *config, uint8_t size)
{
    if (config->target != ADDRESS_ALL && config->target != self->station.board.id)
        return;

    const uint8_t effects = station_configure(&self->station, config, size);
    report_config(config->request, effects & CONFIG_REFUSED);
    if (effects & CONFIG_NEW_STAMPS)
        delay_start();
    if (effects & (CONFIG_NEW_SYNC | CONFIG_NEW_RUN)) {
        flood_disturb();
        keeper_reconfigure();
        election_restart();
    }
}

static bool receive(void)
{
    const struct hal_frame XDATA *frame = hal_radio_peek();

    if (!frame)
        return false;
    const void XDATA *bytes = frame->bytes;
    const uint8_t type = radio_type_of(bytes, frame->size);
    if (type == RADIO_SYNC) {
        flood_hear(frame);
    } else if (type == RADIO_PROBE) {
        uploader_hear_probe(frame);
        report_probe(frame);
        station_blink(&self->station);
    } else if (type == RADIO_RECEIPT) {
        uploader_hear_receipt(bytes);
    } else if (type == RADIO_CONFIG) {
        configure(&((const struct radio_config XDATA *)bytes)->config,
                  (uint8_t)(frame->size - sizeof(struct radio_header)));
    }
    hal_radio_release();
    return true;
}

uint32_t node_run(void)
{
    /* One job a pass, the most urgent first. The last pass finds none and notes each deadline. */
    do
        timebase_advance(NODE_TIMEBASE, hal_count());
    while (agenda_serve() || receive() || sender_serve() || flood_serve() || uploader_serve() ||
           election_serve() || keeper_serve());
    return timebase_wake_count(NODE_TIMEBASE);
}

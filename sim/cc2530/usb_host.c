/* The host's time on the bus: resets, control transfers, and the serial port's bulk data. */
#include "sim/cc2530/usb_host.h"

#include <stdarg.h>
#include <string.h>

#define DEBOUNCE_CYCLES (100 * USB_CYCLES_PER_MS)
#define RESET_CYCLES (10 * USB_CYCLES_PER_MS) /* and as long to recover, also from SET_ADDRESS */
#define SUSPEND_CYCLES (3 * USB_CYCLES_PER_MS)
#define RESUME_CYCLES (20 * USB_CYCLES_PER_MS)
#define TIMEOUT_CYCLES (5000 * USB_CYCLES_PER_MS)
#define TRANSACTION_OVERHEAD_BYTES 13
#define CYCLES_PER_3_BYTES 64 /* at 12 Mbit/s */

struct usb_host *usb_host_create(void)
{
    return must_allocate(1, sizeof(struct usb_host));
}

__attribute__((format(printf, 2, 3))) static void tell(struct chip *chip, const char *format, ...)
{
    char text[256];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    if (chip->wiring.usb_news)
        chip->wiring.usb_news(chip->wiring.context, chip->now, text);
}

static void occupy(struct chip *chip, uint64_t cycles)
{
    chip->usb_host->busy_until = chip->now + cycles;
    chip_schedule(chip, EVENT_USB_HOST, chip->usb_host->busy_until);
}

static void occupy_for_packet(struct chip *chip, size_t size)
{
    occupy(chip, (size + TRANSACTION_OVERHEAD_BYTES) * CYCLES_PER_3_BYTES / 3);
}

/* What was on its way in either direction is lost. */
static void forget_device(struct chip *chip)
{
    struct usb_host *host = chip->usb_host;

    *host = (struct usb_host){
        .closed = host->closed, .paused = host->paused, .suspended = host->suspended};
}

void usb_host_look_again(struct chip *chip)
{
    struct usb_host *host = chip->usb_host;

    if (!host)
        return;
    if (!chip_usb_is_attached(chip) && host->step != STEP_DETACHED) {
        forget_device(chip);
        tell(chip, "detached");
    }
    chip_schedule(chip, EVENT_USB_HOST, later(chip->now, host->busy_until));
}

static void start_over(struct chip *chip, const char *problem)
{
    tell(chip, "not enumerated: %s", problem);
    forget_device(chip);
    occupy(chip, TIMEOUT_CYCLES);
}

static void next_step(struct chip *chip, uint64_t pause)
{
    struct usb_host *host = chip->usb_host;
    const struct usb_device *device = &host->device;
    const uint8_t *ids = device->descriptor + 8;

    host->transfer = (struct usb_transfer){0};
    if (host->step == STEP_LINE_CODING)
        tell(chip, "enumerated %02x%02x:%02x%02x '%s', serial number '%s'", ids[1], ids[0], ids[3],
             ids[2], device->product, device->serial);
    host->step = host->step == STEP_LINE_STATE ? STEP_READY : host->step + 1;
    occupy(chip, pause);
}

static void reset_bus(struct chip *chip)
{
    struct usb_host *host = chip->usb_host;

    host->resetting = !host->resetting;
    chip_usb_set_bus(chip, host->resetting ? USB_BUS_RESET : USB_BUS_ACTIVE);
    if (host->resetting)
        occupy(chip, RESET_CYCLES);
    else
        next_step(chip, RESET_CYCLES);
}

/* One transaction of the control transfer; its stage is USB_IDLE again after the last. */
static enum usb_answer transact(struct chip *chip, struct usb_transfer *transfer, uint8_t address)
{
    struct usb_packet packet = {0};
    uint8_t wanted = transfer->request[6];
    enum usb_stage next = USB_IDLE;
    enum usb_answer answer;

    if (transfer->stage == USB_IDLE) {
        answer = chip_usb_setup(chip, address, transfer->request);
        next = !wanted ? USB_STATUS_IN : transfer->request[0] & 0x80 ? USB_DATA_IN : USB_DATA_OUT;
    } else if (transfer->stage == USB_DATA_IN) {
        answer = chip_usb_in(chip, address, 0, &packet);
        packet.size = (uint8_t)earlier(packet.size, (uint64_t)(wanted - transfer->size));
        memcpy(transfer->data + transfer->size, packet.bytes, packet.size);
        transfer->size += packet.size;
        next = packet.size < USB_CONTROL_PACKET_MAX || transfer->size == wanted ? USB_STATUS_OUT
                                                                                : USB_DATA_IN;
    } else if (transfer->stage == USB_STATUS_IN) {
        answer = chip_usb_in(chip, address, 0, &packet);
    } else {
        packet.size = transfer->stage == USB_DATA_OUT ? wanted : 0;
        memcpy(packet.bytes, transfer->data, packet.size);
        answer = chip_usb_out(chip, address, 0, &packet);
        next = transfer->stage == USB_DATA_OUT ? USB_STATUS_IN : USB_IDLE;
    }
    if (answer == USB_ACK)
        transfer->stage = next;
    return answer;
}

static void serve_control(struct chip *chip)
{
    struct usb_host *host = chip->usb_host;
    struct usb_transfer *transfer = &host->transfer;
    char problem[64];

    if (!transfer->started && !usb_host_prepare(host)) {
        next_step(chip, 0);
        return;
    }
    if (!transfer->started)
        transfer->deadline = chip->now + TIMEOUT_CYCLES;
    transfer->started = true;

    enum usb_answer answer = transact(chip, transfer, host->device.address);
    if (answer == USB_STALL || (answer == USB_ACK && transfer->stage == USB_IDLE)) {
        const char *wrong = usb_host_digest(host, answer == USB_STALL);

        if (wrong)
            start_over(chip, wrong);
        else
            next_step(chip, host->step == STEP_ADDRESS ? RESET_CYCLES : USB_CYCLES_PER_MS / 8);
    } else if (answer == USB_ACK) {
        occupy_for_packet(chip, USB_CONTROL_PACKET_MAX);
    } else if (answer == USB_NAK && chip->now < transfer->deadline) {
        chip_schedule(chip, EVENT_USB_HOST, transfer->deadline);
    } else if (host->step >= STEP_LINE_CODING) {
        tell(chip, "no answer to %s; going on", usb_step_name(host->step));
        next_step(chip, 0);
    } else {
        snprintf(problem, sizeof problem, "no answer to %s", usb_step_name(host->step));
        start_over(chip, problem);
    }
}

static bool write_packet(struct chip *chip)
{
    struct usb_host *host = chip->usb_host;
    struct usb_packet packet = {
        (uint8_t)earlier(host->written_size, host->device.out_packet_max), host->out_toggle, {0}};

    memcpy(packet.bytes, host->written, packet.size);
    if (packet.size == 0 ||
        chip_usb_out(chip, host->device.address, host->device.out_endpoint, &packet) != USB_ACK)
        return false;
    host->out_toggle = !host->out_toggle;
    host->written_size -= packet.size;
    memmove(host->written, host->written + packet.size, host->written_size);
    occupy_for_packet(chip, packet.size);
    return true;
}

/* A read ends only with a short packet, or when it is full. */
static void read_packet(struct chip *chip)
{
    struct usb_host *host = chip->usb_host;
    struct usb_packet packet;

    if (chip_usb_in(chip, host->device.address, host->device.in_endpoint, &packet) != USB_ACK)
        return;
    occupy_for_packet(chip, packet.size);
    if (packet.toggle != host->in_toggle)
        return;
    host->in_toggle = !host->in_toggle;
    memcpy(host->read + host->read_size, packet.bytes, packet.size);
    host->read_size += packet.size;
    if (packet.size == host->device.in_packet_max &&
        host->read_size + USB_PACKET_MAX <= USB_READ_SIZE)
        return;
    for (size_t i = 0; i < host->read_size; i++)
        chip->wiring.uart_tx(chip->wiring.context, chip->now, host->read[i]);
    host->read_size = 0;
}

static void serve_port(struct chip *chip)
{
    struct usb_host *host = chip->usb_host;

    if (host->suspended != host->bus_suspended) {
        host->bus_suspended = host->suspended;
        chip_usb_set_bus(chip, host->suspended ? USB_BUS_SUSPENDED : USB_BUS_ACTIVE);
        occupy(chip, host->suspended ? 0 : RESUME_CYCLES);
    } else if (host->suspended) {
        return;
    } else if (host->dtr == host->closed) {
        host->step = STEP_LINE_STATE;
        host->read_size = 0;
        serve_control(chip);
    } else if (!host->closed && !write_packet(chip) && !host->paused) {
        read_packet(chip);
    }
}

void usb_host_event(struct chip *chip)
{
    struct usb_host *host = chip->usb_host;

    if (!chip_usb_is_attached(chip))
        return;
    if (host->step == STEP_DETACHED)
        next_step(chip, DEBOUNCE_CYCLES);
    else if (host->step == STEP_FIRST_RESET || host->step == STEP_SECOND_RESET)
        reset_bus(chip);
    else if (host->step == STEP_READY)
        serve_port(chip);
    else
        serve_control(chip);
}

void usb_host_write(struct chip *chip, uint8_t byte)
{
    struct usb_host *host = chip->usb_host;

    if (host->step < STEP_READY || host->closed || host->written_size == sizeof host->written)
        return;
    host->written[host->written_size++] = byte;
    /* Bytes that are written together leave together, in the next frame. */
    if (host->written_size == 1 && host->busy_until <= chip->now)
        occupy(chip, USB_CYCLES_PER_MS - chip->now % USB_CYCLES_PER_MS);
}

void chip_usb_host(struct chip *chip, enum chip_usb_action action)
{
    struct usb_host *host = chip->usb_host;

    if (action == CHIP_USB_CLOSE || action == CHIP_USB_OPEN)
        host->closed = action == CHIP_USB_CLOSE;
    else if (action == CHIP_USB_PAUSE || action == CHIP_USB_READ)
        host->paused = action == CHIP_USB_PAUSE;
    else
        host->suspended = action == CHIP_USB_SUSPEND;
    if (action == CHIP_USB_CLOSE)
        host->written_size = 0;
    if (action == CHIP_USB_SUSPEND)
        host->busy_until = later(host->busy_until, chip->now + SUSPEND_CYCLES);
    if (action == CHIP_USB_RESET && host->step != STEP_DETACHED) {
        forget_device(chip);
        host->step = STEP_FIRST_RESET;
    }
    usb_host_look_again(chip);
}

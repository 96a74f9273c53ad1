/* Endpoint 0: the stages of a control transfer, of which the hardware does the last by itself. */
#include <string.h>

#include "sim/cc2530/model.h"

#define REQUEST_TO_HOST 0x80

enum {
    CS0_OUT_READY = 0x01,
    CS0_IN_READY = 0x02,
    CS0_SENT_STALL = 0x04,
    CS0_DATA_END = 0x08,
    CS0_SETUP_END = 0x10,
    CS0_SEND_STALL = 0x20,
    CS0_CLEAR_OUT_READY = 0x40,
    CS0_CLEAR_SETUP_END = 0x80
};

static uint8_t *status_of(struct chip *chip)
{
    return &chip->is.usb.in[0].status;
}

uint8_t chip_usb_control_status(const struct chip *chip)
{
    const struct usb_controller *usb = &chip->is.usb;

    return (uint8_t)(usb->in[0].status | (usb->in[0].count ? CS0_IN_READY : 0) |
                     (usb->out[0].count ? CS0_OUT_READY : 0));
}

void chip_usb_control_command(struct chip *chip, uint8_t value)
{
    struct usb_controller *usb = &chip->is.usb;
    uint8_t *status = status_of(chip);

    if (value & CS0_CLEAR_SETUP_END)
        *status &= (uint8_t)~CS0_SETUP_END;
    if (value & CS0_CLEAR_OUT_READY)
        usb->out[0].count = 0;
    if (value & CS0_IN_READY)
        usb->in[0].count = 1;
    *status &= value | (uint8_t)~CS0_SENT_STALL;
    *status |= value & (CS0_DATA_END | CS0_SEND_STALL);
    if (usb->stage == USB_DATA_OUT && value & CS0_DATA_END)
        usb->stage = USB_STATUS_IN;
}

static void end_transfer(struct chip *chip, uint8_t flags)
{
    struct usb_controller *usb = &chip->is.usb;

    *status_of(chip) = (*status_of(chip) & (CS0_SETUP_END | CS0_SENT_STALL)) | flags;
    usb->stage = USB_IDLE;
    usb->in[0].count = usb->in[0].packets[0].size = usb->in[0].packets[1].size = 0;
    chip_usb_flag(chip, USBIIF, 1);
}

static enum usb_answer stall(struct chip *chip)
{
    end_transfer(chip, CS0_SENT_STALL);
    return USB_STALL;
}

static enum usb_answer take(struct chip *chip, const uint8_t *bytes, uint8_t size)
{
    struct usb_fifo *fifo = &chip->is.usb.out[0];

    memcpy(fifo->packets[0].bytes, bytes, size);
    fifo->packets[0].size = size;
    fifo->count = 1;
    fifo->unloaded = 0;
    chip_usb_flag(chip, USBIIF, 1);
    return USB_ACK;
}

enum usb_answer chip_usb_setup(struct chip *chip, uint8_t address, const uint8_t *request)
{
    struct usb_controller *usb = &chip->is.usb;

    if (!chip_usb_answers(chip, address))
        return USB_SILENCE;
    end_transfer(chip, usb->stage == USB_IDLE ? 0 : CS0_SETUP_END);
    if (!request[6] && !request[7])
        usb->stage = USB_STATUS_IN;
    else
        usb->stage = request[0] & REQUEST_TO_HOST ? USB_DATA_IN : USB_DATA_OUT;
    return take(chip, request, USB_SETUP_SIZE);
}

enum usb_answer chip_usb_control_in(struct chip *chip, struct usb_packet *packet)
{
    struct usb_controller *usb = &chip->is.usb;

    if (*status_of(chip) & CS0_SEND_STALL || usb->stage == USB_STATUS_OUT)
        return stall(chip);
    /* TI's code leaves DATA_END out after the data, so the status stage takes the chip by surprise.
     */
    if ((usb->stage == USB_STATUS_IN || usb->stage == USB_DATA_OUT) && !usb->out[0].count) {
        packet->size = 0;
        usb->address = REG(chip, USBADDR) &= (uint8_t)~USBADDR_WAITING;
        end_transfer(chip, usb->stage == USB_DATA_OUT ? CS0_SETUP_END : 0);
        return USB_ACK;
    }
    if (usb->stage != USB_DATA_IN || !usb->in[0].count)
        return USB_NAK;
    *packet = usb->in[0].packets[0];
    usb->in[0].count = usb->in[0].packets[0].size = 0;
    if (*status_of(chip) & CS0_DATA_END)
        usb->stage = USB_STATUS_OUT;
    chip_usb_flag(chip, USBIIF, 1);
    return USB_ACK;
}

enum usb_answer chip_usb_control_out(struct chip *chip, const struct usb_packet *packet)
{
    const struct usb_controller *usb = &chip->is.usb;

    if (*status_of(chip) & CS0_SEND_STALL || usb->stage == USB_STATUS_IN ||
        packet->size > (usb->stage == USB_DATA_OUT ? USB_CONTROL_PACKET_MAX : 0))
        return stall(chip);
    if (usb->stage == USB_DATA_OUT)
        return usb->out[0].count ? USB_NAK : take(chip, packet->bytes, packet->size);
    end_transfer(chip, usb->stage == USB_DATA_IN ? CS0_SETUP_END : 0);
    return USB_ACK;
}

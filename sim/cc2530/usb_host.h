/* A PC that treats the chip as Linux's hub driver and cdc_acm do. Private to sim/cc2530. */
#ifndef SIM_CC2530_USB_HOST_H
#define SIM_CC2530_USB_HOST_H

#include "sim/cc2530/model.h"

#define USB_CYCLES_PER_MS (1000 * CYCLES_PER_US)
#define USB_REPLY_MAX 255
#define USB_READ_SIZE 128 /* cdc_acm asks for this much at a time */
#define USB_WRITE_ROOM 1280

/* What the host does in turn, from the moment that it sees the pull-up. */
enum usb_step {
    STEP_DETACHED,
    STEP_FIRST_RESET,
    STEP_FIRST_LOOK,
    STEP_SECOND_RESET,
    STEP_ADDRESS,
    STEP_DEVICE,
    STEP_QUALIFIER,
    STEP_CONFIGURATION_HEAD,
    STEP_CONFIGURATION,
    STEP_LANGUAGES,
    STEP_PRODUCT,
    STEP_MAKER,
    STEP_SERIAL,
    STEP_CONFIGURE,
    STEP_LINE_CODING,
    STEP_READY,
    STEP_LINE_STATE /* whenever the port is opened or closed */
};

struct usb_transfer {
    bool started;
    enum usb_stage stage; /* USB_IDLE until the request has been taken */
    uint64_t deadline;
    uint8_t request[USB_SETUP_SIZE];
    uint8_t data[USB_REPLY_MAX];
    uint8_t size; /* moved so far */
};

/* What enumeration has found out. */
struct usb_device {
    uint8_t address;
    uint8_t descriptor[18];
    uint8_t configuration_size, configuration_value;
    uint8_t control_interface;
    uint8_t in_endpoint, out_endpoint, in_packet_max, out_packet_max;
    char product[64], serial[64];
};

struct usb_host {
    enum usb_step step;
    uint64_t busy_until;
    bool resetting;
    struct usb_transfer transfer;
    struct usb_device device;

    bool closed, paused, suspended; /* as the PC's user has it */
    bool bus_suspended, dtr;
    bool in_toggle, out_toggle;
    uint8_t read[USB_READ_SIZE], written[USB_WRITE_ROOM];
    size_t read_size, written_size;
};

/* usb_enumeration.c */
/* Fills in the transfer for the step in hand; false if this device needs none. */
bool usb_host_prepare(struct usb_host *host);
/* Takes in that transfer's result. Returns what is wrong with the device, or NULL. */
const char *usb_host_digest(struct usb_host *host, bool stalled);
const char *usb_step_name(enum usb_step step);

#endif

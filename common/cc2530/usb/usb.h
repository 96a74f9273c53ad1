/* The CC2531 as a CDC-ACM port. These files take the place of uart*.c in an image. */
#ifndef COMMON_CC2530_USB_USB_H
#define COMMON_CC2530_USB_USB_H

#include "common/cc2530/chip.h"

#define USB_NOTICE_ENDPOINT 2 /* Linux wants it to exist; it stays silent */
#define USB_DATA_ENDPOINT 4
#define USB_CONTROL_PACKET 32
#define USB_NOTICE_PACKET 8
#define USB_DATA_PACKET 64
#define USB_ENDPOINT_IN 0x80
#define USB_DESCRIPTOR_MAX 67

enum {
    CSIL_READY = 0x01,
    CSIL_FLUSH = 0x08,
    CSIL_STALL = 0x10,
    CSIL_CLEAR_TOGGLE = 0x40
};
enum {
    CSOL_READY = 0x01,
    CSOL_FLUSH = 0x10,
    CSOL_STALL = 0x20,
    CSOL_CLEAR_TOGGLE = 0x80
};

void usb_descriptors_open(uint16_t vendor, uint16_t product);
/* Writes the descriptor and returns its size, or 0 if there is no such. */
uint8_t usb_descriptor(uint8_t type, uint8_t number, uint8_t XDATA *out);

void usb_control_reset(void);
/* Serves endpoint 0. True if the host has begun afresh, so that data on its way is stale. */
bool usb_control_serve(void);
bool usb_control_is_configured(void);

#endif

/* The CC2531's USB controller and the host that talks to it, in whole packets. Private to
 * sim/cc2530. */
#ifndef SIM_CC2530_USB_H
#define SIM_CC2530_USB_H

#include <stdbool.h>
#include <stdint.h>

#define USB_ENDPOINTS 6
#define USB_PACKET_MAX 64
#define USB_CONTROL_PACKET_MAX 32
#define USB_SETUP_SIZE 8
#define USB_PULL_UP_PIN 8 /* P1.0, as on TI's dongle */
#define USBADDR_WAITING 0x80

struct chip;

struct usb_packet {
    uint8_t size;
    bool toggle; /* DATA1 */
    uint8_t bytes[USB_PACKET_MAX];
};

enum usb_answer {
    USB_SILENCE,
    USB_ACK,
    USB_NAK,
    USB_STALL
};

enum usb_bus {
    USB_BUS_ACTIVE,
    USB_BUS_RESET,
    USB_BUS_SUSPENDED /* idle for 3 ms */
};

/* One direction of an endpoint. */
struct usb_fifo {
    uint8_t max_packet;   /* in units of 8 bytes */
    uint8_t status, mode; /* the stored bits of the low and high control registers */
    bool toggle;
    uint8_t count;    /* of whole packets; the CPU loads the one after them */
    uint8_t unloaded; /* bytes of the first */
    struct usb_packet packets[3];
};

enum usb_stage {
    USB_IDLE,
    USB_DATA_IN,
    USB_DATA_OUT,
    USB_STATUS_IN,
    USB_STATUS_OUT
};

struct usb_controller {
    uint64_t locked_at; /* of the PLL, while it is on */
    enum usb_bus bus;
    uint8_t address; /* in force */
    enum usb_stage stage;
    uint64_t frame_seen; /* the last one whose SOF has been flagged */
    struct usb_fifo in[USB_ENDPOINTS], out[USB_ENDPOINTS];
};

/* usb.c, towards the bus */
bool chip_usb_is_attached(const struct chip *chip);
void chip_usb_set_bus(struct chip *chip, enum usb_bus bus);
enum usb_answer chip_usb_setup(struct chip *chip, uint8_t address, const uint8_t *request);
enum usb_answer chip_usb_in(struct chip *chip, uint8_t address, uint8_t endpoint,
                            struct usb_packet *packet);
enum usb_answer chip_usb_out(struct chip *chip, uint8_t address, uint8_t endpoint,
                             const struct usb_packet *packet);

/* usb.c, towards the rest of the chip */
void chip_usb_reset(struct chip *chip);
void chip_usb_event(struct chip *chip);
bool chip_usb_pll_is_on(const struct chip *chip);
/* Its interrupt is a level, as the ports' are. */
void chip_usb_request_interrupt(struct chip *chip);
void chip_usb_flag(struct chip *chip, uint16_t address, uint8_t bits);

/* usb_endpoints.c */
void chip_usb_clear_endpoints(struct chip *chip);
bool chip_usb_answers(const struct chip *chip, uint8_t address);
/* Stops the run unless the controller may be touched. */
bool chip_usb_is_usable(struct chip *chip, uint16_t address);

/* usb_control.c */
uint8_t chip_usb_control_status(const struct chip *chip);
void chip_usb_control_command(struct chip *chip, uint8_t value);
enum usb_answer chip_usb_control_in(struct chip *chip, struct usb_packet *packet);
enum usb_answer chip_usb_control_out(struct chip *chip, const struct usb_packet *packet);

/* usb_host.c */
struct usb_host;
struct usb_host *usb_host_create(void);
void usb_host_event(struct chip *chip);
/* The device may now answer otherwise. So the host need not poll while it would get only NAKs. */
void usb_host_look_again(struct chip *chip);
void usb_host_write(struct chip *chip, uint8_t byte);

#endif

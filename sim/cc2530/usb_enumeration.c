/* The requests that Linux sends a new device, and what it needs of the answers to bind cdc_acm. */
#include <string.h>

#include "sim/cc2530/usb_host.h"

#define ADDRESS 7
#define US_ENGLISH 0x0409
#define CLASS_COMMUNICATIONS 2
#define SUBCLASS_ACM 2
#define DTR_AND_RTS 3

enum request {
    SET_ADDRESS = 0x0500,
    GET_DESCRIPTOR = 0x0680,
    SET_CONFIGURATION = 0x0900,
    SET_LINE_CODING = 0x2021,
    SET_CONTROL_LINE_STATE = 0x2221
};
enum descriptor {
    DEVICE = 1,
    CONFIGURATION,
    STRING,
    INTERFACE,
    ENDPOINT,
    QUALIFIER
};
/* Offsets in the device descriptor. */
enum {
    VERSION_MAJOR = 3,
    PACKET_MAX = 7,
    MAKER = 14,
    PRODUCT = 15,
    SERIAL = 16
};
enum {
    ENDPOINT_BULK = 2,
    ENDPOINT_INTERRUPT = 3,
    ENDPOINT_IN = 0x80
};

const char *usb_step_name(enum usb_step step)
{
    if (step == STEP_ADDRESS)
        return "SET_ADDRESS";
    if (step < STEP_CONFIGURE)
        return "GET_DESCRIPTOR";
    if (step == STEP_CONFIGURE)
        return "SET_CONFIGURATION";
    return step == STEP_LINE_CODING ? "SET_LINE_CODING" : "SET_CONTROL_LINE_STATE";
}

static bool ask(struct usb_host *host, enum request request, int value, int index, int size)
{
    const int words[] = {request, value, index, size};

    for (size_t i = 0; i < USB_SETUP_SIZE; i++)
        host->transfer.request[i] = (uint8_t)(words[i / 2] >> 8 * (i % 2));
    return true;
}

static bool ask_string(struct usb_host *host, int field)
{
    int number = host->device.descriptor[field];

    return number && ask(host, GET_DESCRIPTOR, STRING << 8 | number, US_ENGLISH, USB_REPLY_MAX);
}

bool usb_host_prepare(struct usb_host *host)
{
    static const uint8_t line_coding[] = {0x00, 0xC2, 0x01, 0, 0, 0, 8}; /* 115200 baud, 8N1 */
    const struct usb_device *device = &host->device;

    switch (host->step) {
    case STEP_FIRST_LOOK:
        return ask(host, GET_DESCRIPTOR, DEVICE << 8, 0, 64);
    case STEP_ADDRESS:
        return ask(host, SET_ADDRESS, ADDRESS, 0, 0);
    case STEP_DEVICE:
        return ask(host, GET_DESCRIPTOR, DEVICE << 8, 0, sizeof device->descriptor);
    case STEP_QUALIFIER:
        return device->descriptor[VERSION_MAJOR] >= 2 &&
               ask(host, GET_DESCRIPTOR, QUALIFIER << 8, 0, 10);
    case STEP_CONFIGURATION_HEAD:
        return ask(host, GET_DESCRIPTOR, CONFIGURATION << 8, 0, 9);
    case STEP_CONFIGURATION:
        return ask(host, GET_DESCRIPTOR, CONFIGURATION << 8, 0, device->configuration_size);
    case STEP_LANGUAGES:
        return ask(host, GET_DESCRIPTOR, STRING << 8, 0, USB_REPLY_MAX);
    case STEP_PRODUCT:
        return ask_string(host, PRODUCT);
    case STEP_MAKER:
        return ask_string(host, MAKER);
    case STEP_SERIAL:
        return ask_string(host, SERIAL);
    case STEP_CONFIGURE:
        return ask(host, SET_CONFIGURATION, device->configuration_value, 0, 0);
    case STEP_LINE_CODING:
        memcpy(host->transfer.data, line_coding, sizeof line_coding);
        return ask(host, SET_LINE_CODING, 0, device->control_interface, sizeof line_coding);
    default:
        host->dtr = !host->closed;
        return ask(host, SET_CONTROL_LINE_STATE, host->dtr ? DTR_AND_RTS : 0,
                   device->control_interface, 0);
    }
}

static void note_bulk_endpoint(struct usb_device *device, const uint8_t *descriptor)
{
    bool in = descriptor[2] & ENDPOINT_IN;

    *(in ? &device->in_endpoint : &device->out_endpoint) = descriptor[2] & 0x0F;
    *(in ? &device->in_packet_max : &device->out_packet_max) = descriptor[4];
}

static const char *read_configuration(struct usb_device *device, const uint8_t *bytes, size_t size)
{
    bool has_acm = false;
    bool has_interrupt = false;

    if (size != device->configuration_size)
        return "the configuration is shorter than it says";
    for (size_t at = 0; at < size; at += bytes[at]) {
        const uint8_t *part = bytes + at;

        if (part[0] < 2 || at + part[0] > size)
            return "a descriptor in the configuration has a wrong length";
        if (part[0] >= 9 && part[1] == INTERFACE && part[5] == CLASS_COMMUNICATIONS &&
            part[6] == SUBCLASS_ACM) {
            has_acm = true;
            device->control_interface = part[2];
        } else if (part[0] >= 7 && part[1] == ENDPOINT) {
            has_interrupt = has_interrupt || (part[3] & 3) == ENDPOINT_INTERRUPT;
            if ((part[3] & 3) == ENDPOINT_BULK && part[4] >= 8 && part[4] <= USB_PACKET_MAX)
                note_bulk_endpoint(device, part);
        }
    }
    if (!has_acm || !has_interrupt || !device->in_endpoint || !device->out_endpoint)
        return "the device is no CDC-ACM port with an interrupt and two bulk endpoints";
    return NULL;
}

/* UTF-16, of which only printable ASCII is kept. */
static void read_string(char *text, size_t room, const uint8_t *bytes, size_t size)
{
    size_t length = 0;

    for (size_t at = 2; at + 1 < size && length + 1 < room; at += 2)
        text[length++] =
            (char)(!bytes[at + 1] && bytes[at] >= ' ' && bytes[at] <= '~' ? bytes[at] : '?');
    text[length] = '\0';
}

const char *usb_host_digest(struct usb_host *host, bool stalled)
{
    struct usb_device *device = &host->device;
    const uint8_t *data = host->transfer.data;
    size_t size = stalled ? 0 : host->transfer.size;

    switch (host->step) {
    case STEP_FIRST_LOOK:
    case STEP_DEVICE:
        memcpy(device->descriptor, data, sizeof device->descriptor);
        if (size != sizeof device->descriptor || data[1] != DEVICE)
            return "the device descriptor is not one";
        return data[PACKET_MAX] == USB_CONTROL_PACKET_MAX
                   ? NULL
                   : "endpoint 0 is not said to take 32 bytes";
    case STEP_ADDRESS:
        device->address = ADDRESS;
        return stalled ? "SET_ADDRESS is refused" : NULL;
    case STEP_CONFIGURATION_HEAD:
        device->configuration_size = data[2];
        device->configuration_value = data[5];
        return size == 9 && data[2] >= 9 && !data[3]
                   ? NULL
                   : "the configuration is missing, or over 255 bytes";
    case STEP_CONFIGURATION:
        return read_configuration(device, data, size);
    case STEP_PRODUCT:
        read_string(device->product, sizeof device->product, data, size);
        return NULL;
    case STEP_SERIAL:
        read_string(device->serial, sizeof device->serial, data, size);
        return NULL;
    case STEP_CONFIGURE:
        host->in_toggle = host->out_toggle = false;
        return stalled ? "SET_CONFIGURATION is refused" : NULL;
    default:
        return NULL;
    }
}

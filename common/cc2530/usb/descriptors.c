/* What the stick tells a host of itself. */
#include "common/cc2530/usb/usb.h"

#define WORD(value) (value) % 256, (value) / 256
#define IDS_AT 8
#define IEEE_SIZE 8

enum type {
    DEVICE = 1,
    CONFIGURATION,
    STRING,
    INTERFACE,
    ENDPOINT,
    CLASS_INTERFACE = 0x24
};
enum string {
    LANGUAGES,
    PRODUCT,
    SERIAL_NUMBER
};
enum {
    CLASS_COMMUNICATIONS = 2,
    CLASS_DATA = 0x0A,
    SUBCLASS_ACM = 2,
    BULK = 2,
    INTERRUPT = 3
};

/* clang-format off */
static const uint8_t DEVICE_BYTES[] = {
    18, DEVICE, WORD(0x0200), CLASS_COMMUNICATIONS, 0, 0, USB_CONTROL_PACKET,
    WORD(0), WORD(0), WORD(0x0100), 0, PRODUCT, SERIAL_NUMBER, 1,
};

static const uint8_t CONFIGURATION_BYTES[USB_DESCRIPTOR_MAX] = {
    9, CONFIGURATION, WORD(USB_DESCRIPTOR_MAX), 2, 1, 0, 0x80, 25, /* 50 mA from the bus */
    9, INTERFACE, 0, 0, 1, CLASS_COMMUNICATIONS, SUBCLASS_ACM, 0, 0, /* protocol 0: no modem */
    5, CLASS_INTERFACE, 0x00, WORD(0x0110),                        /* header */
    4, CLASS_INTERFACE, 0x02, 0x02,                                /* takes line coding and state */
    5, CLASS_INTERFACE, 0x06, 0, 1,                                /* union of the two interfaces */
    5, CLASS_INTERFACE, 0x01, 0, 1,                                /* manages no calls */
    7, ENDPOINT, USB_ENDPOINT_IN | USB_NOTICE_ENDPOINT, INTERRUPT, WORD(USB_NOTICE_PACKET), 255,
    9, INTERFACE, 1, 0, 2, CLASS_DATA, 0, 0, 0,
    7, ENDPOINT, USB_ENDPOINT_IN | USB_DATA_ENDPOINT, BULK, WORD(USB_DATA_PACKET), 0,
    7, ENDPOINT, USB_DATA_ENDPOINT, BULK, WORD(USB_DATA_PACKET), 0,
};
/* clang-format on */

static const uint8_t LANGUAGE_BYTES[] = {4, STRING, WORD(0x0409)};

static XDATA uint16_t ids[2];

void usb_descriptors_open(uint16_t vendor, uint16_t product)
{
    ids[0] = vendor;
    ids[1] = product;
}

static uint8_t copy(uint8_t XDATA *out, const uint8_t *bytes, uint8_t size)
{
    for (uint8_t i = 0; i < size; i++)
        out[i] = bytes[i];
    return size;
}

static uint8_t write_string(uint8_t XDATA *out, const char *text)
{
    uint8_t size = 2;

    while (*text) {
        out[size++] = (uint8_t)*text++;
        out[size++] = 0;
    }
    out[0] = size;
    out[1] = STRING;
    return size;
}

/* The IEEE address, most significant digit first. */
static uint8_t write_serial_number(uint8_t XDATA *out)
{
    static const char DIGITS[] = "0123456789ABCDEF";
    SCRATCH char text[2 * IEEE_SIZE + 1];
    char XDATA *next = text;

    hal_ieee(out);
    for (uint8_t i = IEEE_SIZE; i--;) {
        *next++ = DIGITS[out[i] >> 4];
        *next++ = DIGITS[out[i] & 0x0F];
    }
    *next = '\0';
    return write_string(out, text);
}

uint8_t usb_descriptor(uint8_t type, uint8_t number, uint8_t XDATA *out)
{
    if (type == DEVICE) {
        copy(out, DEVICE_BYTES, sizeof DEVICE_BYTES);
        copy(out + IDS_AT, (const uint8_t *)ids, sizeof ids);
        return sizeof DEVICE_BYTES;
    }
    if (type == CONFIGURATION && number == 0)
        return copy(out, CONFIGURATION_BYTES, sizeof CONFIGURATION_BYTES);
    if (type != STRING || number > SERIAL_NUMBER)
        return 0;
    if (number == LANGUAGES)
        return copy(out, LANGUAGE_BYTES, sizeof LANGUAGE_BYTES);
    return number == PRODUCT ? write_string(out, USB_PRODUCT_NAME) : write_serial_number(out);
}

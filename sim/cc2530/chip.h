/*
 * An emulated CC2530 or CC2531, modelled from TI's user guide (SWRU191F). It knows no time but its
 * own: a `cycle` is a period of its 32 MHz crystal, counted from chip_create() and on through
 * resets. Inputs happen at the cycle that chip_run() last reached.
 */
#ifndef SIM_CC2530_CHIP_H
#define SIM_CC2530_CHIP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/host/fault.h"
#include "sim/cc2530/charge.h"
#include "sim/cc2530/link_map.h"

#define CHIP_NEVER UINT64_MAX
#define CHIP_PINS 21 /* a pin's number is 8 * port + bit */
/* Delay loops that were tuned on real chips take about this many times the guide's cycles. */
#define CHIP_CYCLE_FACTOR 1.6

/* What the chip is wired to. Each call gets `context`; `cycle` is when the thing happens. */
struct chip_wiring {
    void *context;

    /* Called at the strobe; the preamble starts at `cycle`, 192 us later. */
    void (*tx_begin)(void *context, uint64_t cycle, uint8_t channel);
    /* Byte 0 is the length; the FCS is included. Called no later than the byte starts. */
    void (*tx_byte)(void *context, uint8_t index, uint8_t value);
    /* `whole` is false if an underflow, a strobe or a reset cut the frame short. */
    void (*tx_end)(void *context, uint64_t cycle, bool whole);
    /* A byte of the frame announced by chip_rx_sfd(), asked for only once it has arrived. */
    uint8_t (*rx_byte)(void *context, uint8_t index);
    /* Asked at that frame's end: false if a collision spoilt it. */
    bool (*rx_intact)(void *context);
    /* The strongest signal at the antenna, or the noise floor. */
    int8_t (*air_dbm)(void *context, uint64_t cycle, uint8_t channel);

    /* With a USB host, this gets what the host's program reads from the port. */
    void (*uart_tx)(void *context, uint64_t cycle, uint8_t byte);
    /* The USB host has enumerated the chip, failed to, or lost it. May be NULL. */
    void (*usb_news)(void *context, uint64_t cycle, const char *text);
    /* A pin's level changed, by whatever cause. May be NULL. */
    void (*pin_changed)(void *context, uint64_t cycle, uint8_t pin, bool high);
    double (*temperature_c)(void *context); /* as the sensor reads it, errors included */

    /* The voltage at P0.0 to P0.7, in mid-conversion. If NULL, they are at 0 V. */
    double (*analog_v)(void *context, uint64_t cycle, uint8_t pin);
    double (*supply_v)(void *context); /* if NULL, 3 V */

    /*
     * The watch crystal: the cycle of each rising edge, numbered from any origin, and roughly the
     * number of the last edge by a given cycle. An edge must always get the same answer. Questions
     * lie within 5 s of the present. If both are NULL, it runs at exactly 32,768 Hz.
     */
    uint64_t (*watch_edge)(void *context, uint64_t number);
    uint64_t (*watch_count)(void *context, uint64_t cycle);
};

/* Zero gives each field's default. */
struct chip_config {
    uint64_t ieee_address;
    uint64_t seed;         /* for radio noise and for memory that is undefined at power-on */
    double cycle_factor;   /* on every instruction's documented cycles; CHIP_CYCLE_FACTOR */
    uint32_t timer2_start; /* Timer 2's overflow count at power-on; 0 on a real chip */
    uint16_t flash_kb;     /* 32, 64, 128 or 256; 256 */
    bool usb;              /* a CC2531 */
    bool usb_host;         /* plugged into a PC, whose CDC-ACM port stands in for the serial line */
    uint8_t usart;         /* the one that the serial line is wired to */
    uint16_t crystal_start_us; /* of the 32 MHz crystal; 300 */
    bool no_watch_crystal;
    double slow_rc_error;       /* of the 32 kHz RC after calibration: 0.001 is 0.1% fast */
    const struct link_map *map; /* names functions in messages; the caller keeps it alive */
};

struct chip;

/* Copies `image` to the start of an erased flash, and powers on. One too large fails chip_run(). */
struct chip *chip_create(const uint8_t *image, size_t size, const struct chip_config *config,
                         const struct chip_wiring *wiring);
void chip_destroy(struct chip *chip);

/* Cuts the power and restores it. Flash is kept, with any write or erase left half done. */
void chip_power_cycle(struct chip *chip);

/*
 * Runs up to `cycle`, skipping idle time. Fails, now and ever after, on what the model cannot
 * vouch for: an unmodelled register, a stack overflow.
 */
bool chip_run(struct chip *chip, uint64_t cycle, struct fault *fault);

/* The cycle reached; inside a call of the wiring, that of the call. */
uint64_t chip_cycle(const struct chip *chip);

/* When it next acts with no input: the present cycle while the CPU runs, or CHIP_NEVER. */
uint64_t chip_next_action(const struct chip *chip);

/* A frame's SFD has just arrived. Returns whether the receiver locked on to it. */
bool chip_rx_sfd(struct chip *chip, uint8_t channel, int8_t dbm);

/* A step of the FCS, which starts at 0 and is sent low byte first. */
uint16_t chip_frame_crc(uint16_t crc, uint8_t byte);

/* A byte's stop bit has just arrived on the serial line. */
void chip_uart_rx(struct chip *chip, uint8_t byte);
/* Cycles that a byte takes as the USART is now set up; 0 while its receiver is off. */
uint32_t chip_uart_byte_cycles(const struct chip *chip);

/* Drives the serial line's CTS input. It starts low, as from an adapter that is ready. */
void chip_uart_cts(struct chip *chip, bool high);

/* What a USB host's user can do. The port starts open, and reopens after each enumeration. */
enum chip_usb_action {
    CHIP_USB_CLOSE,
    CHIP_USB_OPEN,
    CHIP_USB_PAUSE, /* stops reading */
    CHIP_USB_READ,
    CHIP_USB_SUSPEND,
    CHIP_USB_RESUME,
    CHIP_USB_RESET
};
void chip_usb_host(struct chip *chip, enum chip_usb_action action);

enum chip_drive {
    CHIP_LOW,
    CHIP_HIGH,
    CHIP_FLOATING
};
/* Drives a pin from outside, until told otherwise. The chip's own outputs are stronger. */
void chip_pin_drive(struct chip *chip, uint8_t pin, enum chip_drive drive);

/* Holds the CPU, as a foreign interrupt handler would; the peripherals run on. */
void chip_stall(struct chip *chip, uint32_t cycles);

/* These three look on as a debugger could, and change nothing. */
bool chip_is_idle(const struct chip *chip); /* or asleep */
/* False if the bytes do not all lie in RAM. */
bool chip_peek(const struct chip *chip, uint16_t address, void *to, size_t size);
/* Timer 2's two halves as one count, had it run undivided up to a cycle before or after now. */
uint32_t chip_timer2_count_at(const struct chip *chip, uint64_t cycle);

struct chip_usage {
    uint64_t instructions;
    uint64_t busy_cycles;
    uint8_t highest_sp;
    uint32_t watchdog_resets;
};
struct chip_usage chip_usage(const struct chip *chip);

/* If so, also by how much the sleep timer is ahead of the wiring's numbers for its edges. */
bool chip_sleeps_on_watch_crystal(const struct chip *chip, uint32_t *edge_offset);

/* The charge drawn since chip_create(). */
struct charge chip_charge(const struct chip *chip);

/* Times each call of the function at `address` to its return, leaving interrupt handlers out. */
struct chip_timing {
    uint32_t address; /* in flash, as link_map_address() gives it */
    uint64_t calls;
    uint64_t longest_cycles;
};
/* The caller keeps `timings` alive; the chip updates them as it runs. */
void chip_time_calls(struct chip *chip, struct chip_timing *timings, size_t count);

#endif

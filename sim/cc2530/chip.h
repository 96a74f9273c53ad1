/*
 * An emulated CC2530, modelled from TI's user guide (SWRU191F). It knows no time but its own:
 * a `cycle` is a period of its 32 MHz crystal, counted from chip_create() and on through resets.
 * Inputs happen at the cycle that chip_run() last reached.
 */
#ifndef SIM_CC2530_CHIP_H
#define SIM_CC2530_CHIP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/host/fault.h"

#define CHIP_NEVER UINT64_MAX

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

    void (*uart_tx)(void *context, uint64_t cycle, uint8_t byte);
    /* An output changed; `pin` is 8 * port + bit. May be NULL. */
    void (*pin_changed)(void *context, uint64_t cycle, uint8_t pin, bool high);
    double (*temperature_c)(void *context);
};

struct chip_config {
    uint64_t ieee_address;
    uint64_t seed;         /* for radio noise and for memory that is undefined at power-on */
    uint8_t cycle_factor;  /* every instruction takes this many times its documented cycles */
    uint32_t timer2_start; /* Timer 2's overflow count at power-on; 0 on a real chip */
};

struct chip;

/* Copies `image` to the start of an erased 256 KB flash, and powers on. */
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

/* When it next acts with no input: the present cycle while the CPU runs, or CHIP_NEVER. */
uint64_t chip_next_action(const struct chip *chip);

/* A frame's SFD has just arrived. Returns whether the receiver locked on to it. */
bool chip_rx_sfd(struct chip *chip, uint8_t channel, int8_t dbm);

/* A byte's stop bit has just arrived at USART0. */
void chip_uart_rx(struct chip *chip, uint8_t byte);
/* Cycles that a byte takes on USART0 as now set up; 0 while its receiver is off. */
uint32_t chip_uart_byte_cycles(const struct chip *chip);

/* Drives USART0's CTS input. It starts low, as from an adapter that is ready. */
void chip_uart_cts(struct chip *chip, bool high);

/* Holds the CPU, as a foreign interrupt handler would; the peripherals run on. */
void chip_stall(struct chip *chip, uint32_t cycles);

struct chip_usage {
    uint64_t instructions;
    uint64_t busy_cycles;
    uint8_t highest_sp;
    uint32_t watchdog_resets;
};
struct chip_usage chip_usage(const struct chip *chip);

/* Times each call of the function at `address` to its return, leaving interrupt handlers out. */
struct chip_timing {
    uint16_t address;
    uint64_t calls;
    uint64_t longest_cycles;
};
/* The caller keeps `timings` alive; the chip updates them as it runs. */
void chip_time_calls(struct chip *chip, struct chip_timing *timings, size_t count);

#endif

/* A fixture for one emulated CC2530: it reaches the registers, and records what comes out. */
#ifndef TESTS_SUPPORT_CHIP_FIXTURE_H
#define TESTS_SUPPORT_CHIP_FIXTURE_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "sim/cc2530/model.h"

#define US CYCLES_PER_US
#define FIXTURE_IEEE_ADDRESS UINT64_C(0x00124B0001020304)

/* A pointer and a size, as two arguments. */
#define BYTES(...) (const uint8_t[]){__VA_ARGS__}, sizeof((const uint8_t[]){__VA_ARGS__})
/* Instructions that programs written as bytes keep needing. */
#define MOV(address, value) 0x75, (address), (value)
#define MOV_DPTR(address) 0x90, (address) >> 8, (address) % 256
#define IDLE_FOREVER MOV(PCON, 1), 0x80, 0xFB

struct fixture {
    struct chip *chip;

    /* What the chip finds around it. */
    uint8_t air[CHIP_FIFO_SIZE];
    bool collision;
    int8_t air_dbm;
    double temperature_c;
    double analog_v[8], supply_v;
    double watch_cycles;   /* the watch crystal's period */
    uint64_t watch_jitter; /* every other edge is this late */

    /* What it did. */
    int tx_begun, tx_ended;
    uint64_t tx_begin_at, tx_end_at;
    uint8_t tx_channel;
    bool tx_whole;
    uint8_t sent[CHIP_FIFO_SIZE];
    size_t sent_size;
    uint8_t serial[0x20000];
    size_t serial_size;
    uint64_t serial_at, sampled_at;
    bool pin_high[24];
    uint64_t pin_changed_at[24];
};
extern struct fixture fixture;

/* Replaces the chip with a new one, just powered on. */
void fixture_load(const uint8_t *image, size_t size, double cycle_factor);
void fixture_create(const uint8_t *image, size_t size, struct chip_config config);
/* A cmocka setup: a chip on its crystal, whose CPU idles. */
int fixture_setup(void **state);
#define FIXTURE_TEST(test) cmocka_unit_test_setup(test, fixture_setup)

void fixture_run(uint64_t cycles);
/* Fails the test unless the chip stops within a second, with `text` in its message. */
void fixture_expect_stop(const char *text);

/* Accesses as the CPU would make them, taking no time. Addresses below 0x100 are SFRs. */
void fixture_put(uint16_t address, uint8_t value);
uint8_t fixture_get(uint16_t address);
/* Consecutive addresses, low byte first. */
void fixture_put_wide(uint16_t address, uint64_t value, int size);
uint64_t fixture_get_wide(uint16_t address, int size);
uint8_t fixture_idata(uint8_t address);

/* Turns the receiver on, as 0x0001 in PAN 0xABCD. */
void fixture_listen(void);
/* Adds the length and the FCS, and announces the SFD. */
bool fixture_start_frame(const uint8_t *bytes, size_t size);

#endif

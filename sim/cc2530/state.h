/* The chip's state, part by part. Times are in crystal cycles. Private to sim/cc2530. */
#ifndef SIM_CC2530_STATE_H
#define SIM_CC2530_STATE_H

#include "common/host/rng.h"
#include "sim/cc2530/chip.h"

#define CHIP_FLASH_SIZE 0x40000
#define CHIP_PAGE_SIZE 0x800
#define CHIP_BANK_SIZE 0x8000
#define CHIP_RAM_SIZE 0x2000
#define CHIP_IDATA 0x1F00 /* where DATA and IDATA lie in RAM */
#define CHIP_REGISTERS 0x400
#define CHIP_FIFO_SIZE 128
#define CHIP_PRIORITIES 4
#define CHIP_DMA_CHANNELS 5

/* The parts that act by themselves. Each has one deadline; ties go in this order. */
enum chip_event {
    EVENT_CRYSTAL,
    EVENT_SLEEP_TIMER,
    EVENT_WATCHDOG,
    EVENT_TIMER2,
    EVENT_TIMERS,
    EVENT_RADIO,
    EVENT_UART,
    EVENT_ADC,
    EVENT_FLASH,
    CHIP_EVENTS
};

struct chip_cpu {
    uint64_t time;  /* when the next instruction begins, or began */
    uint64_t limit; /* no instruction ends later; 0 makes the CPU look up from its work */
    uint16_t pc;
    uint16_t opcode_at; /* of the instruction being run, for messages */
    bool idle;
    bool just_woken;
    uint8_t largest_frame; /* the most that one write has raised SP */
    uint32_t cost[256];    /* cycles by opcode, at the present clock */
};

struct chip_interrupts {
    uint8_t depth;
    uint8_t levels[CHIP_PRIORITIES]; /* of the handlers now running, outermost first */
};

struct chip_clocks {
    uint8_t shift;       /* a system clock is 1 << shift cycles */
    uint64_t slow_since; /* a rising edge of the 32 kHz clock... */
    uint64_t slow_count; /* ...and its number */
    uint32_t sleep_latch;
    uint32_t sleep_compare;
    uint64_t key_until; /* the watchdog's second key must come before this */
};

/* Counts from 0 to period - 1. From beyond the period it runs on to its full range, and wraps. */
struct chip_counter {
    uint32_t count;
    uint32_t period;
    uint32_t range;
};

struct chip_timer2 {
    uint64_t counted_to; /* in the future during a delta */
    uint64_t switch_at;  /* a synchronous start or stop, or CHIP_NEVER */
    uint64_t stopped_at; /* the 32 kHz count at the last synchronous stop, or CHIP_NEVER */
    bool running;
    uint32_t values[2][5]; /* timer, overflow counter; each by T2MSEL */
    uint32_t latched[2];
};

struct chip_timers {
    uint64_t counted_to;
    uint16_t count[3]; /* Timers 1, 3 and 4 */
    uint16_t compare[3][3];
};

enum chip_radio_state {
    RADIO_IDLE,
    RADIO_RX_CALIBRATION,
    RADIO_SEARCH,
    RADIO_RX,
    RADIO_RX_REJECTED,
    RADIO_RX_PAUSE,
    RADIO_RX_OVERFLOW,
    RADIO_TX_CALIBRATION,
    RADIO_TX_PREAMBLE,
    RADIO_TX,
    RADIO_TX_FINAL,
    RADIO_TX_TO_RX,
};

struct chip_radio {
    enum chip_radio_state state;
    uint64_t entered_at;
    uint64_t rssi_valid_at;
    uint8_t channel; /* as last calibrated */
    bool sfd;
    bool quiet; /* the energy detector's last verdict */
    bool sampled_cca;
};

struct chip_transmitter {
    uint8_t fifo[CHIP_FIFO_SIZE];
    uint8_t count;
    uint8_t sent;
    uint8_t length;
    uint16_t crc;
    bool needs_flush;
};

struct chip_receiver {
    uint8_t fifo[CHIP_FIFO_SIZE];
    bool ends_frame[CHIP_FIFO_SIZE];
    uint8_t first;
    uint8_t count;
    uint8_t whole_frames;
    bool frame_waiting;
    bool above_threshold;
    bool overflowed;
    uint8_t frame[CHIP_FIFO_SIZE]; /* the one arriving, as on the air */
    uint8_t arrived;
    bool accepted;
    int8_t dbm;
};

struct chip_uart {
    bool sending;
    bool waiting; /* `buffer` holds a byte */
    uint8_t shifting;
    uint8_t buffer;
};

enum chip_flash_state {
    FLASH_IDLE,
    FLASH_ERASING,
    FLASH_AWAITING,
    FLASH_PROGRAMMING
};

struct chip_flash {
    enum chip_flash_state state;
    uint64_t since;
    uint32_t address;
    uint8_t word[4];
    uint8_t filled;
};

struct chip_dma_channel {
    uint64_t ready_at;
    uint8_t descriptor[8];
    uint16_t done;
};

/* Flags that rose at `cycle`, for the read-modify-write that misses them. */
struct chip_rise {
    uint64_t cycle;
    uint16_t address;
    uint8_t bits;
};

struct chip_open_call {
    struct chip_timing *timing;
    uint64_t since; /* moved on by the time spent in handlers */
    uint8_t sp;
    uint8_t depth;
};

/* All that a reset clears. */
struct chip_parts {
    struct chip_cpu cpu;
    struct chip_interrupts interrupts;
    struct chip_clocks clocks;
    struct chip_timer2 timer2;
    struct chip_timers timers;
    struct chip_radio radio;
    struct chip_transmitter tx;
    struct chip_receiver rx;
    struct chip_uart uart;
    struct chip_flash flash;
    struct chip_dma_channel dma[CHIP_DMA_CHANNELS];
    bool dma_moving;
    struct chip_rise rise;
    struct chip_open_call calls[128]; /* each takes two bytes of the chip's stack */
    size_t open_calls;
    uint64_t handler_since[CHIP_PRIORITIES];
};

/* What has been written since each erase, for the guide's limits. */
struct chip_wear {
    uint16_t page_writes[CHIP_FLASH_SIZE / CHIP_PAGE_SIZE];
    uint8_t word_writes[CHIP_FLASH_SIZE / 4];
    uint8_t zeroed_twice[CHIP_FLASH_SIZE];
};

struct chip {
    uint64_t now;
    uint64_t next_due;
    uint64_t due[CHIP_EVENTS];
    bool failed;
    struct chip_usage usage;
    struct chip_timing *timings;
    size_t timing_count;
    struct chip_parts is;

    uint8_t registers[CHIP_REGISTERS]; /* by the address's low ten bits */
    bool plain_read[256];              /* SFRs that are mere storage */
    bool plain_write[256];
    uint8_t ram[CHIP_RAM_SIZE];
    uint8_t code[2 * CHIP_BANK_SIZE]; /* a copy of the two banks that the CPU sees */
    const struct chip_register *map[CHIP_REGISTERS];

    uint32_t pins; /* levels, by 8 * port + bit */
    bool cts_high;
    struct rng noise;
    struct chip_config config;
    struct chip_wiring wiring;
    struct fault fault;
    uint8_t flash[CHIP_FLASH_SIZE];
    struct chip_wear wear;
};

#endif
